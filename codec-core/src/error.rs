use core::fmt;

use crate::{MAX_ALPHA, MAX_SHARDS, ShardSet};

/// Why a call was refused. Unless the cause is [`Error::Device`], its outputs are untouched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's line explains its fields")]
pub enum Error {
    /// The spec names no code.
    Spec(SpecError),
    /// The call takes `expected` input buffers.
    InputCount { expected: usize, found: usize },
    /// The call takes `expected` output buffers, or a stripe of that many.
    OutputCount { expected: usize, found: usize },
    /// A buffer's length differs from what the other buffers imply.
    LengthMismatch { expected: usize, found: usize },
    /// Shards of this code are `alpha` sub-blocks of equal length.
    LengthNotDivisible { len: usize, alpha: usize },
    /// A write of `len` bytes at `offset` reaches past the end of the shard.
    WriteOutOfBounds { offset: usize, len: usize, shard_len: usize },
    /// A shard index is not below `limit`.
    ShardIndex { index: usize, limit: usize },
    /// A shard is listed twice, or in two roles that exclude each other.
    DuplicateShard { index: usize },
    /// More shards are lost than there are parities. `available` can still be read or rebuilt.
    TooManyLosses { lost: usize, parities: usize, available: ShardSet },
    /// Too few live parities cover the losses. `available` can still be read or rebuilt.
    Unrecoverable { available: ShardSet },
    /// The caller's matrix is singular for these losses. `available` can still be read or rebuilt.
    SingularMatrix { available: ShardSet },
    /// The matrix is not square, or has no inverse.
    NotInvertible,
    /// A matrix of `len` bytes does not have the number of rows and columns that the call needs.
    MatrixShape { len: usize, columns: usize },
    /// Parity shard `parity` depends on data shard `data`, which is outside its group.
    OutsideGroup { parity: usize, data: usize },
    /// An exhaustive check would take more than `limit` loss patterns.
    TooManyPatterns { limit: u64 },
    /// There must be one cost for each shard.
    CostCount { expected: usize, found: usize },
    /// An MSR repair takes pieces from exactly `needed` helpers.
    HelperCount { needed: usize, found: usize },
    /// The operation applies only to what `needs` describes.
    NotApplicable { needs: &'static str },
    /// The caller's memory is too short.
    WorkspaceTooSmall { needed: usize, found: usize },
    /// The bytes are not a code image that this version reads, or they are damaged.
    BadImage,
    /// No back end has that name.
    UnknownBackend,
    /// This machine or build cannot run the back end.
    BackendUnavailable { name: &'static str },
    /// A GPU failed.
    Device(DeviceError),
    /// The build was given `--cfg pyramid_backend`, and that did not name this instruction set.
    BackendLeftOut { name: &'static str },
}

/// Why a spec names no code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's line explains its fields")]
pub enum SpecError {
    /// The text has something other than `expected` at byte offset `at`.
    Syntax { at: usize, expected: &'static str },
    /// The parameters break `rule`.
    Parameters { rule: &'static str },
    /// The code would have more than [`MAX_SHARDS`] shards.
    TooManyShards { shards: usize },
    /// A group names a shard that is not one of the `k` data shards.
    NotData { index: usize, k: usize },
    /// No group covers this data shard.
    Unprotected { index: usize },
    /// Two groups of a basic Pyramid code overlap, and neither holds the other.
    NotNested { first: usize, second: usize },
    /// ISA-L's Vandermonde matrix is not MDS at this size.
    VandermondeNotMds { k: usize, m: usize },
    /// No formula gives a maximally recoverable code of this layout, and it is too large to search.
    TooLargeToSearch { limit: u64 },
    /// The text lists more groups than the caller's buffer holds.
    TooManyGroups { capacity: usize },
    /// No LESS code of this size has been checked to be MDS. With the same `m` and `alpha`, one with
    /// `most_data` data shards has, unless that is 0.
    LessUnchecked { k: usize, m: usize, most_data: usize },
    /// The subspace matrix has no room for so many data shards beside these parities.
    SubspaceTooWide { k: usize, m: usize },
}

/// How a GPU failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum DeviceError {
    /// There is no usable adapter.
    NoAdapter,
    /// The device was lost.
    Lost,
    /// The device ran out of memory.
    OutOfMemory,
    /// The driver refused a shader or a command.
    Refused,
    /// The device did not finish its work, or got a known answer wrong.
    WrongResult,
}

impl Error {
    /// If a rebuild was refused for its losses, the shards that can still be read or rebuilt.
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::{Request, Spec, const_code};
    ///
    /// let (code, workspace) = (const_code!(Spec::lrc(4, 2, 1)), &mut [0; 1024]);
    /// // The second group cannot be rebuilt, but shard 0 can.
    /// let error = code.plan(&Request::new(&[0, 2, 3, 5]), workspace).unwrap_err();
    /// assert!(error.available().is_some_and(|shards| shards.contains(0) && !shards.contains(2)));
    /// ```
    pub const fn available(&self) -> Option<ShardSet> {
        match *self {
            Self::TooManyLosses { available, .. }
            | Self::Unrecoverable { available }
            | Self::SingularMatrix { available } => Some(available),
            _ => None,
        }
    }

    pub(crate) const fn rule(rule: &'static str) -> Self {
        Self::Spec(SpecError::Parameters { rule })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Spec(error) => error.fmt(f),
            Self::InputCount { expected, found } => {
                write!(f, "expected {expected} input shards, got {found}")
            }
            Self::OutputCount { expected, found } => {
                write!(f, "expected {expected} writable shards, got {found}")
            }
            Self::LengthMismatch { expected, found } => {
                write!(f, "a buffer has {found} bytes where the others call for {expected}")
            }
            Self::LengthNotDivisible { len, alpha } => {
                write!(f, "shard length {len} is not a multiple of alpha = {alpha}; pad it to one")
            }
            Self::WriteOutOfBounds { offset, len, shard_len } => {
                write!(f, "{len} bytes at offset {offset} do not fit a shard of {shard_len} bytes")
            }
            Self::ShardIndex { index, limit } => {
                write!(f, "shard index {index} is out of range: it must be below {limit}")
            }
            Self::DuplicateShard { index } => {
                write!(f, "shard {index} is named twice; each shard may appear once")
            }
            Self::TooManyLosses { lost, parities, .. } => {
                write!(f, "{lost} shards are lost, and the code has only {parities} parities")
            }
            Self::Unrecoverable { .. } => f.write_str("too few live parities cover the losses"),
            Self::SingularMatrix { .. } => f.write_str("the matrix is singular for these losses"),
            Self::NotInvertible => f.write_str("the matrix has no inverse"),
            Self::MatrixShape { len, columns } => write!(
                f,
                "{len} bytes are not the rows of {columns} columns that the call needs \
                 (at most {MAX_SHARDS} shards of 1 to {MAX_ALPHA} sub-blocks)"
            ),
            Self::OutsideGroup { parity, data } => {
                write!(f, "parity shard {parity} depends on data shard {data}, outside its group")
            }
            Self::TooManyPatterns { limit } => {
                write!(f, "the check would take more than {limit} loss patterns")
            }
            Self::CostCount { expected, found } => {
                write!(f, "expected a cost for each of {expected} shards, got {found}")
            }
            Self::HelperCount { needed, found } => write!(
                f,
                "an MSR repair takes exactly d = {needed} helpers, got {found}; \
                 with fewer, rebuild from k whole shards"
            ),
            Self::NotApplicable { needs } => write!(f, "this operation needs {needs}"),
            Self::WorkspaceTooSmall { needed, found } => {
                write!(f, "the workspace has {found} bytes and needs {needed}")
            }
            Self::BadImage => f.write_str("the code image is damaged, or of a later version"),
            Self::UnknownBackend => f.write_str(
                "unknown back end; choose auto, portable, ssse3, avx2, avx2-gfni, avx512, \
                 avx512-gfni, neon, simd128 or gpu",
            ),
            Self::BackendUnavailable { name } => {
                write!(f, "back end {name} is not available on this machine or in this build")
            }
            Self::BackendLeftOut { name } => write!(
                f,
                "back end {name} was left out of this build; \
                 add --cfg pyramid_backend=\"{name}\" to the build's flags"
            ),
            Self::Device(error) => error.fmt(f),
        }?;
        match self.available() {
            Some(shards) if shards.is_empty() => f.write_str("; no shard can be had"),
            Some(shards) => write!(f, "; shards {shards} can still be had"),
            None => Ok(()),
        }
    }
}

impl fmt::Display for SpecError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Syntax { at, expected } => write!(f, "expected {expected} at offset {at}"),
            Self::Parameters { rule } => f.write_str(rule),
            Self::TooManyShards { shards } => {
                write!(f, "{shards} shards are too many: the limit is {MAX_SHARDS}")
            }
            Self::NotData { index, k } => {
                write!(f, "a group names shard {index}, but data shards are numbered below {k}")
            }
            Self::Unprotected { index } => {
                write!(f, "data shard {index} is in no group, so nothing would protect it")
            }
            Self::NotNested { first, second } => write!(
                f,
                "groups {first} and {second} (counting from 0) overlap without nesting; \
                 use mr: for overlapping groups"
            ),
            Self::VandermondeNotMds { k, m } => write!(
                f,
                "isal-vandermonde is not MDS for {k}+{m}: it needs m <= 3, k <= 3, m = 4 and \
                 k <= 21, k = 4 and n <= 25, or k = 5 and n <= 10; use isal-cauchy or the default"
            ),
            Self::SubspaceTooWide { k, m } => write!(
                f,
                "subspace has no room for {k}+{m}: k, plus m rounded up to a power of two, must be \
                 at most 256; use backblaze or the default"
            ),
            Self::TooLargeToSearch { limit } => write!(
                f,
                "no formula covers this layout, and it is too large to search for a maximally \
                 recoverable code (the limit is C(n, k) <= {limit}); add ,form=uniform to an \
                 lrc: spec, or use a basic Pyramid code (pyramid:): neither needs a search"
            ),
            Self::TooManyGroups { capacity } => write!(f, "there is room for {capacity} groups"),
            Self::LessUnchecked { k, m, most_data } => {
                write!(
                    f,
                    "less:{k}+{m} is too large to check that it survives every loss of {m} shards: "
                )?;
                match most_data {
                    0 => f.write_str("the limit is 8 parities; use rs:"),
                    _ => write!(f, "with {m} parities the limit is k = {most_data}; use rs:"),
                }
            }
        }
    }
}

impl fmt::Display for DeviceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NoAdapter => "no GPU adapter was found",
            Self::Lost => "the GPU device was lost",
            Self::OutOfMemory => "the GPU ran out of memory",
            Self::Refused => "the GPU's driver refused a shader or a command",
            Self::WrongResult => "the GPU did not finish its work, or got a known answer wrong",
        })
    }
}

impl core::error::Error for Error {}
impl core::error::Error for SpecError {}
impl core::error::Error for DeviceError {}
