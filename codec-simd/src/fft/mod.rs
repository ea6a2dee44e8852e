//! A Cauchy matrix as a program of butterflies, by the additive FFT of Lin, Chung and Han.
//! `docs/codes.md` has the derivation.
//!
//! Each buffer has a point of the field. To *interpolate* is to turn the values at an aligned run of
//! points into the coefficients of a polynomial, and to *evaluate* is the reverse. Both are made of
//! butterflies, of one product and two XORs each.
//!
//! `prepare` writes a straight-line program of such operations, and a call interprets it:
//!
//! | File | Its job |
//! |---|---|
//! | `truncated.rs`, `cosets.rs` | two recipes for a program, of which this file takes the cheaper |
//! | `transforms.rs` | interpolating and evaluating, for both recipes |
//! | `points.rs`, `basis.rs` | where the buffers are, and the factors that follow from that |
//! | `writer.rs` | recording a program, or only counting its cost |
//! | `program.rs` | the operations, and their bytes |
//! | `run.rs` | cutting the buffers into strips, and running the program on each |
//! | `operations.rs`, `edges.rs` | what each operation does |
//! | `places.rs`, `butterflies.rs` | their loads and stores, and their arithmetic |
//!
//! A program takes longer to start than a pass does. So one that replaces a single pass keeps the operands of
//! that pass too, and leaves buffers of a few vectors to it.

mod butterflies;
mod cosets;
mod edges;
mod operations;
mod places;
mod points;
mod program;
mod run;
mod transforms;
mod truncated;
mod writer;

use pyramid_codec_core::internal::Cauchy;

use crate::cost::Costs;
use crate::multiply::Multiplier;
use crate::operands::{HEADER_LEN, HEADERS_LEN};
use crate::set::FftChoice;
use points::Points;
use program::Header;
pub(crate) use run::run;
use writer::Writer;

/// The recipe of `truncated.rs`. Any other is for `cosets.rs`: twice the levels of a coset, plus 1 if the
/// inputs are taken in turn.
const TRUNCATED: u8 = 0;

/// A program that needs more is not chosen.
const MOST_FACTORS: usize = 2048;
const MOST_CODE: usize = 2048;

/// From this length on a program never leaves buffers to its pass. A fuzzer's short buffers must reach both.
const MOST_FOR_THE_PASS: usize = if cfg!(fuzzing) { 40 } else { u16::MAX as usize };

fn follow(recipe: u8, points: &Points, writer: &mut Writer<'_>) -> Option<()> {
    match recipe {
        TRUNCATED => truncated::write(points, writer),
        _ => cosets::write(points, usize::from(recipe / 2), recipe % 2 == 1, writer),
    }
}

fn is_one_pass(matrix: &Cauchy<'_>) -> bool {
    matrix.first_pass.rows() + matrix.first_pass.columns() == matrix.entries.len()
}

/// The bytes for the operands of the pass that a program keeps.
fn pass_len(matrix: &Cauchy<'_>, costs: &Costs) -> usize {
    let coefficients = matrix.first_pass.coefficients().len();
    if is_one_pass(matrix) { HEADERS_LEN + coefficients * costs.operand_len } else { 0 }
}

/// The cheapest program, if it costs less than `passes`, and its operands fit in `room` bytes.
pub(crate) fn choose(
    matrix: &Cauchy<'_>,
    costs: &Costs,
    passes: usize,
    room: usize,
) -> Option<FftChoice> {
    let share = if is_one_pass(matrix) { costs.share_of_one_pass } else { costs.share_of_passes };
    (share > 0).then_some(())?;
    let (points, mut best, mut budget) = (&Points::new(matrix), None, passes * share / 100);
    for recipe in
        [TRUNCATED].into_iter().chain((2 * cosets::FEWEST_LEVELS..=2 * points.levels() + 1).rev())
    {
        let writer = &mut Writer::counting(costs, is_one_pass(matrix), budget);
        if follow(recipe, points, writer).is_some()
            && let Some((header, cost)) = writer.finish()
            && let operands_len = header.operands_len(costs.operand_len) + pass_len(matrix, costs)
            && (cost < budget && operands_len <= room)
            && (header.factors <= MOST_FACTORS && header.code_len <= MOST_CODE)
        {
            let vectors = if is_one_pass(matrix) { writer.vectors_to_beat(passes) } else { 0 };
            let shortest = (vectors * costs.vector_len).min(MOST_FOR_THE_PASS) as u16;
            let factors = header.factors as u16;
            (best, budget) = (Some(FftChoice { operands_len, recipe, factors, shortest }), cost);
        }
    }
    best
}

/// If `operands` is too short, it is left without a header, and a run refuses it.
///
/// The program is recorded straight into the operands, since a small thread has no stack for a copy of it.
#[inline(always)]
pub(crate) fn prepare<M: Multiplier>(
    matrix: &Cauchy<'_>,
    costs: &Costs,
    FftChoice { operands_len, recipe, factors, shortest }: FftChoice,
    operands: &mut [u8],
    prepare_pass: impl FnOnce(&mut [u8]),
) -> Option<()> {
    let (pass_len, factors) = (pass_len(matrix, costs), usize::from(factors));
    let (head, rest) = operands.get_mut(..operands_len)?.split_first_chunk_mut::<HEADER_LEN>()?;
    let (for_pass, rest) = rest.split_at_mut_checked(pass_len)?;
    let (for_factors, code) = rest.split_at_mut_checked(factors * M::OPERAND_LEN)?;
    let writer =
        &mut Writer::recording(costs, is_one_pass(matrix), code, &mut for_factors[..factors]);
    follow(recipe, &Points::new(matrix), writer)?;
    let header = Header { pass_len, shortest: shortest.into(), ..writer.finish()?.0 };
    spread::<M>(for_factors, factors);
    if pass_len > 0 {
        prepare_pass(for_pass);
    }
    header.write(head);
    Some(())
}

/// Replaces the `count` factors at the start of `room` with their operands. It goes from the last to the first,
/// so that no operand covers a factor that is still to come.
#[inline(always)]
fn spread<M: Multiplier>(room: &mut [u8], count: usize) {
    const AT_ONCE: usize = 128;
    let mut copy = [0; AT_ONCE];
    for start in (0..count).step_by(AT_ONCE).rev() {
        let factors = &mut copy[..AT_ONCE.min(count - start)];
        factors.copy_from_slice(&room[start..][..factors.len()]);
        let operands = &mut room[start * M::OPERAND_LEN..][..factors.len() * M::OPERAND_LEN];
        M::write_operands(factors, operands);
    }
}

/// The operands of the program's pass, if buffers of `len` bytes are to take that.
#[inline(always)]
pub(crate) fn pass_for(operands: &[u8], len: usize) -> Option<&[u8]> {
    let header = Header::read(operands).filter(|header| len < header.shortest)?;
    operands[HEADER_LEN..].get(..header.pass_len)
}

/// How many products of a dense pass take as long as the program in these operands.
pub(crate) fn products(operands: &[u8]) -> Option<usize> {
    Some(Header::read(operands)?.products)
}
