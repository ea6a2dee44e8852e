//! Going through a stripe, and finding or mending its wrong bytes.
//!
//! The back end works out the syndromes of a piece at a time. If only a few owned shards are wrong in
//! it, those syndromes are the errors, and the piece is done. Otherwise each position is explained.
//! Damage comes in runs, so once the same few shards have explained many, the checks take those over.

use core::num::NonZeroUsize;
use core::ops::Range;

use super::BLOCK;
use super::blame::Blame;
use super::checks::Checks;
use super::explain::{Explainer, Tables};
use super::stripe::{Shards, Stripe};
use crate::field::add;
use crate::run::cut::{Block, Cut};
use crate::run::lists::Breach;
use crate::sweep::Hints;
use crate::workspace::{SHORT, Workspace};
use crate::{Backend, Code, Error, Prepared, ShardSet};

/// A new plan costs about as much as explaining this many positions. A fuzzer's stripes are short.
const RUN: usize = if cfg!(fuzzing) { 4 } else { 128 };

pub(super) struct Scan<'a> {
    checks: Checks<'a>,
    explainer: Explainer<'a>,
    /// The bytes in a sub-block.
    len: usize,
    /// Whether it mends what it finds.
    writes: bool,
    /// Whether the checks own the wrong shards and no others, so that every sum is an error.
    is_narrowed: bool,
    /// The positions that are left to do.
    left: Range<usize>,
    /// The shards that were wrong, beside those in `run`.
    pub(super) wrong: ShardSet,
    /// The pieces that were not sound lie within these positions.
    damaged: Option<Range<usize>>,
    /// The shards that were wrong at the last `run_len` positions that needed decoding.
    run: ShardSet,
    run_len: usize,
    /// Room for that of one position.
    syndrome: &'a mut [u8],
}

pub(super) struct Rooms<'a> {
    pub(super) plan: &'a mut [u8],
    /// For the plan's operands. What they leave is for a piece, which has a row for each check.
    pub(super) rest: &'a mut [u8],
}

enum Stop {
    Done,
    Unexplained,
    /// The checks should own the shards of the run.
    Run,
}

// The back end may run an FFT, which needs most of a small thread's stack. So whatever has large
// temporaries is out of line, and not beneath that.
impl<'a> Scan<'a> {
    /// For sub-blocks of `len` bytes. `most` and `effort` are as for [`Explainer::new`].
    #[inline(never)]
    pub(super) fn new(
        code: &'a Code<'a>,
        live: &ShardSet,
        len: usize,
        (most, effort): (usize, u64),
        workspace: &mut Workspace<'a>,
    ) -> Result<Self, Error> {
        let checks = Checks::new(code, *live, workspace)?;
        Ok(Self {
            explainer: Explainer::new(&checks, most, effort, workspace)?,
            syndrome: workspace.take(checks.count())?,
            checks,
            len,
            writes: false,
            is_narrowed: false,
            left: 0..len,
            wrong: ShardSet::EMPTY,
            damaged: None,
            run: ShardSet::EMPTY,
            run_len: 0,
        })
    }

    /// The most wrong shards that it looks for at a position.
    pub(super) fn most(&self) -> usize {
        self.explainer.most
    }

    pub(super) fn has_given_up(&mut self) -> bool {
        self.explainer.search().is_some_and(|search| search.effort.is_none())
    }

    /// After a round that has explained every position, readies one that mends them. Returns whether any
    /// were wrong.
    #[inline(never)]
    pub(super) fn begin_mending(&mut self) -> bool {
        let Some(damaged) = self.damaged.take() else { return false };
        self.wrong = self.wrong.union(self.run);
        (self.writes, self.left) = (true, damaged);
        self.is_narrowed = self.checks.narrow_to(&self.wrong);
        // To give up now would leave the stripe half mended.
        if let Some(search) = self.explainer.search() {
            search.effort = Some(u64::MAX);
        }
        true
    }

    /// The plan for the checks as they are now, and the room for a piece.
    #[inline(never)]
    fn prepare<'r, B: Backend>(
        &mut self,
        backend: B,
        rooms: &'r mut Rooms<'_>,
    ) -> Option<(Prepared<'r, B>, &'r mut [u8])> {
        if !self.is_narrowed {
            self.explainer.take_up(&self.checks)?;
        }
        let plan = self.checks.plan(rooms.plan)?;
        let (operands, sums) = rooms.rest.split_at_mut_checked(plan.operands_len(&backend))?;
        Some((plan.prepare(backend, operands).ok()?, sums))
    }

    /// Does a round. It gives the back end back, unless a position has no explanation.
    #[inline(never)]
    pub(super) fn all<S: Stripe, B: Backend>(
        &mut self,
        mut backend: B,
        stripe: &mut S,
        rooms: &mut Rooms<'_>,
    ) -> Result<Option<B>, Error> {
        self.writes |= S::REHEARSES;
        loop {
            let Some((plan, sums)) = self.prepare(backend, rooms) else { return Err(SHORT) };
            let stop = self.by_plan(&plan, stripe, sums)?;
            backend = plan.backend;
            match stop {
                Stop::Done => return Ok(Some(backend)),
                Stop::Unexplained => return Ok(None),
                Stop::Run => self.checks.own(&self.run),
            }
            (self.run, self.run_len) = (ShardSet::EMPTY, 0);
        }
    }

    #[inline(always)]
    fn by_plan<S: Stripe>(
        &mut self,
        plan: &Prepared<'_, impl Backend>,
        stripe: &mut S,
        room: &mut [u8],
    ) -> Result<Stop, Error> {
        let rows = NonZeroUsize::new(self.checks.count()).ok_or(SHORT)?;
        let (whole, start) = (Block::whole(&plan.plan, self.len), self.left.start);
        let hints =
            Hints { footprint: self.len.saturating_mul(self.checks.code.n()), ..Hints::NONE };
        // With no room for a piece, a damaged stripe would pass for a sound one.
        let longest = NonZeroUsize::new(room.len() / rows / BLOCK * BLOCK).ok_or(SHORT)?.get();
        // Pieces grow from a short one, since a run wastes the rest of the piece that it is found in.
        let next_len = |left: &Range<usize>| {
            ((8 * (left.start - start)).max(4 * BLOCK)).min(longest).min(left.len())
        };
        while let Some((piece, _)) =
            whole.piece(self.left.start, stripe.take_piece(self.left.start, next_len(&self.left)))
        {
            let sums = room.get_mut(..rows.get() * piece.len).ok_or(Breach)?;
            // The plan for a code that is searched may leave out a row.
            if self.explainer.search().is_some() {
                sums.fill(0);
            }
            let piece = Block { outputs: Cut::new(rows, piece.len, 0), ..piece };
            stripe.sum(plan, &piece, sums, &hints)?;
            if let Some(stop) = self.piece(stripe, sums, piece.len) {
                return Ok(stop);
            }
        }
        Ok(Stop::Done)
    }

    /// `sums` has what the owned symbols should be at the next `len` positions.
    #[inline(never)]
    fn piece(&mut self, stripe: &mut dyn Shards, sums: &mut [u8], len: usize) -> Option<Stop> {
        let (start, mut differing) = (self.left.start, ShardSet::EMPTY);
        for (row, sums) in sums.chunks_mut(len.max(1)).enumerate() {
            let (shard, at) = self.locate(row, start);
            let stored = stripe.read(shard, at);
            if add(sums, stored) || stored.is_empty() && has_any(sums) {
                differing.insert(shard);
            }
        }
        if differing.is_empty() {
            self.left.start += len;
            return None;
        }
        self.damaged.get_or_insert(start..start).end = start + len;
        if !self.is_narrowed && differing.len() > self.explainer.certain {
            return self.by_position(stripe, sums, len);
        }
        self.wrong = self.wrong.union(differing);
        for row in 0..if self.writes { self.checks.count() } else { 0 } {
            let (shard, at) = self.locate(row, start);
            let errors = sums.get(row * len..(row + 1) * len).unwrap_or_default();
            if differing.contains(shard) && has_any(errors) {
                add(stripe.write(shard, at), errors);
            }
        }
        self.left.start += len;
        None
    }

    /// Out of line, so that its tables are not on the stack beside the back end's lists.
    #[inline(never)]
    fn by_position(&mut self, stripe: &mut dyn Shards, sums: &[u8], len: usize) -> Option<Stop> {
        let tables = &mut { Tables::BLANK };
        self.explainer.fill(&self.checks, tables);
        let Self { checks, explainer, run, wrong, left, run_len, syndrome, .. } = self;
        let (part_len, writes) = (self.len, self.writes);
        let mut blame = Blame { stripe: writes.then_some(stripe), run, part_len, position: 0 };
        let start = left.start;
        left.start += len;
        for offset in 0..len {
            let (mut weight, mut at) = (0, offset);
            blame.position = start + offset;
            for sum in syndrome.iter_mut() {
                let Some(&own) = sums.get(at) else { return Some(Stop::Unexplained) };
                *sum = own;
                (weight, at) = (weight + usize::from(*sum != 0), at + len);
            }
            if weight == 0 {
                continue;
            }
            let Some(is_owned) =
                explainer.explain(checks, tables, (&**syndrome, weight), &mut blame)
            else {
                return Some(Stop::Unexplained);
            };
            *run_len += usize::from(!is_owned);
            if *run_len == RUN {
                *wrong = wrong.union(*blame.run);
                if blame.run.len() <= explainer.certain {
                    left.start = blame.position + 1;
                    return Some(Stop::Run);
                }
                (*blame.run, *run_len) = (ShardSet::EMPTY, 0);
            }
        }
        None
    }

    /// The shard that a check owns, and where a position of its symbol is there.
    fn locate(&self, row: usize, position: usize) -> (usize, usize) {
        let (shard, part) = self.checks.owned_part(row);
        (shard, part * self.len + position)
    }
}

#[inline(never)]
fn has_any(bytes: &[u8]) -> bool {
    bytes.iter().any(|&byte| byte != 0)
}
