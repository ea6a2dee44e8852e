//! A few bytes that stand for all the blocks of a shard so far.
//!
//! A residue is made of XORs alone, and alike for every shard. The code is linear, so the residues of a sound
//! object's shards form a stripe of the code themselves, and plans run on them.
//!
//! A plain XOR of the blocks would do that too, but an error that repeats would cancel in it, as where one
//! constant was written over another. So this takes a sub-block's words as a polynomial's coefficients, and keeps
//! the remainder by x³¹ + x³ + 1. That is a CRC for each bit of a word. The divisor is primitive, so a repeated
//! error cancels only after 2³¹ − 1 times.

use alloc::vec;
use alloc::vec::Vec;

const WORD: usize = 16;
const DEGREE: usize = 31;
const TAP: usize = 3;

type Polynomial = [[u8; WORD]; DEGREE];

/// A remainder for each sub-block.
#[derive(Clone, PartialEq)]
pub(super) struct Residue(Vec<Polynomial>);

impl Residue {
    pub(super) fn new(alpha: usize) -> Self {
        Self(vec![[[0; WORD]; DEGREE]; alpha])
    }

    /// Takes in a shard's next block. All the blocks must have one length, which is not 0.
    pub(super) fn absorb(&mut self, block: &[u8]) {
        for (sub_block, remainder) in block.chunks(block.len() / self.0.len()).zip(&mut self.0) {
            let (whole, rest) = sub_block.as_chunks::<{ size_of::<Polynomial>() }>();
            let mut padded = [0; size_of::<Polynomial>()];
            padded[..rest.len()].copy_from_slice(rest);
            whole.iter().chain([&padded]).for_each(|next| shift_in(remainder, next.as_chunks().0));
        }
    }
}

/// Multiplies by x³¹, which comes to x³ + 1, and adds the next words.
#[inline(always)]
fn shift_in(remainder: &mut Polynomial, next: &[[u8; WORD]]) {
    let xor = |one: [u8; WORD], other: [u8; WORD]| core::array::from_fn(|at| one[at] ^ other[at]);
    let carried: [_; TAP] = core::array::from_fn(|power| remainder[DEGREE - TAP + power]);
    for power in (TAP..DEGREE).rev() {
        remainder[power] = xor(xor(remainder[power], remainder[power - TAP]), next[power]);
    }
    for power in 0..TAP {
        remainder[power] = xor(xor(remainder[power], carried[power]), next[power]);
        remainder[power + TAP] = xor(remainder[power + TAP], carried[power]);
    }
}

impl AsMut<[u8]> for Residue {
    fn as_mut(&mut self) -> &mut [u8] {
        self.0.as_flattened_mut().as_flattened_mut()
    }
}
