//! Reading stripes. A block that fails its checksum is an erasure in that stripe alone.

use std::collections::HashMap;
use std::fs::File;
use std::ops::Range;
use std::rc::Rc;

use pyramid_codec::{Backend, Codec, PreparedPlan, Request, Strategy};

use super::format::{Position, SUM_LEN, Stripe, digest};
use super::scan::{Found, read_at};
use super::writer::Batch;
use crate::console::{list, progress};
use crate::failure::{Context, Result, Status};
use crate::overlap::{Drain, overlap};

/// The most plans that are kept, since scattered damage can have any number of patterns.
const MOST_PLANS: usize = 32;

/// What is known of a block of the stripe at hand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Block {
    Unread,
    Read,
    Lost,
}

/// The state of each block, and the shards that are wanted.
type Predicament = (Vec<Block>, Vec<usize>);

pub struct Reader<'a> {
    pub found: &'a Found,
    pub codec: Codec,
    files: Vec<File>,
    identity: [u8; 16],
    plans: HashMap<Predicament, Option<Rc<PreparedPlan>>>,
    /// The stripes that the longest copy reaches. No more are tried, whatever a label claims.
    reachable: u64,
    /// For each copy, the blocks that failed.
    pub bad_blocks: Vec<u64>,
    pub bytes_read: u64,
    /// The stripes that could not be had.
    gone: Vec<Range<u64>>,
}

impl<'a> Reader<'a> {
    pub fn new(found: &'a Found, backend: Backend) -> Result<Self> {
        let (set, mut files, mut longest) = (&found.set, Vec::new(), 0);
        for copy in &found.copies {
            let file = File::open(&copy.path).cannot("read", &copy.path)?;
            longest = file.metadata().cannot("read", &copy.path)?.len().max(longest);
            files.push(file);
        }
        Ok(Self {
            found,
            codec: set.codec(backend)?,
            identity: set.identity(),
            plans: HashMap::new(),
            reachable: set.stripes().min(longest.div_ceil(set.shape.stride())),
            bad_blocks: vec![0; files.len()],
            files,
            bytes_read: found.bytes_read,
            gone: Vec::new(),
        })
    }

    /// Reads `bytes`, some whole sub-blocks of `block`, from one copy. Returns whether they are sound.
    pub fn read_copy(
        &mut self,
        copy: usize,
        stripe: u64,
        block: &mut [u8],
        bytes: Range<usize>,
    ) -> bool {
        let (set, file) = (&self.found.set, &self.files[copy]);
        let part_len = block.len() / set.shape.alpha;
        let (first, mut sums) =
            (bytes.start / part_len, vec![[0; SUM_LEN]; bytes.len() / part_len]);
        let offsets = [
            set.block_offset(stripe) + bytes.start as u64,
            set.sums_offset(stripe) + (first * SUM_LEN) as u64,
        ];
        let is_read = read_at(file, offsets[0], &mut block[bytes.clone()]).is_ok()
            && read_at(file, offsets[1], sums.as_flattened_mut()).is_ok();
        self.bytes_read += u64::from(is_read) * (bytes.len() + sums.len() * SUM_LEN) as u64;
        let position =
            Position { identity: self.identity, stripe, shard: self.found.copies[copy].shard };
        let computed = block[bytes]
            .chunks(part_len)
            .zip(first..)
            .map(|(bytes, part)| position.bind(part, digest(bytes)));
        let is_sound = is_read && computed.eq(sums);
        self.bad_blocks[copy] += u64::from(!is_sound);
        is_sound
    }

    /// The same from the first copy of `shard` that has them.
    pub fn read(&mut self, stripe: &mut Stripe, shard: usize, bytes: Range<usize>) -> bool {
        let (found, place) = (self.found, stripe.block(shard));
        let mut copies = (0..found.copies.len()).filter(|&copy| found.copies[copy].shard == shard);
        copies.any(|copy| {
            self.read_copy(copy, stripe.number, &mut stripe.blocks[place.clone()], bytes.clone())
        })
    }

    /// Fills in the blocks in `want`, from as few reads as the damage allows. Returns whether it could.
    pub fn fetch(&mut self, stripe: &mut Stripe, want: &[usize]) -> Result<bool> {
        let mut blocks = vec![Block::Lost; self.found.set.shape.n];
        self.found.copies.iter().for_each(|copy| blocks[copy.shard] = Block::Unread);
        for &shard in want {
            let is_sound = self.read(stripe, shard, 0..stripe.block_len);
            blocks[shard] = if is_sound { Block::Read } else { Block::Lost };
        }
        self.rebuild(stripe, blocks, want)
    }

    /// Rebuilds those of `want` that are lost, and plans again whenever a read fails.
    pub fn rebuild(
        &mut self,
        stripe: &mut Stripe,
        mut blocks: Vec<Block>,
        want: &[usize],
    ) -> Result<bool> {
        let want: Vec<_> =
            want.iter().copied().filter(|&shard| blocks[shard] == Block::Lost).collect();
        if want.is_empty() {
            return Ok(true);
        }
        'planning: while let Some(plan) = self.plan(&blocks, &want)? {
            let bytes = plan.plan().read_range(stripe.block_len)?;
            for shard in plan.plan().inputs().iter().map(|&shard| usize::from(shard)) {
                if blocks[shard] == Block::Unread && !self.read(stripe, shard, bytes.clone()) {
                    blocks[shard] = Block::Lost;
                    continue 'planning;
                }
                if bytes.len() == stripe.block_len {
                    blocks[shard] = Block::Read;
                }
            }
            plan.run_in_place(&mut stripe.split())?;
            return Ok(true);
        }
        self.salvage(stripe, &blocks, &want)
    }

    fn plan(&mut self, blocks: &[Block], want: &[usize]) -> Result<Option<Rc<PreparedPlan>>> {
        let key = (blocks.to_vec(), want.to_vec());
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

    /// Has `load` fill each stripe in turn and `prepare` each batch of them, while other threads
    /// take earlier batches to `drains`. After a stripe that is beyond recovery, nothing is drained.
    pub fn stream<const N: usize>(
        &mut self,
        action: &'static str,
        mut load: impl FnMut(&mut Self, &mut Stripe) -> Result<bool>,
        prepare: impl Fn(&mut Batch),
        drains: [Drain<'_, Batch>; N],
    ) -> Result<()> {
        let (set, mut next) = (&self.found.set, 0);
        let bar = progress(action, Some(set.file_len));
        self.gone.clear();
        let fill = |batch: &mut Batch| {
            let count = (self.reachable - next).min(set.shape.stripes_per_batch() as u64);
            batch.stripes.resize_with(count as usize, Stripe::default);
            for stripe in &mut batch.stripes {
                stripe.reset(&set.shape, next, set.data_len(next));
                if !load(self, stripe)? {
                    self.lose(next..next + 1);
                }
                next += 1;
                bar.inc(stripe.data_len as u64);
            }
            if !self.gone.is_empty() {
                batch.stripes.clear();
            }
            prepare(batch);
            Ok(next < self.reachable)
        };
        overlap(fill, drains)?;
        self.lose(self.reachable..set.stripes());
        if self.gone.is_empty() {
            return Ok(());
        }
        let ranges = self.lost_bytes().map(|bytes| format!("{}-{}", bytes.start, bytes.end - 1));
        Err(Status::Unrecoverable.because(format!(
            "too much is lost or damaged: bytes {} of {} cannot be recovered in full; \
             if there are more shards elsewhere, name their folders too",
            list(ranges),
            set.file_len
        )))
    }

    fn lose(&mut self, stripes: Range<u64>) {
        match self.gone.last_mut() {
            Some(last) if last.end == stripes.start => last.end = stripes.end,
            _ => self.gone.extend((!stripes.is_empty()).then_some(stripes)),
        }
    }

    /// The bytes of the file that the last `stream` could not get.
    pub fn lost_bytes(&self) -> impl Iterator<Item = Range<u64>> {
        self.gone.iter().map(|stripes| self.found.set.bytes_of(stripes.clone()))
    }

    /// [`Reader::stream`], where `load` gets all the data, which is then checked against the file's hash.
    pub fn stream_file(
        &mut self,
        action: &'static str,
        load: impl FnMut(&mut Self, &mut Stripe) -> Result<bool>,
        prepare: impl Fn(&mut Batch),
        mut drain: impl FnMut(&Batch) -> Result<()> + Send,
    ) -> Result<()> {
        let mut hasher = blake3::Hasher::new();
        self.stream(action, load, prepare, [&mut |batch| batch.hash(&mut hasher), &mut drain])?;
        if hasher.finalize() != self.found.set.content_hash {
            return Err(Status::Unrecoverable.because(
                "the blocks pass their checksums, but do not give the file that was encoded; \
                 try --backend portable, or other copies of the shards",
            ));
        }
        Ok(())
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

    /// What is known to be wrong with a copy.
    pub fn damage(&self, copy: usize) -> Option<String> {
        let (bad, all) = (self.bad_blocks[copy], self.found.set.stripes());
        let blocks = (bad != 0).then(|| format!("{} of {all} blocks are bad", bad.min(all)));
        let flaws: Vec<_> =
            self.found.copies[copy].flaw.clone().into_iter().chain(blocks).collect();
        (!flaws.is_empty()).then(|| list(flaws))
    }

    /// A sentence for each shard that is missing or known to be damaged.
    pub fn complaints(&self) -> Vec<String> {
        let missing =
            self.found.missing().into_iter().map(|shard| format!("shard {shard} is missing"));
        let damaged = self.found.copies.iter().enumerate().filter_map(|(index, copy)| {
            Some(format!(
                "shard {} ({}) is damaged: {}",
                copy.shard,
                copy.path.display(),
                self.damage(index)?
            ))
        });
        missing.chain(damaged).collect()
    }
}
