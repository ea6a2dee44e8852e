//! Cutting a plan down to some of its inputs and outputs.
//!
//! A plan is linear, so an input of zeros can be left out, and the sums for different inputs can be
//! added up later. The part keeps the plan's lists and slots, and only its passes are smaller.

use core::ops::Range;

use heapless::Vec;

use super::builder::Builder;
use super::{Header, Pass, Plan};
use crate::Matrix;

/// What to keep of a plan.
pub(crate) struct Part<'a> {
    /// Whether to keep a slot. Those of the outputs count on from those of the inputs.
    pub(crate) keeps: &'a dyn Fn(usize) -> bool,
    /// The sums are added to the outputs.
    pub(crate) adds: bool,
}

/// Enough room for any part of a plan.
#[derive(Clone, Copy)]
pub(crate) struct PartRoom {
    pub(crate) plan: usize,
    /// For its operands, and before that for its flat form.
    pub(crate) operands: usize,
}

/// A slot that a pass keeps, and where its weights are.
#[derive(Clone, Copy)]
struct Kept {
    slot: u32,
    index: u16,
}

impl Plan<'_> {
    /// Whether a pass reads what an earlier one wrote.
    fn has_stages(&self) -> bool {
        self.header.revisits && self.passes().any(|pass| pass.feedback().len() != 0)
    }

    /// `operands_len` gives the back end's bytes for so many rows and columns.
    pub(crate) fn part_room(&self, operands_len: impl Fn(usize, usize) -> usize) -> PartRoom {
        let operands = self.passes().map(|pass| operands_len(pass.rows(), pass.columns())).sum();
        let own = PartRoom { plan: self.bytes.len(), operands };
        if !self.has_stages() {
            return own;
        }
        let [inputs, outputs] = self.slots();
        let (rows, columns) = (outputs.min(Pass::MAX_ROWS), inputs.min(Pass::MAX_COLUMNS));
        let tiles =
            tiles(outputs, Pass::MAX_ROWS).count() * tiles(inputs, Pass::MAX_COLUMNS).count();
        let tile_len = Pass::HEADER_LEN + 2 * (rows + columns) + rows * columns;
        let operands = operands_len(rows, columns).max(rows * columns);
        PartRoom {
            plan: own.plan.max(self.lists_len() + tiles * tile_len),
            operands: own.operands.max(tiles * operands),
        }
    }

    /// It fails if `room` or `scratch` is shorter than [`PartRoom`] says.
    pub(crate) fn part<'w>(
        &self,
        part: &Part<'_>,
        room: &'w mut [u8],
        scratch: &mut [u8],
    ) -> Option<Plan<'w>> {
        let Header { inputs, outputs, alpha, input_parts, output_parts, accumulates, .. } =
            self.header;
        let accumulates = accumulates || part.adds;
        let mut plan = Builder::new(alpha, room);
        plan.header =
            Header { inputs, outputs, input_parts, output_parts, accumulates, ..plan.header };
        self.lists().iter().for_each(|&shard| plan.push(shard));
        let [inputs, outputs] = self.slots();
        // A later stage needs each output to hold the sum for these inputs, and nothing else.
        if self.has_stages() && (part.adds || !(inputs..inputs + outputs).all(part.keeps)) {
            self.flat_part(part, &mut plan, scratch)?;
            return plan.finish();
        }
        for pass in self.passes() {
            let slot =
                |index| pass.slot(index) + if index < pass.input_count() { 0 } else { inputs };
            let rows = kept(0..pass.rows(), part, &|row| slot(pass.columns() + row))?;
            let columns = kept(0..pass.columns(), part, &slot)?;
            let weights = (pass.coefficients(), pass.columns());
            plan.kept_pass(&rows, columns, weights, pass.accumulates());
        }
        plan.finish()
    }

    /// Multiplies the stages out into one matrix, and adds a pass for each tile of that.
    #[inline(never)]
    fn flat_part(&self, part: &Part<'_>, plan: &mut Builder<'_>, scratch: &mut [u8]) -> Option<()> {
        let [inputs, outputs] = self.slots();
        let cells = scratch.get_mut(..inputs * outputs)?;
        cells.fill(0);
        let mut flat = Matrix::new(cells, inputs).ok()?;
        for pass in self.passes() {
            let mut weights = pass.coefficients().iter();
            for output in pass.outputs() {
                for (input, &weight) in pass.inputs().zip(&mut weights) {
                    flat.set(output, input, flat.get(output, input) ^ weight);
                }
                for (earlier, &weight) in pass.feedback().zip(&mut weights) {
                    flat.add_row(output, earlier, weight);
                }
            }
        }
        for down in tiles(outputs, Pass::MAX_ROWS) {
            let rows = kept(down, part, &|row| inputs + row)?;
            for across in tiles(inputs, Pass::MAX_COLUMNS) {
                let (adds, columns) = (across.start != 0, kept(across, part, &|column| column)?);
                plan.kept_pass(&rows, columns, (flat.cells(), inputs), adds);
            }
        }
        Some(())
    }
}

/// Cuts `0..all` into ranges of at most `len`.
fn tiles(all: usize, len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..all)
        .map(move |tile| tile * len..all.min((tile + 1) * len))
        .take_while(|tile| !tile.is_empty())
}

type KeptList = Vec<Kept, { Pass::MAX_COLUMNS }>;

/// Those of `indices` whose slots the part keeps.
#[inline]
fn kept(
    indices: Range<usize>,
    part: &Part<'_>,
    slot_of: &impl Fn(usize) -> usize,
) -> Option<KeptList> {
    let mut list = KeptList::new();
    for index in indices {
        let slot = slot_of(index);
        if (part.keeps)(slot) {
            list.push(Kept { slot: slot as u32, index: index as u16 }).ok()?;
        }
    }
    Some(list)
}

impl Builder<'_> {
    /// Adds a pass for some rows and columns of a matrix, unless it would do nothing.
    fn kept_pass(
        &mut self,
        rows: &[Kept],
        mut columns: KeptList,
        (weights, width): (&[u8], usize),
        adds: bool,
    ) {
        let weight = |row: &Kept, column: &Kept| {
            let index = usize::from(row.index) * width + usize::from(column.index);
            weights.get(index).copied().unwrap_or(0)
        };
        columns.retain(|column| rows.iter().any(|row| weight(row, column) != 0));
        if rows.is_empty() || columns.is_empty() && (adds || self.header.accumulates) {
            return;
        }
        let input_slots =
            usize::from(self.header.inputs) * usize::from(self.header.input_parts.get());
        let inputs = columns.iter().filter(|column| (column.slot as usize) < input_slots).count();
        self.begin_pass(inputs, columns.len() - inputs, rows.len(), adds);
        for (index, kept) in columns.iter().chain(rows).enumerate() {
            self.push_slot(kept.slot as usize - if index < inputs { 0 } else { input_slots });
        }
        for row in rows {
            columns.iter().for_each(|column| self.push(weight(row, column)));
        }
    }
}
