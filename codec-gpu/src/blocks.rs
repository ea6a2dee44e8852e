//! Joining a plan's passes, which are cut to suit a CPU's registers, into the largest blocks that
//! suit a GPU's.
//!
//! Slots are numbered as in a program: first the inputs, then the outputs.

use std::collections::{BTreeMap, BTreeSet};

use pyramid_codec_core::internal::program::Block;
use pyramid_codec_core::{Pass, Plan};

/// Wider blocks are cut, since a driver's time to compile grows faster than a shader does.
const MOST_COLUMNS: usize = 128;

/// An owned [`Block`].
pub(crate) struct BlockBuf {
    sources: Vec<usize>,
    targets: Vec<usize>,
    weights: Vec<u8>,
    accumulates: bool,
}

impl BlockBuf {
    pub(crate) fn as_block(&self) -> Block<'_> {
        let Self { sources, targets, weights, accumulates } = self;
        Block { sources, targets, weights, accumulates: *accumulates }
    }
}

/// What some passes make of one output.
#[derive(Default)]
struct Row {
    /// By source.
    weights: BTreeMap<usize, u8>,
    accumulates: bool,
}

/// Consecutive passes of which none reads what another writes, so their rows may come in any order.
#[derive(Default)]
struct Round {
    /// By target.
    rows: BTreeMap<usize, Row>,
    sources: BTreeSet<usize>,
}

impl Round {
    fn can_take(&self, sources: &[usize], targets: &[usize]) -> bool {
        !sources.iter().any(|source| self.rows.contains_key(source))
            && !targets.iter().any(|target| self.sources.contains(target))
    }

    fn add(&mut self, pass: &Pass<'_>, sources: &[usize], targets: &[usize]) {
        self.sources.extend(sources);
        for (index, &target) in targets.iter().enumerate() {
            let adding = || Row { accumulates: true, ..Row::default() };
            let row = self.rows.entry(target).or_insert_with(adding);
            if !pass.accumulates() {
                *row = Row::default();
            }
            let weights = &pass.coefficients()[index * sources.len()..];
            for (&source, weight) in sources.iter().zip(weights) {
                *row.weights.entry(source).or_default() ^= weight;
            }
        }
    }

    /// Rows with the same sources share a block, and so their XORs.
    fn into_blocks(self) -> Vec<BlockBuf> {
        let mut alike = BTreeMap::<_, Vec<_>>::new();
        for (target, Row { weights, accumulates }) in self.rows {
            let (sources, weights): (Vec<_>, Vec<_>) = weights.into_iter().unzip();
            alike.entry((sources, accumulates)).or_default().push((target, weights));
        }
        let mut blocks = Vec::new();
        for ((sources, accumulates), rows) in &alike {
            let most_rows = Block::most_rows(rows.len(), sources.len());
            for rows in even_cuts(rows.len(), most_rows).map(|cut| &rows[cut]) {
                blocks.extend(even_cuts(sources.len(), MOST_COLUMNS).map(|cut| BlockBuf {
                    sources: sources[cut.clone()].to_vec(),
                    targets: rows.iter().map(|&(target, _)| target).collect(),
                    weights: rows.iter().flat_map(|(_, row)| &row[cut.clone()]).copied().collect(),
                    accumulates: *accumulates || cut.start > 0,
                }));
            }
        }
        blocks
    }
}

/// There is always one, since a row with no sources still stores its zeros.
fn even_cuts(len: usize, most: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    let count = len.div_ceil(most).max(1);
    (0..count).map(move |cut| cut * len / count..(cut + 1) * len / count)
}

/// Blocks that do what `plan` does if they run in order. Its inputs lie at `input_slots`, which ascend.
pub(crate) fn of(plan: Plan<'_>, input_slots: &[usize]) -> Vec<BlockBuf> {
    let input = |slot| input_slots.partition_point(|&earlier| earlier < slot);
    let output = |slot| input_slots.len() + slot;
    let (mut blocks, mut round) = (Vec::new(), Round::default());
    for pass in plan.passes() {
        let sources: Vec<_> = pass.inputs().map(input).chain(pass.feedback().map(output)).collect();
        let targets: Vec<_> = pass.outputs().map(output).collect();
        if !round.can_take(&sources, &targets) {
            blocks.extend(std::mem::take(&mut round).into_blocks());
        }
        round.add(&pass, &sources, &targets);
    }
    blocks.extend(round.into_blocks());
    blocks
}
