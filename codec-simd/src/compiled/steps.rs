//! A program with a place for each value, so that a loop needs only as many as are alive at once.

use pyramid_codec_core::field::mul;
use pyramid_codec_core::internal::program::{Lifetimes, Listing, Op};

use super::machine::Machine;

/// The places that a byte can name.
pub(super) const PLACES: usize = 256;

/// The steps that are written out together.
pub(super) const GROUP: usize = 32;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// It fills the last group, or a later step does its work.
    Nothing,
    Zero,
    /// From input `a`. `b` is 1 if the program has not loaded that before.
    Load,
    /// Its result is held.
    Xor,
    /// Its result is free to join the next XOR.
    LooseXor,
    /// `b` times over.
    Double,
    /// By the factor `b`.
    Times,
    /// To output `to`, with `b` added to each byte.
    Store,
}

/// One operation: `to` from `a` and `b`, which are places unless its kind says otherwise. It is small enough to be
/// passed as a number, which the compiler folds before it decides what to inline.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub(super) kind: Kind,
    pub(super) to: u8,
    pub(super) a: u8,
    pub(super) b: u8,
}

/// Room for the longest operand.
pub(crate) type Operand = [u64; 4];

pub(super) struct Steps {
    pub(super) groups: [[Step; GROUP]; Listing::MOST_OPS / GROUP],
    pub(super) len: usize,
    /// The most values that are alive at once.
    pub(super) places: usize,
    pub(super) has_products: bool,
    /// For each factor that a step has. An optimizing build keeps only those.
    pub(super) operands: [Operand; 256],
}

/// The operand of a factor, which is the XOR of those for its bits.
pub(crate) const fn operand(basis: &[u64], factor: u8) -> Operand {
    let (mut sum, words, mut index) = ([0; 4], basis.len() / 8, 0);
    while index < basis.len() {
        if factor >> (index / words) & 1 == 1 {
            sum[index % words] ^= basis[index].to_le();
        }
        index += 1;
    }
    sum
}

impl Steps {
    /// A machine may double more cheaply with a `doubling_bias` added to each byte. All that follows is linear, so the
    /// bias of each value is known here, and only a store takes it off.
    pub(super) const fn of<M: Machine>(listing: &Option<Listing>, inputs: usize) -> Self {
        let (basis, doubling_bias, has_xor3) = (M::BASIS, M::DOUBLING_BIAS, M::COSTS.has_xor3);
        let nothing = Step { kind: Kind::Nothing, to: 0, a: 0, b: 0 };
        let mut steps = Self {
            groups: [[nothing; _]; _],
            len: 0,
            places: 0,
            has_products: false,
            operands: [[0; 4]; _],
        };
        let Some(listing) = listing else { return steps };
        let (ops, lifetimes) = (listing.ops(), Lifetimes::of(listing));
        let (mut places, mut biases) = ([0u8; Listing::MOST_OPS], [0; Listing::MOST_OPS]);
        let (mut free, mut free_len) = ([0; PLACES], 0);
        let mut is_loaded = [false; PLACES];
        while steps.len < ops.len() {
            let position = steps.len;
            let (kind, a, b, bias) = match ops[position] {
                Op::Zero => (Kind::Zero, 0, 0, 0),
                Op::Load(slot) => {
                    assert!(slot < inputs, "a compiled loop reads no output");
                    let is_first = !is_loaded[slot];
                    is_loaded[slot] = true;
                    (Kind::Load, slot as u8, is_first as u8, 0)
                }
                Op::Xor(a, b) => {
                    let (a, b) = (a as usize, b as usize);
                    let is_loose = has_xor3 && lifetimes.joins_next[position];
                    let kind = if is_loose { Kind::LooseXor } else { Kind::Xor };
                    (kind, places[a], places[b], biases[a] ^ biases[b])
                }
                Op::Double(a) => {
                    let bias = if doubling_bias == 0 { 0 } else { mul(biases[a as usize], 2) };
                    (Kind::Double, places[a as usize], 1, bias ^ doubling_bias)
                }
                Op::Times(a, factor) => {
                    steps.has_products = true;
                    if steps.operands[factor as usize][0] == 0 {
                        steps.operands[factor as usize] = operand(basis, factor);
                    }
                    let bias =
                        if biases[a as usize] == 0 { 0 } else { mul(biases[a as usize], factor) };
                    (Kind::Times, places[a as usize], factor, bias)
                }
                Op::Store(_, a) => (Kind::Store, places[a as usize], biases[a as usize], 0),
            };
            let [first, second] = ops[position].operands();
            if let Some(first) = first
                && lifetimes.last_use[first as usize] as usize == position
            {
                (free[free_len], free_len) = (a, free_len + 1);
            }
            if let Some(second) = second
                && lifetimes.last_use[second as usize] as usize == position
                && a != b
            {
                (free[free_len], free_len) = (b, free_len + 1);
            }
            let to = if let Op::Store(slot, _) = ops[position] {
                slot - inputs
            } else if free_len > 0 {
                free_len -= 1;
                free[free_len] as usize
            } else {
                steps.places += 1;
                steps.places - 1
            };
            assert!(to < PLACES);
            (places[position], biases[position]) = (to as u8, bias);
            let (all, mut step) =
                (steps.groups.as_flattened_mut(), Step { kind, to: to as u8, a, b });
            // It takes over from a doubling just before it, if nothing else needs that one.
            if let Op::Double(before) = ops[position]
                && before as usize + 1 == position
                && lifetimes.last_use[before as usize] as usize == position
                && let Step { kind: Kind::Double, a, b: count, .. } = all[position - 1]
                && count < M::MOST_DOUBLINGS_AT_ONCE
            {
                (all[position - 1], step.a, step.b) = (nothing, a, count + 1);
            }
            all[position] = step;
            steps.len += 1;
        }
        steps
    }
}
