//! Reading blocks. One that fails its checksum is an erasure in that stripe alone.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use pyramid_codec::{Backend, Codec, PreparedPlan, Request, Strategy};

use super::format::Stripe;
use super::found::Found;
use super::gap::Search;
use super::replicas::Replicas;
use super::solution::Solution;
use super::source::Source;
use crate::console::list;
use crate::escape::shown;
use crate::failure::Result;

/// The most plans that are kept, since scattered damage can have any number of patterns.
const MOST_PLANS: usize = 32;

/// What is known of a block of the stripe at hand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Block {
    Unread,
    Read,
    Lost,
}

#[derive(PartialEq, Eq, Hash)]
struct Predicament {
    blocks: Vec<Block>,
    want: Vec<usize>,
}

/// What a pass over the stripes could not get.
#[derive(Default)]
pub struct Losses {
    /// Bytes of the file, in order.
    pub bytes: Vec<Range<u64>>,
    /// Whether some would be lost even if every read had succeeded.
    pub is_final: bool,
}

impl Losses {
    pub fn add(&mut self, bytes: Range<u64>) {
        match self.bytes.last_mut() {
            _ if bytes.is_empty() => {}
            Some(last) if last.end == bytes.start => last.end = bytes.end,
            _ => self.bytes.push(bytes),
        }
    }
}

pub struct Reader<'a> {
    pub found: &'a Found,
    pub codec: Codec,
    /// One for each of [`Found::files`].
    pub(super) sources: Vec<Source<'a>>,
    pub(super) replicas: Replicas,
    /// Whether blocks that passed their checksums have failed the file's hash.
    pub(super) is_refuted: bool,
    plans: HashMap<Predicament, Option<Rc<PreparedPlan>>>,
    /// That of the last stripe to be salvaged.
    pub(super) solution: Solution,
    /// It begins when a stripe first needs it.
    pub(super) search: Option<Search>,
    pub losses: Losses,
}

impl<'a> Reader<'a> {
    pub fn new(found: &'a Found, backend: Backend) -> Result<Self> {
        let sources = found.files().map(|copy| Source::open(&found.set, copy));
        Ok(Self {
            found,
            sources: sources.collect::<Result<_>>()?,
            replicas: Replicas::of(found),
            is_refuted: false,
            codec: found.set.codec(backend)?,
            plans: HashMap::new(),
            solution: Solution::default(),
            search: None,
            losses: Losses::default(),
        })
    }

    pub fn bytes_read(&self) -> u64 {
        let blocks = self.sources.iter().map(|source| source.probe.bytes_read);
        self.found.bytes_read + blocks.sum::<u64>()
    }

    /// Reads `bytes`, some whole sub-blocks of a block, from the first copy that has them sound.
    pub fn read(&mut self, stripe: &mut Stripe, shard: usize, bytes: Range<usize>) -> bool {
        let place = stripe.block(shard);
        self.sources.iter_mut().filter(|source| source.is_trusted_for(shard)).any(|source| {
            source.read(stripe.number, &mut stripe.blocks[place.clone()], bytes.clone())
        })
    }

    /// What is known of a stripe's blocks before any is read.
    pub fn unread(&self) -> Vec<Block> {
        let mut blocks = vec![Block::Lost; self.found.set.shape.n];
        let trusted = self.sources.iter().filter(|source| !source.is_doubted);
        trusted.for_each(|source| blocks[source.shard()] = Block::Unread);
        blocks
    }

    /// Reads the blocks in `want`, and returns what is then known of each block.
    pub fn read_all(&mut self, stripe: &mut Stripe, want: &[usize]) -> Vec<Block> {
        let mut blocks = self.unread();
        for &shard in want {
            let is_sound = self.read(stripe, shard, 0..stripe.block_len);
            blocks[shard] = if is_sound { Block::Read } else { Block::Lost };
        }
        blocks
    }

    /// Rebuilds those of `want` that are lost, and plans again whenever a read fails.
    pub fn rebuild(
        &mut self,
        stripe: &mut Stripe,
        blocks: &mut [Block],
        want: &[usize],
    ) -> Result<bool> {
        let want: Vec<_> =
            want.iter().copied().filter(|&shard| blocks[shard] == Block::Lost).collect();
        if want.is_empty() {
            return Ok(true);
        }
        'planning: while let Some(plan) = self.plan(blocks, &want)? {
            let shards = plan.plan().inputs().iter().map(|&shard| usize::from(shard));
            for (shard, bytes) in shards.zip(plan.plan().read_ranges(stripe.block_len)?) {
                if blocks[shard] == Block::Unread && !self.read(stripe, shard, bytes.clone()) {
                    blocks[shard] = Block::Lost;
                    continue 'planning;
                }
                if bytes.len() == stripe.block_len {
                    blocks[shard] = Block::Read;
                }
            }
            plan.run_in_place(&mut stripe.split())?;
            want.iter().for_each(|&shard| blocks[shard] = Block::Read);
            return Ok(true);
        }
        Ok(false)
    }

    pub fn plan(&mut self, blocks: &[Block], want: &[usize]) -> Result<Option<Rc<PreparedPlan>>> {
        let key = Predicament { blocks: blocks.to_vec(), want: want.to_vec() };
        if let Some(plan) = self.plans.get(&key) {
            return Ok(plan.clone());
        }
        let lost: Vec<_> =
            (0..blocks.len()).filter(|&shard| blocks[shard] == Block::Lost).collect();
        let costs: Vec<_> = blocks.iter().map(|&block| u32::from(block == Block::Unread)).collect();
        let request = Request::new(&lost).want(want).costs(&costs).strategy(Strategy::FewestReads);
        let plan = match self.codec.plan(&request) {
            Err(error) if error.available().is_some() => None,
            plan => Some(Rc::new(plan?)),
        };
        if self.plans.len() == MOST_PLANS {
            self.plans.clear();
        }
        self.plans.insert(key, plan.clone());
        Ok(plan)
    }

    pub fn data_shards(&self) -> Vec<usize> {
        (0..self.found.set.shape.k).collect()
    }

    /// Computes a stripe's parity from its data.
    pub fn encode(&self, stripe: &mut Stripe) -> Result<()> {
        let mut blocks = stripe.split();
        let (data, parity) = blocks.split_at_mut(self.found.set.shape.k);
        Ok(self.codec.encode(data, parity)?)
    }

    /// Whether every block that was asked of a copy could be had.
    pub fn has_all_blocks(&self, copy: usize) -> bool {
        let tally = &self.sources[copy].tally;
        tally.bad_blocks == 0 && tally.unreadable_blocks == 0
    }

    /// What is known to be wrong with a copy.
    pub fn damage(&self, copy: usize) -> Option<String> {
        let (tally, all) = (&self.sources[copy].tally, self.found.set.stripes());
        let (bad, unreadable) = (tally.bad_blocks.min(all), tally.unreadable_blocks);
        let flaws = [
            self.found.copies[copy].flaw.clone(),
            tally.is_shifted.then(|| "blocks have moved".into()),
            (bad != 0).then(|| format!("{bad} of {all} blocks are bad")),
            tally.error.as_ref().map(|error| {
                format!(
                    "{unreadable} of {all} blocks are unreadable: {error}; check its disk and cable"
                )
            }),
        ];
        Some(list(flaws.iter().flatten())).filter(|flaws| !flaws.is_empty())
    }

    /// A sentence for each shard that is missing or known to be damaged.
    pub fn complaints(&self) -> Vec<String> {
        let missing =
            self.found.missing().into_iter().map(|shard| format!("shard {shard} is missing"));
        let damaged = self.found.copies.iter().enumerate().filter_map(|(index, copy)| {
            Some(format!(
                "shard {} ({}) is damaged: {}",
                copy.shard,
                shown(&copy.path),
                self.damage(index)?
            ))
        });
        missing.chain(damaged).collect()
    }
}
