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
    let report = json!({
        "read": plan.inputs(),
        "transfer": plan.transfer(),
        "steps": Value::from_iter(steps),
        "minimal": plan.is_minimal(),
    });
    console.report(text, report)
}
