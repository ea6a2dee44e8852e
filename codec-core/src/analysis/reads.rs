//! What repairs read, by asking the planner.

use alloc::vec;
use alloc::vec::Vec;

use crate::solver::{Budget, Task};
use crate::{Code, Error, Request, ShardSet, Strategy};

pub(super) struct Reads {
    shards: f64,
    /// The whole shards that would do. An MSR or LESS repair contacts more, to move less.
    pub(super) contacted: usize,
    exact: bool,
}

/// The sum and the largest of some numbers of reads.
#[derive(Clone, Copy, Default)]
pub(super) struct Figure {
    pub(super) sum: f64,
    pub(super) most: f64,
}

impl Figure {
    fn add(&mut self, reads: f64) {
        (self.sum, self.most) = (self.sum + reads, self.most.max(reads));
    }
}

/// The reads for some patterns that the code survives.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) patterns: u64,
    /// To get each data shard on its own.
    pub(super) read: Figure,
    /// To rebuild all that was lost.
    pub(super) recovery: Figure,
    pub(super) cut_short: bool,
}

pub(super) struct Meter<'a> {
    pub(super) code: Code<'a>,
    pub(super) is_stepwise: bool,
    workspace: Vec<u8>,
    /// The work so far, in the planner's steps.
    pub(super) steps: u64,
}

impl<'a> Meter<'a> {
    pub(super) fn new(code: Code<'a>, strategy: Strategy) -> Self {
        let workspace = vec![0; code.workspace_len(0)];
        Self { code, is_stepwise: strategy == Strategy::Stepwise, workspace, steps: 0 }
    }

    /// The reads that give `want`, if it can be had.
    pub(super) fn reads(&mut self, lost: ShardSet, want: ShardSet) -> Result<Option<Reads>, Error> {
        let (code, stepwise) = (self.code, self.is_stepwise);
        let manner = Request::new(&[]).strategy(if stepwise {
            Strategy::Stepwise
        } else {
            Strategy::Native
        });
        let mut budget = Budget::new(Request::DEFAULT_EFFORT);
        let choice =
            code.choose(&Task::new(&code, lost, want), &manner, &mut budget, &mut self.workspace);
        let set_up =
            if code.tolerance() == code.m() { 2 } else { 8 + code.m() * (1 + lost.len() / 8) };
        self.steps += Request::DEFAULT_EFFORT - budget.left + (code.n() * set_up) as u64;
        match choice {
            Ok(choice) => {
                let (shards, contacted) = match choice.sub_blocks {
                    Some(sent) => (sent as f64 / code.alpha() as f64, code.k()),
                    None => (choice.reads.len() as f64, choice.reads.len()),
                };
                Ok(Some(Reads { shards, contacted, exact: choice.minimal || stepwise }))
            }
            Err(error) if error.available().is_some() => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Plans the repairs of a pattern, and adds them to `tally`.
    pub(super) fn measure(&mut self, lost: ShardSet, tally: &mut Tally) -> Result<(), Error> {
        let Some(recovery) = self.reads(lost, lost)? else { return Ok(()) };
        tally.patterns += 1;
        tally.recovery.add(recovery.shards);
        tally.cut_short |= !recovery.exact;
        self.code.data().without(lost).iter().for_each(|_| tally.read.add(1.0));
        for shard in lost.intersection(self.code.data()).iter() {
            let read = self.reads(lost, ShardSet::single(shard))?;
            let read = read.as_ref().unwrap_or(&recovery);
            tally.read.add(read.shards);
            tally.cut_short |= !read.exact;
        }
        Ok(())
    }
}
