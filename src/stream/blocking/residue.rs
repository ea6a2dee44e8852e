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

/// The bytes of a remainder, and those below the divisor's middle term.
const LEN: usize = 31 * WORD;
const TAP: usize = 3 * WORD;

/// A remainder for each sub-block.
pub(super) struct Residue(Vec<[u8; LEN]>);

impl Residue {
    pub(super) fn new(alpha: usize) -> Self {
        Self(vec![[0; LEN]; alpha])
    }

    /// Takes in a shard's next block. All the blocks must have one length, which is not 0.
    pub(super) fn absorb(&mut self, block: &[u8]) {
        for (sub_block, remainder) in block.chunks(block.len() / self.0.len()).zip(&mut self.0) {
            let ((whole, rest), mut padded) = (sub_block.as_chunks(), [0; LEN]);
            padded[..rest.len()].copy_from_slice(rest);
            shift_in(remainder, whole);
            shift_in(remainder, &[padded]);
        }
    }
}

/// For each run of words, multiplies by x³¹, which comes to x³ + 1, and adds the run.
#[inline(never)]
fn shift_in(remainder: &mut [u8; LEN], runs: &[[u8; LEN]]) {
    for run in runs {
        let old = *remainder;
        for at in TAP..LEN {
            remainder[at] = old[at] ^ old[at - TAP] ^ run[at];
        }
        for at in 0..TAP {
            let carried = old[LEN - TAP + at];
            remainder[at] = old[at] ^ carried ^ run[at];
            remainder[TAP + at] ^= carried;
        }
    }
}

impl AsRef<[u8]> for Residue {
    fn as_ref(&self) -> &[u8] {
        self.0.as_flattened()
    }
}
