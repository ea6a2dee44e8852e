use core::ffi::{CStr, c_char};
use core::num::NonZero;

use pyramid_codec_core::{Error, SpecError};

/// `PYRAMID_OK`, or the cause of a failure. Later releases may add causes.
pub type pyramid_status = i32;

/// Success.
pub const PYRAMID_OK: pyramid_status = 0;
/// A pointer is null, or misaligned for its type.
pub const PYRAMID_NULL_POINTER: pyramid_status = 1;
/// The pointer is not a code or a plan, or that has been moved or overwritten.
pub const PYRAMID_BAD_HANDLE: pyramid_status = 2;
/// The memory is shorter than the size query says.
pub const PYRAMID_SHORT_MEMORY: pyramid_status = 3;
/// Something that the call writes overlaps something else that it uses.
pub const PYRAMID_OVERLAP: pyramid_status = 4;
/// The spec does not parse, or names no code.
pub const PYRAMID_BAD_SPEC: pyramid_status = 5;
/// The code has too many shards, or too many groups, or is too large to search for or to check.
pub const PYRAMID_TOO_LARGE: pyramid_status = 6;
/// The image is damaged or of a later version, or the matrix has the wrong size.
pub const PYRAMID_BAD_MATRIX: pyramid_status = 7;
/// The number of buffers, costs or helpers is wrong.
pub const PYRAMID_BAD_COUNT: pyramid_status = 8;
/// A length is not a multiple of alpha, or a write does not fit its shard.
pub const PYRAMID_BAD_LENGTH: pyramid_status = 9;
/// A shard index, or another index, is out of range.
pub const PYRAMID_BAD_INDEX: pyramid_status = 10;
/// A shard is named twice.
pub const PYRAMID_DUPLICATE: pyramid_status = 11;
/// The wanted shards cannot be had from those that are left.
pub const PYRAMID_UNRECOVERABLE: pyramid_status = 12;
/// The caller's matrix is singular for these losses.
pub const PYRAMID_SINGULAR: pyramid_status = 13;
/// The call does not apply to this kind of code or plan.
pub const PYRAMID_NOT_APPLICABLE: pyramid_status = 14;
/// The stripe is corrupt, and the code cannot tell where.
pub const PYRAMID_AMBIGUOUS: pyramid_status = 15;
/// The stripe is corrupt, and the search for the wrong shards ran out of effort.
pub const PYRAMID_GAVE_UP: pyramid_status = 16;
/// A kernel gave a wrong answer in a self-test. The processor, its memory or the library's code is faulty.
pub const PYRAMID_FAULTY: pyramid_status = 17;

/// A sentence for a status. It is never null, and lasts for ever.
#[unsafe(no_mangle)]
pub extern "C" fn pyramid_status_text(status: pyramid_status) -> *const c_char {
    let text: &CStr = match status {
        PYRAMID_OK => c"success",
        PYRAMID_NULL_POINTER => c"a pointer is null or misaligned",
        PYRAMID_BAD_HANDLE => c"not a code or plan, or one that was moved or overwritten",
        PYRAMID_SHORT_MEMORY => c"the memory is shorter than the size query says",
        PYRAMID_OVERLAP => c"an output overlaps another buffer",
        PYRAMID_BAD_SPEC => c"the spec names no code",
        PYRAMID_TOO_LARGE => c"the code is too large to build here",
        PYRAMID_BAD_MATRIX => c"the image is damaged, or the matrix has the wrong size",
        PYRAMID_BAD_COUNT => c"wrong number of buffers, costs or helpers",
        PYRAMID_BAD_LENGTH => c"a length is not a multiple of alpha, or does not fit",
        PYRAMID_BAD_INDEX => c"a shard index is out of range",
        PYRAMID_DUPLICATE => c"a shard is named twice",
        PYRAMID_UNRECOVERABLE => c"too many shards are lost",
        PYRAMID_SINGULAR => c"the matrix is singular for these losses",
        PYRAMID_NOT_APPLICABLE => c"the call does not apply to this code or plan",
        PYRAMID_AMBIGUOUS => c"the stripe is corrupt, and the code cannot tell where",
        PYRAMID_GAVE_UP => c"the stripe is corrupt, and the search gave up",
        PYRAMID_FAULTY => c"the self-test failed",
        _ => c"unknown status",
    };
    text.as_ptr()
}

/// A status other than success.
#[derive(Clone, Copy)]
pub(crate) struct Refusal(NonZero<pyramid_status>);

impl Refusal {
    #[inline(always)]
    pub(crate) fn new(status: pyramid_status) -> Self {
        Self(
            NonZero::new(status).unwrap_or(const { NonZero::new(PYRAMID_NOT_APPLICABLE).unwrap() }),
        )
    }

    #[inline(always)]
    pub(crate) fn status(self) -> pyramid_status {
        self.0.get()
    }
}

pub(crate) type Result<T> = core::result::Result<T, Refusal>;

#[inline(always)]
pub(crate) fn require(holds: bool, otherwise: pyramid_status) -> Result<()> {
    if holds {
        return Ok(());
    }
    core::hint::cold_path();
    Err(Refusal::new(otherwise))
}

#[inline(always)]
pub(crate) fn status(call: impl FnOnce() -> Result<()>) -> pyramid_status {
    call().map_or_else(Refusal::status, |()| PYRAMID_OK)
}

/// Converts the error in place. `?` would leave that to a function, with a copy for each type.
macro_rules! checked {
    ($result:expr) => {
        match $result {
            Ok(value) => value,
            Err(ref error) => return Err(Refusal::of(error)),
        }
    };
}
pub(crate) use checked;

impl From<Error> for Refusal {
    #[inline(always)]
    fn from(error: Error) -> Self {
        Self::of(&error)
    }
}

impl Refusal {
    #[inline(always)]
    pub(crate) fn of(error: &Error) -> Self {
        Self::new(match error {
            Error::Spec(
                SpecError::TooManyShards { .. }
                | SpecError::SubspaceTooWide { .. }
                | SpecError::TooManyGroups { .. }
                | SpecError::TooLargeToSearch { .. }
                | SpecError::LessUnchecked { .. },
            ) => PYRAMID_TOO_LARGE,
            Error::Spec(_) => PYRAMID_BAD_SPEC,
            Error::InputCount { .. }
            | Error::OutputCount { .. }
            | Error::CostCount { .. }
            | Error::HelperCount { .. } => PYRAMID_BAD_COUNT,
            Error::LengthMismatch { .. }
            | Error::LengthNotDivisible { .. }
            | Error::WriteOutOfBounds { .. } => PYRAMID_BAD_LENGTH,
            Error::ShardIndex { .. } => PYRAMID_BAD_INDEX,
            Error::DuplicateShard { .. } => PYRAMID_DUPLICATE,
            Error::TooManyLosses { .. } | Error::Unrecoverable { .. } => PYRAMID_UNRECOVERABLE,
            Error::SingularMatrix { .. } => PYRAMID_SINGULAR,
            Error::WorkspaceTooSmall { .. } => PYRAMID_SHORT_MEMORY,
            Error::BadImage | Error::MatrixShape { .. } => PYRAMID_BAD_MATRIX,
            _ => PYRAMID_NOT_APPLICABLE,
        })
    }
}
