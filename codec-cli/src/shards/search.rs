//! The search for blocks that have moved because their shard lost or gained bytes.
//!
//! The search first reads every copy, to learn its *gaps*: the runs of blocks that are not where its
//! labels put them. It then tries the gaps in turn, a little further each time, so that one which
//! holds nothing cannot starve the others. Where the other shards give a block, its checksum is
//! sought in the file. Where they do not, places are tried blindly, at the cost of a sub-block's
//! hash each, since the checksums do not roll.
//!
//! The steps depend on the shard files alone. A caller only decides how many are taken, and gives up
//! on a stripe only after the last. So what one command can find, every other can.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

use super::format::Stripe;
use super::gap::{Gap, Search, gaps};
use super::reader::Reader;
use super::replicas::Replica;
use crate::console::progress;
use crate::failure::Result;

/// The search of a replica may spend this much, counted in bytes hashed, and `RATE` more for each
/// byte of its shards.
const ALLOWANCE: u64 = 16 << 30;
const RATE: u64 = 16;

/// A gap gets back what it has spent, up to this much for each byte that it has yielded.
const REFUND_RATE: u64 = 1024;

/// What it costs to read a byte, and to try a place beside its hash.
const READ_COST: u64 = 4;
const TRY_COST: u64 = 256;

/// Bounds the memory of a blind search.
const MOST_DISTANCE: u64 = 1 << 20;

/// How a turn of a gap ended.
enum Outcome {
    /// The checksum of this stripe's block is at this shift.
    Sighted(u64, i64),
    Missed,
    GivenUp,
}

impl Reader<'_> {
    /// Searches until it finds blocks in or beside `stripe`. Returns false if the search is over.
    pub fn search_for(&mut self, stripe: u64) -> Result<bool> {
        let mut search = self.search.take().unwrap_or_else(|| self.begin_search());
        // The stripes that the blocks found so far do not give. Every gap would read those again.
        let (mut is_near, mut unknown) = (false, BTreeSet::new());
        while !is_near && let Some(Reverse((_, mut gap))) = search.queue.pop() {
            let replica = self.replicas.in_turn.iter().position(|all| all.contains(&gap.source));
            let budget = &mut search.budgets[replica.unwrap_or_default()];
            match self.take_turn(&mut gap, budget, &mut unknown)? {
                Outcome::Sighted(at, shift) => {
                    unknown.clear();
                    let run = self.sources[gap.source].claim(at, shift, &gap.stripes);
                    let found_len = (run.end - run.start) * self.found.set.shape.stride();
                    *budget += gap.spent.min(found_len.saturating_mul(REFUND_RATE));
                    is_near = run.start <= stripe + 1 && stripe <= run.end;
                    gap.around(run, shift).for_each(|rest| search.add(rest));
                }
                Outcome::Missed => search.add(gap),
                Outcome::GivenUp => {}
            }
        }
        self.search = Some(search);
        Ok(is_near)
    }

    fn begin_search(&mut self) -> Search {
        let budget = |replica: &Replica| {
            let shares =
                replica.iter().map(|&index| self.sources[index].probe.len.saturating_mul(RATE));
            shares.fold(ALLOWANCE, u64::saturating_add)
        };
        let budgets = self.replicas.in_turn.iter().map(budget).collect();
        let (mut search, stripes) =
            (Search { queue: BinaryHeap::new(), budgets }, self.reachable());
        let bar = progress("searching", Some(self.stored_len()));
        for (index, source) in self.sources.iter_mut().enumerate() {
            gaps(index, source, stripes).into_iter().for_each(|gap| search.add(gap));
            bar.inc(source.probe.len);
        }
        search
    }

    /// Looks for some blocks of `gap`, twice as far as in its last turn.
    fn take_turn(
        &mut self,
        gap: &mut Gap,
        budget: &mut u64,
        unknown: &mut BTreeSet<u64>,
    ) -> Result<Outcome> {
        let (set, len) = (&self.found.set, self.sources[gap.source].probe.len);
        for guess in gap.widen() {
            if gap.exhausted.contains(&guess.stripe) {
                continue;
            }
            let distances = guess.distances.start..guess.distances.end.min(MOST_DISTANCE).min(len);
            let try_cost = set.part_len(guess.stripe) as u64 + TRY_COST;
            let blind_cost = 2 * distances.end.saturating_sub(distances.start) * try_cost;
            if blind_cost >= *budget {
                return Ok(Outcome::GivenUp);
            }
            let is_unknown = unknown.contains(&guess.stripe);
            let known = if is_unknown { None } else { self.stripe_if_known(guess.stripe)? };
            unknown.extend(known.is_none().then_some(guess.stripe));
            let source = &mut self.sources[gap.source];
            source.probe.error = None;
            let read_before = source.probe.bytes_read;
            let (shift, tries) = if let Some(known) = known {
                // As far as it can read for the cost of the blind search.
                let radius = guess.distances.end.saturating_mul(try_cost / READ_COST);
                if radius >= 2 * len.max(set.shard_len()) {
                    gap.exhausted.push(guess.stripe);
                }
                let block = &known.blocks[known.block(source.shard())];
                (source.seek_block(guess.stripe, block, guess.shift, radius), 0)
            } else {
                source.try_shifts(guess.stripe, guess.shift, distances)
            };
            let is_failing = source.probe.error.is_some();
            let read = set.shape.data_len() as u64 + source.probe.bytes_read - read_before;
            let cost = TRY_COST + tries * try_cost + read * READ_COST;
            (gap.spent, *budget) = (gap.spent + cost, budget.saturating_sub(cost));
            match shift {
                Some(shift) => return Ok(Outcome::Sighted(guess.stripe, shift)),
                // A failing disk is not asked again and again.
                None if is_failing => return Ok(Outcome::GivenUp),
                None => {}
            }
        }
        Ok(if gap.has_covered(len) { Outcome::GivenUp } else { Outcome::Missed })
    }

    /// All the blocks of a stripe, if what has been found so far gives them.
    fn stripe_if_known(&mut self, number: u64) -> Result<Option<Stripe>> {
        let (set, data, mut stripe) = (&self.found.set, self.data_shards(), Stripe::default());
        stripe.reset(&set.shape, number, set.data_len(number));
        // Its bad blocks are counted when a pass comes to it.
        let tallies: Vec<_> = self.sources.iter().map(|source| source.tally.clone()).collect();
        let mut blocks = self.read_all(&mut stripe, &data);
        let is_known = self.rebuild(&mut stripe, &mut blocks, &data)?;
        self.sources.iter_mut().zip(tallies).for_each(|(source, tally)| source.tally = tally);
        is_known.then(|| self.encode(&mut stripe).map(|()| stripe)).transpose()
    }
}
