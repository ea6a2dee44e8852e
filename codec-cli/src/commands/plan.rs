use std::collections::BTreeSet;

use pyramid_codec::{Error, PlanBuf, Request, SpecBuf, Strategy};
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
    let limit = code.as_code().n();
    let mut costs = vec![1; limit];
    for &(index, cost) in dear {
        *costs.get_mut(index).ok_or(Error::ShardIndex { index, limit })? = cost;
    }
    let request = Request::new(lost).want(want).costs(&costs).strategy(strategy);
    let owned = PlanBuf::new(code.as_code(), &request)?;
    let plan = owned.as_plan();

    let proof = if plan.is_minimal() { "the least possible" } else { "not proven minimal" };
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
