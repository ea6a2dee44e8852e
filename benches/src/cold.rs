//! Stripes that are not in cache: each is met again only after 512 MiB of others.

use std::ops::Range;

use measure::race;
use pyramid_codec::Codec;

use crate::from_c::Library;
use crate::grid::Cell;
use crate::isal::Tables;

/// The numbers of data shards and parities, and the length of each.
type Shape = (usize, usize, usize);

const WORKING_SET: usize = 512 << 20;

/// The stripes that a rival takes at a time, which are also a batch.
const STRIPES: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub enum Layout {
    /// One stripe after another, as in a file.
    InOrder,
    /// Each shard anywhere, as in a buffer pool.
    Scattered,
    /// Each disk's shards one after another, as after a long read from each.
    ByDisk,
}

#[derive(Clone, Copy)]
pub enum Call {
    EachStripe,
    Batch,
    BatchFromC,
}

/// The stripes, in the forms that the rivals' calls take.
pub struct Pool<'a> {
    data: Vec<&'a [u8]>,
    parity: Vec<&'a mut [u8]>,
    data_pointers: Vec<*mut u8>,
    parity_pointers: Vec<*mut u8>,
    k: usize,
    m: usize,
    len: usize,
    next: usize,
}

impl<'a> Pool<'a> {
    fn new(memory: &'a mut [u8], (k, m, len): Shape, layout: Layout) -> Self {
        let start = memory.as_ptr().align_offset(4096);
        let mut shards: Vec<_> = memory[start..].chunks_exact_mut(len).collect();
        shards.truncate(shards.len() / (k + m) * (k + m));
        match layout {
            Layout::InOrder => {}
            Layout::Scattered => fastrand::Rng::with_seed(1).shuffle(&mut shards),
            Layout::ByDisk => {
                let (first, stripes) = (shards[0].as_ptr().addr(), shards.len() / (k + m));
                shards.sort_by_key(|shard| (shard.as_ptr().addr() - first) / len % stripes);
            }
        }
        let (mut data, mut parity) = (Vec::<&[u8]>::new(), Vec::new());
        for (index, shard) in shards.into_iter().enumerate() {
            if index % (k + m) < k { data.push(shard) } else { parity.push(shard) }
        }
        let data_pointers = data.iter().map(|shard| shard.as_ptr().cast_mut()).collect();
        let parity_pointers = parity.iter_mut().map(|shard| shard.as_mut_ptr()).collect();
        Self { data, parity, data_pointers, parity_pointers, k, m, len, next: 0 }
    }

    /// The data and the parity of the stripes that have waited longest.
    fn take(&mut self) -> [Range<usize>; 2] {
        let first = if (self.next + STRIPES) * self.k > self.data.len() { 0 } else { self.next };
        self.next = first + STRIPES;
        [self.k, self.m].map(|each| first * each..self.next * each)
    }

    /// What a rival writes for the first stripes.
    fn written_by(&mut self, rival: &mut dyn FnMut(&mut Self)) -> Vec<u8> {
        self.parity[..STRIPES * self.m].iter_mut().for_each(|shard| shard.fill(0xa5));
        self.next = 0;
        rival(self);
        self.parity[..STRIPES * self.m].concat()
    }
}

thread_local! {
    static MEMORY: std::cell::RefCell<Vec<u8>> = {
        let mut memory = vec![0; WORKING_SET + 4096];
        fastrand::Rng::with_seed(1).fill(&mut memory);
        memory.into()
    };
}

pub fn encoder(codec: &Codec, call: Call) -> impl FnMut(&mut Pool<'_>) {
    let library = matches!(call, Call::BatchFromC).then(|| Library::like(codec));
    move |pool| {
        let [data, parity] = pool.take();
        if let Some(library) = &library {
            library.run_batch(pool.len, &pool.data_pointers[data], &pool.parity_pointers[parity]);
        } else if let Call::Batch = call {
            codec.encode_plan().run_batch(&pool.data[data], &mut pool.parity[parity]).unwrap();
        } else {
            let stripes =
                pool.data[data].chunks(pool.k).zip(pool.parity[parity].chunks_mut(pool.m));
            stripes.for_each(|(data, parity)| codec.encode(data, parity).unwrap());
        }
    }
}

/// ISA-L has no batch, and always takes a call a stripe.
pub fn isal(tables: &Tables) -> impl FnMut(&mut Pool<'_>) {
    move |pool| {
        let [data, parity] = pool.take();
        let stripes = pool.data_pointers[data]
            .chunks(pool.k)
            .zip(pool.parity_pointers[parity].chunks(pool.m));
        stripes.for_each(|(data, parity)| tables.run_on(pool.len, data, parity));
    }
}

/// Checks that two rivals agree, and returns how many times as fast the first is, unless the stripes are too large.
pub fn duel(
    shape @ (k, m, len): Shape,
    layout: Layout,
    ours: &mut impl FnMut(&mut Pool<'_>),
    theirs: &mut impl FnMut(&mut Pool<'_>),
) -> Option<f64> {
    if 4 * STRIPES * (k + m) * len > WORKING_SET || len > 64 << 10 {
        return None;
    }
    MEMORY.with_borrow_mut(|memory| {
        let pool = &mut Pool::new(memory, shape, layout);
        assert!(pool.written_by(ours) == pool.written_by(theirs));
        let [ours, theirs] = race(pool, [ours, theirs]);
        Some(theirs / ours)
    })
}

impl Cell {
    /// Encodes with ISA-L's matrix.
    pub fn cold(&self, layout: Layout, call: Call) -> Option<f64> {
        let (codec, tables) = (self.codec("isal-cauchy"), self.cauchy().encoder());
        duel((self.k, self.m, self.len), layout, &mut encoder(&codec, call), &mut isal(&tables))
    }
}
