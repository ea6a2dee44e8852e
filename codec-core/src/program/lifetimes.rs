//! When a program needs each of its values.

use super::{Listing, Op};

/// What becomes of each operation's result.
pub struct Lifetimes {
    /// The position of the last operation that takes it. A result that nothing takes has 0.
    pub last_use: [u16; Listing::MOST_OPS],
    /// Whether it is an XOR that only another takes, so that the two can be one XOR of three.
    pub joins_next: [bool; Listing::MOST_OPS],
}

impl Lifetimes {
    /// Those of a listing.
    pub const fn of(listing: &Listing) -> Self {
        let (ops, mut uses) = (listing.ops(), [0u16; Listing::MOST_OPS]);
        let mut all = Self { last_use: [0; _], joins_next: [false; _] };
        each!(position in 0, ops.len() => {
            let operands = ops[position].operands();
            each!(side in 0, 2 => {
                if let Some(value) = operands[side] {
                    all.last_use[value as usize] = position as u16;
                    uses[value as usize] += 1;
                }
            });
        });
        let mut is_plain_xor = [false; Listing::MOST_OPS];
        each!(position in 0, ops.len() => {
            if let Op::Xor(a, b) = ops[position] {
                let (a, b) = (a as usize, b as usize);
                if is_plain_xor[a] && uses[a] == 1 {
                    all.joins_next[a] = true;
                } else if is_plain_xor[b] && uses[b] == 1 {
                    all.joins_next[b] = true;
                } else {
                    is_plain_xor[position] = true;
                }
            }
        });
        all
    }
}
