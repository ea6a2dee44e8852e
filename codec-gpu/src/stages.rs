//! Grouping a plan's passes into *stages*, each of which is one dispatch of the general shader.
//!
//! wgpu puts a barrier between any two dispatches that can write the same buffer, and the device
//! drains at each. So passes that do not depend on each other share a dispatch, in which each has a
//! row of workgroups.

use pyramid_codec_core::{Pass, Plan};

/// The length of `passes` in `any_matrix.wgsl`.
pub(crate) const MOST_PASSES: usize = 8;

/// Heavy stages make for narrow dispatches, so a stage has at most four of the largest passes.
const MOST_WORK: u64 = 4 * work(Pass::MAX_ROWS, Pass::MAX_COLUMNS);

/// What a byte of each slot costs a pass, in multiplies. Moving a byte counts as two.
const fn work(rows: usize, columns: usize) -> u64 {
    (rows * columns + 2 * (rows + columns)) as u64
}

/// Passes that may run in any order, or at once.
#[derive(Debug, Default)]
pub(crate) struct Stage {
    /// Their positions in the plan.
    pub(crate) passes: Vec<usize>,
    /// The sum of their [`work`].
    pub(crate) work: u64,
}

/// Puts each pass in the first stage that has room, and follows all the passes that it must follow.
pub(crate) fn schedule(plan: Plan<'_>, most_passes: usize) -> Vec<Stage> {
    let mut stages: Vec<Stage> = Vec::new();
    // For each output slot, the first stage in which it may be read, and written.
    let [mut readable, mut writable] = [(); 2].map(|()| vec![0; plan.slots()[1]]);
    // Every stage before this one is full.
    let mut first_open = 0;
    for (position, pass) in plan.passes().enumerate() {
        let reads = pass.feedback().map(|slot| readable[slot]);
        let writes = pass.outputs().map(|slot| writable[slot]);
        let earliest = reads.chain(writes).fold(first_open, usize::max);
        let work = work(pass.rows(), pass.columns());
        let is_full = |stage: &Stage| stage.passes.len() >= most_passes;
        let has_room = |stage: &Stage| !is_full(stage) && stage.work + work <= MOST_WORK;
        let at = stages[earliest..].iter().position(has_room).map(|later| earliest + later);
        let at = at.unwrap_or_else(|| {
            stages.push(Stage::default());
            stages.len() - 1
        });
        stages[at].passes.push(position);
        stages[at].work += work;
        first_open += stages[first_open..].iter().take_while(|stage| is_full(stage)).count();
        pass.feedback().for_each(|slot| writable[slot] = writable[slot].max(at + 1));
        pass.outputs().for_each(|slot| (readable[slot], writable[slot]) = (at + 1, at + 1));
    }
    stages
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sample_plans::{job, plans_of};

    /// A software adapter runs a dispatch's rows nearly in order, so results alone would not tell.
    #[test]
    fn passes_that_share_an_output_keep_their_order_in_different_stages() {
        let (mut shared, mut fed_back) = (0, 0);
        for spec in ["rs:70+30", "lrc:18,2,4", "simplex:4", "msr:12,6,10", "less:10+4"] {
            for (plan, most) in plans_of(spec).iter().zip([MOST_PASSES, 2].into_iter().cycle()) {
                let passes: Vec<_> = plan.as_plan().passes().collect();
                let mut stage_of = vec![None; passes.len()];
                for (at, stage) in schedule(plan.as_plan(), most).iter().enumerate() {
                    assert!(stage.passes.len() <= most && stage.work <= MOST_WORK);
                    shared += usize::from(stage.passes.len() > 1);
                    assert!(stage.passes.iter().all(|&pass| stage_of[pass].replace(at).is_none()));
                }
                assert!(stage_of.iter().all(Option::is_some));
                let disturbs = |writer: usize, other: usize| {
                    let mut used = passes[other].feedback().chain(passes[other].outputs());
                    used.any(|slot| passes[writer].outputs().any(|written| written == slot))
                };
                for later in 0..passes.len() {
                    fed_back += passes[later].feedback().len();
                    for earlier in (0..later).filter(|&a| disturbs(a, later) || disturbs(later, a))
                    {
                        assert!(stage_of[earlier] < stage_of[later], "{spec}: {plan:?}");
                    }
                }
            }
        }
        assert!(shared > 0 && fed_back > 0);
    }

    #[test]
    fn a_wide_code_takes_a_stage_for_each_32_inputs() {
        for (spec, widths) in [("rs:10+4", &[1][..]), ("rs:64+16", &[2, 2]), ("rs:96+48", &[4; 3])]
        {
            let stages = schedule(job(spec).as_plan(), MOST_PASSES);
            assert_eq!(stages.iter().map(|stage| stage.passes.len()).collect::<Vec<_>>(), widths);
        }
    }
}
