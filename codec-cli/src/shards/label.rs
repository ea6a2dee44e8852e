//! What a shard says about itself, at its start and again at its end.

use std::ops::Range;

use pyramid_codec::{Backend, Code, Codec, SpecBuf};

use super::format::{SUM_LEN, Shape, build_code, digest};
use crate::failure::{Result, Status};

pub const MAGIC: &[u8; 8] = b"PYRSHARD";
const VERSION: u16 = 1;

/// The magic, the version and the label's length, which every version will have.
pub const PREFIX_LEN: usize = 12;
const FIXED_LEN: usize = 80 + SUM_LEN;
const MOST_SPEC_LEN: usize = u16::MAX as usize - FIXED_LEN;

/// With 1-byte sub-blocks a shard is nine times its data, and its length must still fit 63 bits.
const MOST_FILE_LEN: u64 = 1 << 59;

/// What all shards of one file have in common.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Set {
    pub shape: Shape,
    pub file_len: u64,
    pub content_hash: [u8; 32],
    fingerprint: [u8; 16],
    pub spec: String,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Label {
    Shard(Set, usize),
    /// It is intact, and of a format that this release does not know.
    Version(u16),
}

fn short_hash(bytes: &[u8]) -> [u8; 16] {
    let hash = blake3::hash(bytes);
    std::array::from_fn(|at| hash.as_bytes()[at])
}

impl Set {
    /// The set of a file whose length and hash are still to be filled in.
    pub fn new(spec: &SpecBuf, code: Code<'_>, shape: Shape) -> Result<Self> {
        let (spec, fingerprint) = (spec.to_string(), short_hash(code.parity()));
        if spec.len() > MOST_SPEC_LEN {
            return Err(
                Status::Usage.because(format!("a spec may have {MOST_SPEC_LEN} characters"))
            );
        }
        Ok(Self { shape, file_len: 0, content_hash: [0; 32], fingerprint, spec })
    }

    /// Builds the code, and checks that it is the one that the shards were made with.
    pub fn codec(&self, backend: Backend) -> Result<Codec> {
        let Shape { k, n, alpha, .. } = self.shape;
        let code = self.spec.parse().ok().and_then(|spec| build_code(&spec).ok()).filter(|code| {
            let code = code.as_code();
            (code.k(), code.n(), code.alpha(), short_hash(code.parity()))
                == (k, n, alpha, self.fingerprint)
        });
        let code = code.ok_or_else(|| {
            let cause =
                format!("the shards' code {:?} is not one that this release builds", self.spec);
            Status::Unrecoverable.because(format!("{cause}; try the release that wrote them"))
        })?;
        Ok(Codec::from_code(code.as_code())?.with_backend(backend)?)
    }

    pub fn identity(&self) -> [u8; 16] {
        short_hash(&self.label(0))
    }

    /// The file's hash, as `b3sum` prints it.
    pub fn hash_text(&self) -> String {
        blake3::Hash::from(self.content_hash).to_string()
    }

    pub fn has_hash(&self, first_digits: &str) -> bool {
        self.hash_text().starts_with(first_digits)
    }

    pub fn label_len(&self) -> u64 {
        (FIXED_LEN + self.spec.len()) as u64
    }

    pub fn label(&self, shard: usize) -> Vec<u8> {
        let Shape { k, n, alpha, part_len } = self.shape;
        let mut bytes = MAGIC.to_vec();
        for field in [VERSION.into(), self.label_len() as usize, shard, k, n, alpha] {
            bytes.extend((field as u16).to_le_bytes());
        }
        bytes.extend((part_len as u32).to_le_bytes());
        bytes.extend(self.file_len.to_le_bytes());
        bytes.extend(self.content_hash.iter().chain(&self.fingerprint).chain(self.spec.as_bytes()));
        bytes.extend(digest(&bytes));
        bytes
    }

    /// The label again, then its length, by which it is found from the end.
    pub fn trailer(&self, shard: usize) -> Vec<u8> {
        [&self.label(shard)[..], &(self.label_len() as u16).to_le_bytes()].concat()
    }

    pub fn stripes(&self) -> u64 {
        self.file_len.div_ceil(self.shape.data_len() as u64)
    }

    /// The bytes of the file that some stripes hold.
    pub fn bytes_of(&self, stripes: Range<u64>) -> Range<u64> {
        let start = |stripe| self.file_len.min(stripe * self.shape.data_len() as u64);
        start(stripes.start)..start(stripes.end)
    }

    pub fn data_len(&self, stripe: u64) -> usize {
        let bytes = self.bytes_of(stripe..stripe + 1);
        (bytes.end - bytes.start) as usize
    }

    /// Where a stripe's block starts in each shard.
    pub fn block_offset(&self, stripe: u64) -> u64 {
        self.label_len() + stripe * self.shape.stride()
    }

    /// Where the checksums of that block start.
    pub fn sums_offset(&self, stripe: u64) -> u64 {
        self.block_offset(stripe) + self.shape.block_len(self.data_len(stripe)) as u64
    }

    /// The length of that block's sub-blocks.
    pub fn part_len(&self, stripe: u64) -> usize {
        self.shape.block_len(self.data_len(stripe)) / self.shape.alpha
    }

    /// Where the second label starts.
    pub fn trailer_offset(&self) -> u64 {
        let sums_len = (self.shape.alpha * SUM_LEN) as u64;
        let last = self.stripes().checked_sub(1);
        last.map_or(self.label_len(), |last| self.sums_offset(last) + sums_len)
    }

    pub fn shard_len(&self) -> u64 {
        self.trailer_offset() + self.label_len() + 2
    }
}

impl Label {
    /// The length of the label that starts with `prefix`.
    pub fn len(prefix: &[u8]) -> Option<usize> {
        let field = prefix.strip_prefix(MAGIC)?.get(2..4)?;
        Some(u16::from_le_bytes(field.try_into().ok()?).into())
    }

    /// All but the checksum, if `bytes` are a label as it was written.
    pub fn body(bytes: &[u8]) -> Option<&[u8]> {
        let (body, sum) = bytes.split_last_chunk()?;
        (Self::len(body)? == bytes.len() && digest(body) == *sum).then_some(body)
    }

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let body = Self::body(bytes)?;
        let mut rest = body.get(MAGIC.len()..)?;
        let mut short = || take(&mut rest).map(u16::from_le_bytes);
        let (version, _len) = (short()?, short()?);
        if version != VERSION {
            return Some(Self::Version(version));
        }
        let [shard, k, n, alpha] = [short()?, short()?, short()?, short()?].map(usize::from);
        let shape = Shape { k, n, alpha, part_len: u32::from_le_bytes(take(&mut rest)?) as usize };
        let file_len = u64::from_le_bytes(take(&mut rest)?);
        let (content_hash, fingerprint) = (take(&mut rest)?, take(&mut rest)?);
        let spec = String::from_utf8(rest.to_vec()).ok()?;
        let is_sane = shape.is_within_limits() && shard < n && file_len <= MOST_FILE_LEN;
        is_sane
            .then_some(Self::Shard(Set { shape, file_len, content_hash, fingerprint, spec }, shard))
    }
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}
