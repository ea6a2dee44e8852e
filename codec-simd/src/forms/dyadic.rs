//! Matrices of *dyadic* blocks, whose entries are `r[i ^ j]` for some first row `r`.
//!
//! Such a block multiplies as polynomials do, in variables whose squares are zero. So between XORs of its
//! inputs and XORs of the sums, a block of two takes 3 products and not 4, and one of four takes 9 and not
//! 16. `docs/codes.md` has the derivation.
//!
//! ```text
//! for each block of columns:
//!     x = spread(inputs of the block)
//!     for each j, and each i that shares no bit with j:
//!         sums[i | j] ^= h[i] * x[j]              h = spread(r), worked out by `prepare`
//! sums = spread(sums)
//! ```
//!
//! In `spread`, each place gains those whose numbers have all of its own bits. A last block that is not
//! full has zeros for the inputs that it lacks.

use core::marker::PhantomData;
use core::ops::Range;

use pyramid_codec_core::Pass;
use pyramid_codec_core::internal::{Outcome, Sweep};

use crate::cost::Costs;
use crate::kernel::form::{Form, Instructions, Register, refused};
use crate::kernel::lanes::{has_many_short_registers, xor};
use crate::kernel::modes::Any;
use crate::kernel::products::{RowSums, add_product};
use crate::kernel::step::Position;
use crate::kernel::sums::Sums;
use crate::kernel::walk::Walk;
use crate::loops::each_lane;
use crate::multiply::Multiplier;
use crate::operands::{Arrange, HEADER_LEN, RowGroup, WeightRoom};
use crate::set::LINE;
use crate::steer::{afresh, keep_rolled};
use crate::vector::Vector;

/// Blocks of four whose first rows add up to 1, so that four of the nine products are XORs.
pub(crate) type UnitFours = Dyadic<4, 4, true>;
pub(crate) type Fours = Dyadic<4, 4, false>;
pub(crate) type Pairs<const HEIGHT: usize> = Dyadic<2, HEIGHT, false>;

/// Blocks of `SIDE` rows and columns, in a group of `HEIGHT` rows. Of four rows, the last may be missing.
pub(crate) struct Dyadic<const SIDE: usize, const HEIGHT: usize, const IS_UNIT: bool>;

impl<I: Instructions, const SIDE: usize, const HEIGHT: usize, const IS_UNIT: bool> Form<I>
    for Dyadic<SIDE, HEIGHT, IS_UNIT>
{
    /// Where a product is one instruction, the second-level cache sets the pace, and blocks gain nothing.
    const ROWS: Range<usize> = match (I::Multiplier::IS_ONE_INSTRUCTION, SIDE) {
        (true, _) => 1..1,
        (false, 2) => HEIGHT..HEIGHT + 1,
        (false, _) => 3..5,
    };
    const SKIPS_PLAIN_COLUMN: bool = false;
    const ARRANGE: Option<Arrange> = Some(arrange::<SIDE>);
    type Modes = Any;

    #[inline(always)]
    fn suits(group: &RowGroup<'_>) -> bool {
        // Of two rows that add up to ones, the first takes no product at all. And two rows alone wait for
        // memory more than for products.
        let has_cheaper_form = SIDE == 2 && group.adds_up_to_ones || group.pass.rows() == 2;
        starts_with_a_pair(group.weights, group.columns())
            && !has_cheaper_form
            && has_blocks::<SIDE, IS_UNIT>(group)
    }

    /// A group must start where a block does. One form speaks for them all, so that the cut is costed once.
    #[inline(always)]
    fn proposed_cut(pass: &Pass<'_>) -> Option<usize> {
        let speaks = const { !I::Multiplier::IS_ONE_INSTRUCTION && SIDE == 4 && !IS_UNIT };
        (speaks && pass.rows() > SIDE && starts_with_a_pair(pass.coefficients(), pass.columns()))
            .then_some(SIDE)
    }

    fn cost(group: &RowGroup<'_>, &Costs { product, split, xor, .. }: &Costs) -> usize {
        let block = match (SIDE, IS_UNIT) {
            (2, _) => 3 * HEIGHT / 2 * product + 2 * split + 3 * xor,
            (_, false) => 9 * product + 4 * split + 7 * xor,
            (_, true) => 5 * product + 3 * split + 11 * xor,
        };
        // A block that is not full costs more than its share.
        block * (group.columns() + group.columns() % 2) / SIDE + HEIGHT * xor
    }

    #[inline(always)]
    unsafe fn run<const ROWS: usize>(walk: Walk<'_, ROWS, Any>, sweep: &Sweep<'_>) -> Outcome {
        let columns = sweep.inputs.len();
        if columns == 0 || HEIGHT * columns.div_ceil(SIDE) > ROWS * columns {
            return refused();
        }
        let (whole, last) = sweep.inputs.split_at(columns / SIDE * SIDE);
        let operands = sweep.operands[HEADER_LEN..].as_ptr();
        let lie_end_to_end = matches!(whole, [a, b, ..] if a.wrapping_add(sweep.len) == *b);
        let sums = DyadicSums::<I::Multiplier, SIDE, HEIGHT, IS_UNIT> {
            blocks: whole.as_chunks().0,
            last,
            operands,
            order: Order::new(whole.len() / SIDE, lie_end_to_end),
            multiplier: PhantomData,
        };
        // SAFETY: all four invariants hold, and the sums are of the walk's inputs.
        unsafe {
            if const { has_many_short_registers::<Register<I>>() } {
                walk.along::<_, 4, true>(&sums)
            } else {
                walk.along::<_, 2, true>(&sums)
            }
        }
    }
}

/// Whether rows of so many columns start with a dyadic block of two, as few others do.
#[inline(always)]
fn starts_with_a_pair(weights: &[u8], columns: usize) -> bool {
    columns > 1
        && matches!((weights, weights.get(columns..)), (&[a, b, ..], Some(&[c, d, ..])) if (a, b) == (d, c))
}

/// The `r` of the block that starts at this row and column, if that is dyadic. The group may end within it.
fn first_row<const SIDE: usize>(
    group: &RowGroup<'_>,
    row: usize,
    column: usize,
) -> Option<[u8; SIDE]> {
    let mut known = [None; SIDE];
    for i in 0..SIDE.min(group.rows - row) {
        for (j, &weight) in group.row(row + i)[column..].iter().take(SIDE).enumerate() {
            (*known[i ^ j].get_or_insert(weight) == weight).then_some(())?;
        }
    }
    // Three rows of one column leave an entry free, and that makes the block add up to 1.
    let free = known.iter().flatten().fold(1, |sum, weight| sum ^ weight);
    Some(known.map(|weight| weight.unwrap_or(free)))
}

/// Gives `take` the `h` of each block, column by column, and returns whether all were dyadic and taken. The first
/// entry of an `h` is the sum of `r`.
#[inline(always)]
fn for_each_block<const SIDE: usize>(
    group: &RowGroup<'_>,
    mut take: impl FnMut([u8; SIDE]) -> bool,
) -> bool {
    for column in 0..group.columns().div_ceil(SIDE) {
        for row in 0..group.rows.div_ceil(SIDE) {
            let Some(r) = first_row::<SIDE>(group, row * SIDE, column * SIDE) else { return false };
            let spread = |i| (0..SIDE).filter(|j| j & i == i).fold(0, |sum, j| sum ^ r[j]);
            if !take(core::array::from_fn(spread)) {
                return false;
            }
        }
    }
    true
}

/// Whether all its blocks are dyadic, and if `IS_UNIT`, whether their first rows add up to 1.
fn has_blocks<const SIDE: usize, const IS_UNIT: bool>(group: &RowGroup<'_>) -> bool {
    for_each_block::<SIDE>(group, |h| !IS_UNIT || h[0] == 1)
}

fn arrange<const SIDE: usize>(group: &RowGroup<'_>, room: &mut WeightRoom) -> usize {
    let (places, mut count) = (room.as_chunks_mut().0, 0);
    for_each_block::<SIDE>(group, |h| {
        let Some(place) = places.get_mut(count) else { return false };
        (*place, count) = (h, count + 1);
        true
    });
    count * SIDE
}

/// The order in which a step takes its blocks: straight through, or from both ends in turn.
///
/// If the inputs are evenly spaced, then going straight through, so are the addresses of each load in the loop,
/// and the processor fetches further along that line. Where the inputs lie end to end, that is the next stripe.
/// Elsewhere it is of no use, and on a Zen 5 it can halve the speed on cold data.
#[derive(Clone, Copy)]
struct Order {
    /// Two cursors take turns. Each has an index, and what it moves by.
    cursors: [(usize, isize); 2],
}

impl Order {
    /// Its first `blocks` indices are those below `blocks`, each once.
    #[inline(always)]
    fn new(blocks: usize, is_straight: bool) -> Self {
        let from_both_ends = [(0, 1), (blocks.wrapping_sub(1), -1)];
        Self { cursors: if is_straight { [(0, 2), (1, 2)] } else { from_both_ends } }
    }

    #[inline(always)]
    fn next_index(&mut self) -> usize {
        let [(index, hop), other] = self.cursors;
        self.cursors = [other, (index.wrapping_add_signed(hop), hop)];
        index
    }
}

struct DyadicSums<'a, M, const SIDE: usize, const HEIGHT: usize, const IS_UNIT: bool> {
    blocks: &'a [[*const u8; SIDE]],
    /// The inputs after those, which are too few for a block.
    last: &'a [*const u8],
    /// `HEIGHT` for each block, which are no more than the sweep is weighted for.
    operands: *const u8,
    /// It was made for as many as `blocks` has.
    order: Order,
    multiplier: PhantomData<M>,
}

impl<M: Multiplier, const SIDE: usize, const HEIGHT: usize, const IS_UNIT: bool>
    DyadicSums<'_, M, SIDE, HEIGHT, IS_UNIT>
{
    /// Adds a block that has at least one input. Only the widest registers can hold all of `x` beside the sums.
    /// With others, each is made from memory when its turn comes.
    #[inline(always)]
    unsafe fn add_block<const LANES: usize>(
        sums: &mut RowSums<M, HEIGHT, LANES>,
        (mut inputs, count): ([*const u8; SIDE], usize),
        mut operands: *const u8,
        step: impl Position,
    ) {
        // SAFETY: supported, in bounds and weighted.
        unsafe {
            each_lane!(j < SIDE => {
                if j < count {
                    let mut x = [M::Vector::splat(0); LANES];
                    each_lane!(other < SIDE => {
                        if other & j == j && other < count {
                            if const { M::Vector::BYTES < LINE } {
                                (inputs[other], operands) = (afresh(inputs[other]), afresh(operands));
                            }
                            let input = inputs[other];
                            x = xor(x, if j == other { step.load(input) } else { step.reload(input) });
                        }
                    });
                    Self::add_products(sums, j, x, operands);
                }
            });
        }
    }

    #[inline(always)]
    unsafe fn add_products<const LANES: usize>(
        sums: &mut RowSums<M, HEIGHT, LANES>,
        j: usize,
        x: [M::Vector; LANES],
        operands: *const u8,
    ) {
        // SAFETY: supported and weighted.
        unsafe {
            let mut split = [M::split(x[0]); LANES];
            each_lane!(lane < LANES => {
                if IS_UNIT {
                    sums[j][lane] = sums[j][lane].xor(x[lane]).pinned();
                }
                split[lane] = M::split(x[lane]);
            });
            // With blocks of two, the higher bit of `i` counts the blocks of rows.
            each_lane!(i < HEIGHT => {
                if i & j == 0 && !(IS_UNIT && i == 0) {
                    add_product::<M, LANES>(&mut sums[i | j], &split, operands.add(i * M::OPERAND_LEN));
                }
            });
        }
    }
}

impl<M: Multiplier, const SIDE: usize, const HEIGHT: usize, const IS_UNIT: bool, const ROWS: usize>
    Sums<M::Vector, ROWS> for DyadicSums<'_, M, SIDE, HEIGHT, IS_UNIT>
{
    #[inline(always)]
    unsafe fn at<const LANES: usize>(&self, step: impl Position) -> RowSums<M, ROWS, LANES> {
        // SAFETY: supported, in bounds and weighted, and the order names only blocks that exist.
        unsafe {
            let (mut all, operands) = ([[M::Vector::splat(0); LANES]; HEIGHT], self.operands);
            // A block that is not full goes first, where the sums are still zeros. Its copy of the code tests
            // for each input, and with a full block it would run out of registers.
            let (count, for_last) =
                (self.last.len(), operands.add(self.blocks.len() * HEIGHT * M::OPERAND_LEN));
            core::hint::assert_unchecked(count < SIDE);
            if count > 0 {
                Self::add_block(
                    &mut all,
                    (core::array::from_fn(|j| self.last[j.min(count - 1)]), count),
                    for_last,
                    step,
                );
            }
            let mut order = self.order;
            for _ in self.blocks {
                let index = order.next_index();
                let own = operands.add(index * HEIGHT * M::OPERAND_LEN);
                Self::add_block(&mut all, (*self.blocks.get_unchecked(index), SIDE), own, step);
                keep_rolled();
            }
            each_lane!(level < SIDE / 2 => {
                each_lane!(i < HEIGHT => {
                    if i >> level & 1 == 1 {
                        all[i & !(1 << level)] = xor(all[i & !(1 << level)], all[i]);
                    }
                });
            });
            let mut sums = [all[0]; ROWS];
            sums.copy_from_slice(&all[..ROWS]);
            sums
        }
    }
}
