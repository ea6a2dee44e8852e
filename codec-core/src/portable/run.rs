//! Taking a range of a job through the kernels that its operands pick.

use core::ops::Range;

use super::kernels::{self, Kernels};
use super::lanes::Lanes;
use super::operands::{Operands, method, shortcut};
use super::packed;
use super::scaled;
use super::terms::{self, Terms};
use crate::field::WORD;
use crate::sweep::{Effect, Outcome};

/// Each row passes over the inputs again, so this much of each should stay in cache.
const BLOCK: usize = if cfg!(fuzzing) { 64 } else { 4096 };

/// The bytes that are still to do, and what becomes of their sums.
#[derive(Clone, Copy)]
struct Rest {
    start: usize,
    end: usize,
    effect: Effect,
}

impl Rest {
    /// Takes whole steps off the front, if there are any. A step's size is a power of two.
    ///
    /// To overwrite or to compare twice does no harm, so one more step can then overlap the last.
    #[inline(always)]
    fn take<K: Kernels>(&mut self, step: usize) -> Option<Range<usize>> {
        let (start, len) = (self.start, self.end - self.start);
        let (whole, tail) = (len & step.wrapping_neg(), len & (step - K::GRAIN));
        if whole == 0 {
            return None;
        }
        self.start +=
            if tail != 0 && self.effect != Effect::Add { whole + tail - step } else { whole };
        Some(start..start + whole)
    }
}

/// Runs the operands of [`Portable`](crate::Portable) if `PACKS`, and else of
/// [`Compact`](crate::Compact), which then links no code for tables.
#[inline(always)]
pub fn run<K: Kernels, const PACKS: bool>(
    inputs: &[K::Input],
    outputs: &mut [K::Output],
    operands: &[u8],
    effect: Effect,
    Range { start, end }: Range<usize>,
) -> Outcome {
    let (Some(operands), true) =
        (Operands::new(operands, outputs.len(), inputs.len()), start <= end)
    else {
        return Outcome::Refused;
    };
    let mut rest = Rest { start, end, effect };
    let is_whole = together::<K, PACKS>(inputs, outputs, &operands, &mut rest).is_some()
        && by_rows::<K>(inputs, outputs, &operands, rest).is_some();
    match (is_whole, effect) {
        (true, _) => Outcome::Done,
        (false, Effect::Compare) => Outcome::Differs,
        (false, _) => Outcome::Refused,
    }
}

/// Does what a kernel for several rows can.
#[inline(always)]
fn together<K: Kernels, const PACKS: bool>(
    inputs: &[K::Input],
    outputs: &mut [K::Output],
    operands: &Operands<'_>,
    rest: &mut Rest,
) -> Option<()> {
    if operands.method == method::P_AND_Q {
        let (both, [_, ..]) = (outputs.as_mut_array()?, inputs) else { return None };
        while let Some(steps) = rest.take::<K>(K::Narrow::BYTES) {
            K::p_and_q(inputs, both, rest.effect, steps)?;
        }
        if rest.start != rest.end {
            kernels::p_and_q::<K, u8>(inputs, both, rest.effect, rest.start..rest.end)?;
            rest.start = rest.end;
        }
    } else if PACKS
        && operands.method == method::PACKED
        && !inputs.is_empty()
        && let Some(all) = packed::tables(operands.tables)
    {
        while let Some(steps) = rest.take::<K>(WORD) {
            let (mut left, mut tables) = (&mut *outputs, all);
            while !left.is_empty() {
                let (four, own);
                (four, left) = left.split_at_mut_checked(left.len().min(packed::ROWS))?;
                (own, tables) = tables.split_at_checked(inputs.len())?;
                K::four_rows(inputs, own, four, rest.effect, steps.clone())?;
                K::keep_rolled();
            }
        }
    }
    Some(())
}

#[inline(always)]
fn by_rows<K: Kernels>(
    inputs: &[K::Input],
    outputs: &mut [K::Output],
    operands: &Operands<'_>,
    mut all: Rest,
) -> Option<()> {
    while all.start != all.end {
        let end = if all.end - all.start < 2 * BLOCK { all.end } else { all.start + BLOCK };
        let (mut rows, mut left, mut before) = (*operands, &mut *outputs, None);
        while let [output, later @ ..] = left {
            let (row, rest) = (rows.next()?, &mut Rest { end, ..all });
            match (row.shortcut, row.weights) {
                (shortcut::XOR, [_, ..]) => {
                    while let Some(steps) = rest.take::<K>(K::Wide::BYTES) {
                        K::xor(inputs, output, rest.effect, steps)?;
                    }
                }
                (shortcut::SCALED, &[weight, ..]) => by_table::<K>(inputs, weight, output, rest)?,
                _ => {}
            }
            if rest.start != end {
                let before = if row.shortcut == shortcut::CHAINED { before } else { None };
                by_terms::<K>(inputs, row.weights, before, output, rest)?;
            }
            (left, before) = (later, Some((row.weights, &*output)));
            K::keep_rolled();
        }
        all.start = end;
    }
    Some(())
}

/// It and `by_terms` each need much stack, which they take in turn.
#[inline(never)]
fn by_table<K: Kernels>(
    inputs: &[K::Input],
    weight: u8,
    output: &mut K::Output,
    rest: &mut Rest,
) -> Option<()> {
    let pays = weight == 1 || rest.end - rest.start >= scaled::LEAST_LEN;
    if pays
        && rest.effect == Effect::Add
        && let Some(words) = rest.take::<K>(WORD)
    {
        K::add(*inputs.first()?, inputs.get(1).copied(), weight, output, words)?;
    }
    Some(())
}

/// Takes all the rest. `before` has the weights and the output of a row to start from.
#[inline(never)]
fn by_terms<K: Kernels>(
    inputs: &[K::Input],
    weights: &[u8],
    before: Option<(&[u8], &K::Output)>,
    output: &mut K::Output,
    rest: &mut Rest,
) -> Option<()> {
    let (before, base) =
        if let Some((weights, base)) = before { (weights, Some(base)) } else { (&[][..], None) };
    let room: &mut terms::Room = &mut [0; _];
    let terms = Terms::<K> {
        inputs,
        base,
        program: terms::program(weights, before, room)?,
        effect: rest.effect,
    };
    run_terms(&terms, output, rest)
}

#[inline(always)]
fn run_terms<K: Kernels>(
    terms: &Terms<'_, K>,
    output: &mut K::Output,
    rest: &mut Rest,
) -> Option<()> {
    while let Some(steps) = rest.take::<K>(K::Wide::BYTES) {
        K::terms(terms, output, steps)?;
    }
    terms::steps::<K, u8>(terms, output, rest.start..rest.end)
}

/// Overwrites `len` bytes of an output with the sum of `base`, if there is one, and of one row. This links only the one
/// kernel that takes any row. There are fewer than 128 inputs, and `room` has 8 bytes for each that is used, and 8 more.
#[inline(always)]
pub fn run_row<K: Kernels>(
    inputs: &[K::Input],
    weights: &[u8],
    base: Option<&K::Output>,
    output: &mut K::Output,
    len: usize,
    room: &mut [u8],
) -> Option<()> {
    // Beside an earlier row, even one of zeros, a program looks at the lowest bit alone.
    let mut bits = 0;
    each!(column in 0, weights.len() => { bits |= weights[column] });
    let before: &[u8] = if bits <= 1 { &[0] } else { &[] };
    (weights.len() <= inputs.len() && (base.is_none() || !before.is_empty())).then_some(())?;
    let (program, effect) = (terms::program(weights, before, room)?, Effect::Overwrite);
    run_terms::<K>(
        &Terms { inputs, base, program, effect },
        output,
        &mut Rest { start: 0, end: len, effect },
    )
}
