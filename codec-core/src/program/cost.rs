//! Choosing a recipe for an instruction set, of which only the costs are known here.

use super::{Lifetimes, Listing, Op, Recipe, Stages};

/// What an instruction set takes for each kind of work, in any one unit.
#[derive(Clone, Copy, Debug)]
pub struct Costs {
    /// An XOR.
    pub xor: usize,
    /// Whether an XOR of three costs as one of two.
    pub has_xor3: bool,
    /// A doubling.
    pub double: usize,
    /// A product, if there is an instruction for one.
    pub product: Option<usize>,
    /// The work on a value that all its products share.
    pub split: usize,
    /// A load or a store.
    pub access: usize,
    /// Fetching a value that no register holds, with its share of storing it.
    pub spill: usize,
    /// Fetching a product's factor. This and the next two are paid once for all the lanes of a step.
    pub factor: usize,
    /// Finding the buffer of a load or a store.
    pub pointer: usize,
    /// Going on to the next step.
    pub step: usize,
    /// The wait for an operation's result. Only other lanes can fill the waits in the longest chain of them.
    pub latency: usize,
    /// The registers that can hold values.
    pub registers: usize,
    /// The most registers that a step may take side by side: 1, 2 or 4.
    pub most_lanes: usize,
    /// The fewest that it may take if the slots are a crowd.
    pub least_lanes_in_a_crowd: usize,
    /// The most operations in a step, counted for each lane that is taken by choice.
    pub most_ops: usize,
}

/// The cheapest way for an instruction set.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    /// What writes the program.
    pub recipe: Recipe,
    /// How many registers a step takes side by side.
    pub lanes: usize,
}

/// So many slots, if they lie a power of two apart, push each other's lines out of the cache within a step. A step
/// that leaves half of each line for the next one then fetches everything twice. With fewer, the spills cost more.
const CROWD: usize = 20;

/// A value's place among those that are alive must fit a byte.
const MOST_LIVE: usize = 255;

/// What one program does. It is worked out once for all instruction sets.
#[derive(Clone, Copy)]
pub struct Tally {
    ops: usize,
    accesses: usize,
    xors: usize,
    joined_xors: usize,
    doubles: usize,
    products: usize,
    splits: usize,
    /// How many operands are taken while so many values are alive.
    operands_by_live: [u16; MOST_LIVE + 1],
    most_live: usize,
    /// The XORs in the longest chain of operations, where a doubling counts as two and a product as three.
    depth: usize,
}

impl Tally {
    /// That of a recipe's program, if it has one for the code.
    pub const fn of(recipe: Recipe, stages: &Option<Stages>) -> Option<Self> {
        let Some(stages) = stages else { return None };
        let Some(listing) = &recipe.write(stages) else { return None };
        let (ops, lifetimes) = (listing.ops(), Lifetimes::of(listing));
        let (mut is_split, mut live) = ([false; Listing::MOST_OPS], 0);
        let mut depths = [0; Listing::MOST_OPS];
        let mut tally = Self {
            ops: ops.len(),
            accesses: 0,
            xors: 0,
            joined_xors: 0,
            doubles: 0,
            products: 0,
            splits: 0,
            operands_by_live: [0; _],
            most_live: 0,
            depth: 0,
        };
        each!(position in 0, ops.len() => {
            depths[position] = match ops[position] {
                Op::Zero => 0,
                Op::Load(_) | Op::Store(..) => {
                    tally.accesses += 1;
                    0
                }
                Op::Xor(a, b) => {
                    tally.xors += 1;
                    larger(depths[a as usize], depths[b as usize]) + 1
                }
                Op::Double(a) => {
                    tally.doubles += 1;
                    depths[a as usize] + 2
                }
                Op::Times(a, _) => {
                    tally.products += 1;
                    tally.splits += !is_split[a as usize] as usize;
                    is_split[a as usize] = true;
                    depths[a as usize] + 3
                }
            };
            tally.depth = larger(tally.depth, depths[position]);
            tally.joined_xors += lifetimes.joins_next[position] as usize;
            let (operands, before) = (ops[position].operands(), live);
            each!(side in 0, 2 => {
                if let Some(value) = operands[side] {
                    tally.operands_by_live[before] += 1;
                    let is_repeat = side == 1 && matches!(operands[0], Some(first) if first == value);
                    live -= (lifetimes.last_use[value as usize] as usize == position && !is_repeat) as usize;
                }
            });
            live += !matches!(ops[position], Op::Store(..)) as usize;
            if live > MOST_LIVE {
                return None;
            } else if live > tally.most_live {
                tally.most_live = live;
            }
        });
        Some(tally)
    }

    /// For one register of each slot.
    const fn cost(&self, costs: &Costs, lanes: usize) -> Option<usize> {
        let product = match costs.product {
            Some(product) => product,
            None if self.products == 0 => 0,
            None => return None,
        };
        let xors = self.xors - if costs.has_xor3 { self.joined_xors } else { 0 };
        let arithmetic = xors * costs.xor
            + self.doubles * costs.double
            + self.products * product
            + self.splits * costs.split;
        let shared = self.products * costs.factor + self.accesses * costs.pointer + costs.step;
        // An operand is as likely to be in memory as any other value that is alive.
        let mut spills = 0;
        each!(live in 1, self.most_live + 1 => {
            let in_memory = (live * lanes).saturating_sub(costs.registers);
            spills += self.operands_by_live[live] as usize * costs.spill * in_memory / (live * lanes);
        });
        let work = arithmetic + self.accesses * costs.access + spills + shared / lanes;
        Some(larger(work, self.depth * costs.latency / lanes))
    }
}

const fn larger(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

impl Choice {
    /// Given a tally for each of [`Recipe::ALL`]. There is none if no program is short enough.
    pub const fn cheapest(
        tallies: &[Option<Tally>; Recipe::ALL.len()],
        slots: usize,
        costs: &Costs,
    ) -> Option<Self> {
        let (mut best, mut least) = (None, usize::MAX);
        let least_lanes = if slots < CROWD { 1 } else { costs.least_lanes_in_a_crowd };
        each!(doublings in least_lanes.ilog2() as usize, costs.most_lanes.ilog2() as usize + 1 => {
            // More lanes are more code, which must earn its place.
            let (lanes, bar) = (1 << doublings, least - least / 16);
            each!(recipe in 0, Recipe::ALL.len() => {
                if let Some(tally) = &tallies[recipe]
                    && (costs.product.is_none() || !Recipe::ALL[recipe].is_for_words())
                    && tally.ops * (lanes / least_lanes) <= costs.most_ops
                    && let Some(cost) = tally.cost(costs, lanes)
                    && cost < least
                    && cost < bar
                {
                    (best, least) = (Some(Choice { recipe: Recipe::ALL[recipe], lanes }), cost);
                }
            });
        });
        best
    }
}
