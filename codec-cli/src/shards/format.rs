//! How a file is cut into stripes, and where their blocks lie in a shard.

use std::ops::Range;

use pyramid_codec::{Code, CodeBuf, SpecBuf};
use xxhash_rust::xxh3::xxh3_64;

use crate::failure::Result;
use crate::spec;

pub const SUM_LEN: usize = 8;

/// Damage costs a block, and a stripe of 256 blocks has to fit in memory.
const MOST_BLOCK_LEN: usize = 64 << 10;

/// Bounds the matrices, and with them the time and memory that planning takes.
const MOST_SUB_BLOCKS: usize = 1024;

/// A file shorter than this gets smaller blocks, so that it too has many stripes.
pub const SHORT_FILE: usize = 8 << 20;

/// The stripes that go from one thread to the other at a time hold about this much.
const BATCH_LEN: usize = 2 << 20;

/// Builds a code, unless it is too large for shard files.
pub fn build_code(spec: &SpecBuf) -> Result<CodeBuf> {
    let too_large = || {
        let rule = format!("shard files take at most {MOST_SUB_BLOCKS} sub-blocks, n times alpha");
        spec::too_large(spec, rule)
    };
    if spec.as_spec().build_len()? > MOST_SUB_BLOCKS * MOST_SUB_BLOCKS {
        return Err(too_large());
    }
    let code = spec::build(spec)?;
    let fits = code.as_code().n() * code.as_code().alpha() <= MOST_SUB_BLOCKS;
    fits.then_some(code).ok_or_else(too_large)
}

/// The sizes of a full stripe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape {
    pub k: usize,
    pub n: usize,
    pub alpha: usize,
    pub part_len: usize,
}

impl Shape {
    /// The shape for a file of `len` bytes, which need only be known up to [`SHORT_FILE`].
    pub fn choose(code: Code<'_>, len: usize) -> Self {
        let (k, n, alpha) = (code.k(), code.n(), code.alpha());
        let most = 1 << (MOST_BLOCK_LEN / alpha).ilog2();
        let sixteenth = (len / (16 * k * alpha)).next_power_of_two().max(1024);
        Self { k, n, alpha, part_len: if len < SHORT_FILE { sixteenth.min(most) } else { most } }
    }

    pub fn is_within_limits(&self) -> bool {
        (1..=self.n).contains(&self.k)
            && self.n <= pyramid_codec::MAX_SHARDS
            && (1..=pyramid_codec::MAX_ALPHA).contains(&self.alpha)
            && self.n * self.alpha <= MOST_SUB_BLOCKS
            && (1..=MOST_BLOCK_LEN / self.alpha).contains(&self.part_len)
    }

    /// The bytes of the file in a full stripe.
    pub fn data_len(&self) -> usize {
        self.k * self.alpha * self.part_len
    }

    /// What a full block and its checksums take in a shard.
    pub fn stride(&self) -> u64 {
        (self.alpha * (self.part_len + SUM_LEN)) as u64
    }

    pub fn stripes_per_batch(&self) -> usize {
        (BATCH_LEN / (self.n * self.alpha * self.part_len)).clamp(1, 64)
    }

    /// The length of a block in a stripe that holds `data_len` bytes of the file.
    pub fn block_len(&self, data_len: usize) -> usize {
        data_len.div_ceil(self.k * self.alpha) * self.alpha
    }
}

/// One stripe in memory.
#[derive(Default)]
pub struct Stripe {
    pub number: u64,
    /// The bytes of the file that it holds. They are the start of `blocks`.
    pub data_len: usize,
    pub block_len: usize,
    pub blocks: Vec<u8>,
}

impl Stripe {
    /// Makes room for a stripe. What `blocks` held stays.
    pub fn reset(&mut self, shape: &Shape, number: u64, data_len: usize) {
        (self.number, self.data_len, self.block_len) =
            (number, data_len, shape.block_len(data_len));
        self.blocks.resize(shape.n * self.block_len, 0);
    }

    pub fn data(&self) -> &[u8] {
        &self.blocks[..self.data_len]
    }

    pub fn block(&self, shard: usize) -> Range<usize> {
        shard * self.block_len..(shard + 1) * self.block_len
    }

    pub fn split(&mut self) -> Vec<&mut [u8]> {
        self.blocks.chunks_mut(self.block_len).collect()
    }
}

/// The first half of a checksum, which needs nothing but the sub-block.
pub fn digest(part: &[u8]) -> [u8; SUM_LEN] {
    xxh3_64(part).to_le_bytes()
}

/// Where a block belongs.
#[derive(Clone, Copy)]
pub struct Position {
    pub identity: [u8; 16],
    pub stripe: u64,
    pub shard: usize,
}

impl Position {
    /// The second half of a checksum. A block from elsewhere, or from another file, fails it.
    pub fn bind(&self, part: usize, digest: [u8; SUM_LEN]) -> [u8; SUM_LEN] {
        let mut bytes = [0; 34];
        bytes[..8].copy_from_slice(&digest);
        bytes[8..24].copy_from_slice(&self.identity);
        bytes[24..32].copy_from_slice(&self.stripe.to_le_bytes());
        bytes[32..].copy_from_slice(&[self.shard as u8, part as u8]);
        xxh3_64(&bytes).to_le_bytes()
    }

    /// Whether `parts`, which are the sub-blocks from number `first` on, have these checksums.
    pub fn sums_agree(&self, first: usize, parts: &[u8], sums: &[[u8; SUM_LEN]]) -> bool {
        let parts = (first..).zip(parts.chunks((parts.len() / sums.len().max(1)).max(1)));
        parts.map(|(part, bytes)| self.bind(part, digest(bytes))).eq(sums.iter().copied())
    }
}
