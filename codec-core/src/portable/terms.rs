//! Any row. It is a polynomial in 2 whose coefficients are XORs of inputs, one for each bit of the
//! row's weights. Horner's rule then takes at most seven doublings, however many inputs there are.

use core::ops::Range;

use super::lanes::Lanes;
use super::memory::{Access, Buffer, Target, for_steps};
use crate::Pass;
use crate::sweep::Effect;

/// In a program, this doubles the sum. A smaller byte adds the input of that column.
pub const DOUBLE: u8 = 0x80;
/// A program's last byte, and no other.
pub const END: u8 = 0x81;

pub(super) type Room = [u8; 8 * (Pass::MAX_COLUMNS + 1)];

/// One row, ready to run.
pub struct Terms<'a, K: Access> {
    /// One for each column.
    pub inputs: &'a [K::Input],
    /// An earlier output, with which the sum starts in place of zero.
    pub base: Option<&'a K::Output>,
    /// Columns to add and doublings, and then [`END`].
    pub program: &'a [u8],
    /// What becomes of the sum.
    pub effect: Effect,
}

/// The program for a row, or for its difference from the row `before` if that is not empty.
#[inline(always)]
pub(super) fn program<'a>(weights: &[u8], before: &[u8], room: &'a mut [u8]) -> Option<&'a [u8]> {
    let (mut len, mut bit) = (0, if before.is_empty() { 0x80u8 } else { 1 });
    while bit != 0 {
        let mut column = 0;
        while let Some(&weight) = weights.get(column) {
            let earlier = if let Some(&earlier) = before.get(column) { earlier } else { 0 };
            if (weight ^ earlier) & bit != 0 {
                *room.get_mut(len)? = column as u8;
                len += 1;
            }
            column += 1;
        }
        bit >>= 1;
        *room.get_mut(len)? = if bit == 0 { END } else { DOUBLE };
        len += usize::from(len != 0 || bit == 0);
    }
    room.get(..len)
}

/// A function of its own, to have the registers to itself.
#[inline(never)]
pub(super) fn steps<K: Access, L: Lanes>(
    terms: &Terms<'_, K>,
    output: &mut K::Output,
    range: Range<usize>,
) -> Option<()> {
    let (_end, program) = terms.program.split_last()?;
    for_steps!(at: L, K, range => {
        let mut sum = if let Some(base) = terms.base { base.read(at)? } else { L::ZERO };
        let mut rest = program;
        while let &[term, ref later @ ..] = rest {
            sum = if term < DOUBLE { sum.xor(K::pick(terms.inputs, term)?.read(at)?) } else { sum.double() };
            rest = later;
            K::keep_rolled();
        }
        output.put(at, sum, terms.effect)?;
    });
    Some(())
}
