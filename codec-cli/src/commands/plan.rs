use std::collections::BTreeSet;

use pyramid_codec::{Code, Error, Plan, PlanBuf, Request, SpecBuf, Strategy};
use serde_json::{Value, json};

use crate::console::{Console, list};
use crate::failure::Result;
use crate::spec::{build, check_room};

pub fn run(
    spec: &SpecBuf,
    lost: &[usize],
    want: &[usize],
    dear: &[(usize, u32)],
    strategy: Strategy,
    console: &mut Console<'_>,
) -> Result<()> {
    let code = build(spec)?;
    check_room(spec, code.as_code(), want.len())?;
    let costs = costs(code.as_code(), dear)?;
    let request = Request::new(lost).want(want).costs(&costs).strategy(strategy);
    let owned = PlanBuf::new(code.as_code(), &request)?;
    let plan = owned.as_plan();

    let proof = proof(&plan);
    let mut text = format!("Read shards {}.\n", list(plan.inputs()));
    let alpha = code.as_code().alpha();
    let parts: Vec<_> = plan.inputs().iter().zip(plan.read_ranges(alpha)?).collect();
    let partial = parts.iter().filter(|(_, range)| range.len() < alpha);
    for range in BTreeSet::from_iter(partial.map(|(_, range)| (range.start, range.end))) {
        let shards = parts.iter().filter(|(_, own)| (own.start, own.end) == range);
        let which = match range {
            (first, end) if end == first + 1 => format!("sub-block {first}"),
            (first, end) => format!("sub-blocks {first}-{}", end - 1),
        };
        text += &format!(
            "Of shards {}, only {which} of {alpha}.\n",
            list(shards.map(|(shard, _)| shard))
        );
    }
    text += &format!("That moves {} shards' worth of bytes ({proof}).\n", plan.transfer());
    for step in plan.steps() {
        text += &format!(
            "Round {}: shard {} from {}.\n",
            step.round,
            step.shard,
            list(step.from.iter())
        );
    }
    let steps = plan.steps().map(|step| {
        json!({"shard": step.shard, "from": Value::from_iter(step.from.iter()), "round": step.round})
    });
    let parts = parts
        .iter()
        .map(|(shard, range)| json!({"shard": shard, "first": range.start, "count": range.len()}));
    let report = json!({
        "read": plan.inputs(),
        "parts": Value::from_iter(parts),
        "transfer": plan.transfer(),
        "steps": Value::from_iter(steps),
        "minimal": plan.is_minimal(),
    });
    console.report(text, report)
}

/// Plans replacing the data shards in `changed`.
pub fn write(
    spec: &SpecBuf,
    changed: &[usize],
    lost: &[usize],
    dear: &[(usize, u32)],
    console: &mut Console<'_>,
) -> Result<()> {
    let owned = build(spec)?;
    let code = owned.as_code();
    check_room(spec, code, code.n())?;
    let (costs, workspace) = (costs(code, dear)?, &mut vec![0; code.write_workspace_len()]);
    let plan = code.write_plan(changed, &Request::new(lost).costs(&costs), workspace)?;
    let (updated, method) = match plan.accumulates() {
        true => (plan.outputs(), "They are updated in place, from the old data and the new."),
        false => (&[][..], "They are computed afresh."),
    };
    let reads = BTreeSet::from_iter(plan.inputs()[changed.len()..].iter().chain(updated).copied());
    let mut text = match reads.is_empty() {
        true => "Read nothing.\n".to_owned(),
        false => format!("Read shards {} ({}).\n", list(&reads), proof(&plan)),
    };
    text += &match plan.outputs() {
        [] => "No live parity changes.".to_owned(),
        stored => format!("Store parities {}. {method}", list(stored)),
    };
    let report = json!({
        "read": Value::from_iter(reads),
        "write": plan.outputs(),
        "in_place": plan.accumulates(),
        "minimal": plan.is_minimal(),
    });
    console.report(text, report)
}

fn costs(code: Code<'_>, dear: &[(usize, u32)]) -> Result<Vec<u32>> {
    let mut costs = vec![1; code.n()];
    for &(index, cost) in dear {
        *costs.get_mut(index).ok_or(Error::ShardIndex { index, limit: code.n() })? = cost;
    }
    Ok(costs)
}

fn proof(plan: &Plan<'_>) -> &'static str {
    if plan.is_minimal() { "the least possible" } else { "not proven minimal" }
}
