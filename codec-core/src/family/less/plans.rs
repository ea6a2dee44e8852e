//! Encoding and repairing by sub-stripes.
//!
//! A sub-stripe only says which sub-blocks to use. The weights come from the code's own matrix.

use super::{Encoding, Less, Stripes};
use crate::family::{Rules, Syndrome};
use crate::plan::builder::Builder;
use crate::plan::cells::Cells;
use crate::solver::{Choice, Relations, Role, Roles, Search, Task};
use crate::workspace::SHORT;
use crate::{Code, Error, MAX_SHARDS, ShardSet};

/// Only a matrix that is not what its image says can give this.
const NOT_LESS: Error = Error::BadImage;

impl Rules for Less {
    #[inline(never)]
    fn encode(code: &Code<'_>, plan: &mut Builder<'_>, scratch: &mut [u8]) -> Result<(), Error> {
        let (encoding, parts, symbols) = (Encoding::of(code), code.alpha(), code.symbols());
        let (cells, room) =
            scratch.split_at_mut_checked(code.m() * parts * symbols).ok_or(SHORT)?;
        plan.header.encodes = Some(code.fingerprint());
        for stage in 0..encoding.last_stage + 1 {
            let role = |symbol| {
                let shard = code.shard_of(symbol);
                encoding.role(stage, shard, symbol - shard * code.alpha())
            };
            write_stage(code, &role, cells, room).ok_or(NOT_LESS)?;
            plan.round = stage as u8;
            plan.cells(&Cells {
                cells,
                columns: symbols,
                slot_of: &|_, symbol| symbol,
                is_partial: true,
            });
        }
        Ok(())
    }

    fn likely_wrong(
        code: &Code<'_>,
        live: &ShardSet,
        checks: usize,
        syndrome: Syndrome<'_>,
    ) -> ShardSet {
        super::locate::likely_wrong(code, live, checks, syndrome)
    }

    #[inline(never)]
    fn choose(search: &mut Search<'_>) -> Result<Choice, Error> {
        let whole = search.any_k()?;
        let budget = search.task.cost_of(whole.reads) * search.code.alpha() as u64;
        Ok(choose_helpers(search.code, search.task, budget).unwrap_or(whole))
    }

    #[inline(never)]
    fn repair(
        code: &Code<'_>,
        task: &Task<'_>,
        helpers: &ShardSet,
        plan: &mut Builder<'_>,
        scratch: &mut [u8],
    ) -> Result<(), Error> {
        let (stripes, parts) = (Stripes::of(code), code.alpha());
        let z = stripes.seat(task.want.first().unwrap_or(0)).group;
        let read =
            |shard| if task.kept.contains(shard) { 0..parts } else { stripes.parts_in(z, shard) };
        let role = |symbol| match code.shard_of(symbol) {
            shard if task.want.contains(shard) => Role::Wanted,
            shard if helpers.contains(shard) && read(shard).contains(&(symbol - shard * parts)) => {
                Role::Usable
            }
            _ => Role::Neither,
        };
        let cells = code.list_solution(task.outputs, &role, plan, scratch).ok_or(NOT_LESS)?;
        for index in 0..plan.inputs().len() {
            let range = read(plan.inputs().get(index).map_or(0, |&shard| shard.into()));
            plan.range(range.start, range.len());
        }
        code.write_solution(cells, plan);
        Ok(())
    }
}

/// Fills a row for each parity symbol: with its weights if it is wanted, and else with zeros.
fn write_stage(
    code: &Code<'_>,
    role: Roles<'_>,
    mut cells: &mut [u8],
    room: &mut [u8],
) -> Option<()> {
    let relations = Relations::new(code, role, room)?;
    for symbol in code.columns()..code.symbols() {
        let row = cells.split_off_mut(..code.symbols())?;
        match role(symbol) {
            Role::Wanted => relations.write_row(symbol, row)?,
            _ => row.fill(0),
        }
    }
    Some(())
}

/// The helpers in the sub-stripe that holds all wanted shards, if there is one that has lost at most
/// `m` sub-blocks, and if their parts cost less than `budget`.
fn choose_helpers(code: &Code<'_>, task: &Task<'_>, budget: u64) -> Option<Choice> {
    let stripes = Stripes::of(code);
    let z = stripes.seat(task.want.first()?).group;
    if task.want.iter().any(|shard| stripes.seat(shard).group != z) {
        return None;
    }
    let size = |shard| stripes.parts_in(z, shard).len();
    let lost: usize = code.all().without(task.live).iter().map(size).sum();
    let mut spare = (code.m() * stripes.width).checked_sub(lost)?;
    let (mut reads, mut cost, mut sub_blocks) = (ShardSet::EMPTY, 0, 0);
    // The dearest are left out, while the sub-stripe can do without them.
    for shard in task.by_cost(&mut [0; MAX_SHARDS]).iter().rev().map(|&shard| usize::from(shard)) {
        let parts = if task.kept.contains(shard) { code.alpha() } else { size(shard) };
        match spare.checked_sub(parts) {
            Some(rest) if !task.kept.contains(shard) => spare = rest,
            _ => {
                reads.insert(shard);
                (cost, sub_blocks) = (cost + task.cost(shard) * parts as u64, sub_blocks + parts);
            }
        }
    }
    (cost < budget).then_some(Choice { reads, minimal: true, sub_blocks: Some(sub_blocks) })
}
