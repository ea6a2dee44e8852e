use core::ffi::{CStr, c_char, c_void};

use pyramid_codec_core::{Code, Error, Group, MAX_SHARDS, Spec};
use pyramid_codec_simd::Cpu;

use crate::firmware::TAKES_MANY_GROUPS;
use crate::handle::Handle;
use crate::memory::{Extent, Memory, list, put};
use crate::status::*;

/// A code, with the fastest back end that this processor has.
pub struct pyramid_code(());

pub(crate) type CodeHandle = Handle<(Code<'static>, Cpu), 0x5059_4344>;

/// The memory for a code whose matrix lies elsewhere.
pub const PYRAMID_CODE_SIZE: usize = 128;

const _: () = assert!(CodeHandle::SIZE <= PYRAMID_CODE_SIZE);

impl CodeHandle {
    pub(crate) fn extents(&self) -> [Extent; 2] {
        [self.extent, Extent::of(self.value.0.parity())]
    }
}

unsafe fn with_spec(
    text: *const c_char,
    then: impl FnOnce(Spec<'_>, usize) -> Result<()>,
) -> Result<()> {
    require(!text.is_null(), PYRAMID_NULL_POINTER)?;
    // SAFETY: the caller vouches for the string.
    let text =
        unsafe { CStr::from_ptr(text) }.to_str().map_err(|_| Refusal::new(PYRAMID_BAD_SPEC))?;
    with_groups(text, |groups| {
        let spec = Spec::parse(text, groups)?;
        then(spec, spec.build_len()? + CodeHandle::SIZE)
    })
}

/// Gives `then` room for the groups of a spec. That lies on the stack, so only a long spec gets much.
#[inline(always)]
pub(crate) fn with_groups<T>(spec: &str, then: impl FnOnce(&mut [Group]) -> T) -> T {
    #[inline(never)]
    fn with_many<T>(then: impl FnOnce(&mut [Group]) -> T) -> T {
        then(&mut [Group::default(); MAX_SHARDS])
    }

    const FEW: usize = 16;
    // A comma comes before each group.
    if TAKES_MANY_GROUPS && spec.bytes().filter(|&byte| byte == b',').count() > FEW {
        return with_many(then);
    }
    then(&mut [Group::default(); FEW])
}

/// Gives the memory that `pyramid_code_init` needs for a spec, such as "lrc:12,2,2".
///
/// On bare metal a spec may list 16 groups. For more, use an image.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_code_size(
    spec: *const c_char,
    size: *mut usize,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    status(|| unsafe { with_spec(spec, |_, needed| put(size, needed)) })
}

/// Builds the code that a spec names. An "mr:" or "lrc:" code that no formula covers takes a search,
/// which is better done beforehand: see `pyramid_code_from_image`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_code_init(
    spec: *const c_char,
    memory: *mut c_void,
    size: usize,
    code: *mut *const pyramid_code,
) -> pyramid_status {
    // SAFETY: the crate's contract holds, and `place` hands over the rest of the memory.
    status(|| unsafe {
        with_spec(spec, |spec, needed| {
            CodeHandle::place(
                Memory { start: memory, size },
                needed,
                [&[]; 2],
                code,
                |rest, value| {
                    let code = spec.build(&mut *rest)?;
                    Ok(value.write((code, Cpu::detect())).0.parity().len())
                },
            )
        })
    })
}

unsafe fn borrow_matrix(
    bytes: *const u8,
    len: usize,
    memory: Memory,
    result: *mut *const pyramid_code,
    view: impl FnOnce(&'static [u8]) -> core::result::Result<Code<'static>, Error>,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    status(|| unsafe {
        let used = [Extent::checked(bytes, len)?];
        Extent::checked(result, 1)?.apart_from(&used)?;
        CodeHandle::place(memory, PYRAMID_CODE_SIZE, [&used, &[]], result, |_, value| {
            value.write((view(list(bytes, len)?)?, Cpu::detect()));
            Ok(0)
        })
    })
}

/// Uses in place an image from `pyramid matrix SPEC --emit c`, which must outlast the code.
/// `memory` needs `PYRAMID_CODE_SIZE` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_code_from_image(
    image: *const u8,
    image_len: usize,
    memory: *mut c_void,
    size: usize,
    code: *mut *const pyramid_code,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    unsafe {
        borrow_matrix(image, image_len, Memory { start: memory, size }, code, Code::from_image)
    }
}

/// Uses in place the caller's parity rows, which must outlast the code: `alpha` rows for each parity
/// shard, each of `k * alpha` bytes. `memory` needs `PYRAMID_CODE_SIZE` bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_code_from_matrix(
    k: usize,
    alpha: usize,
    rows: *const u8,
    rows_len: usize,
    memory: *mut c_void,
    size: usize,
    code: *mut *const pyramid_code,
) -> pyramid_status {
    // SAFETY: the crate's contract holds.
    unsafe {
        borrow_matrix(rows, rows_len, Memory { start: memory, size }, code, |rows| {
            Code::custom(k, alpha, rows)
        })
    }
}

unsafe fn figure(code: *const pyramid_code, of: impl FnOnce(&Code<'_>) -> usize) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { CodeHandle::open(code) }.map_or(0, |handle| of(&handle.value.0))
}

/// The number of data shards, or 0 if this is not a code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_code_k(code: *const pyramid_code) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { figure(code, |code| code.k()) }
}

/// The number of shards, data and parity, or 0 if this is not a code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_code_n(code: *const pyramid_code) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { figure(code, |code| code.n()) }
}

/// The number of sub-blocks in a shard, or 0 if this is not a code. Shard lengths are multiples of it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_code_alpha(code: *const pyramid_code) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { figure(code, |code| code.alpha()) }
}

/// The number of helpers in a repair, or 0 if this is not an MSR code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn pyramid_code_d(code: *const pyramid_code) -> usize {
    // SAFETY: the crate's contract holds.
    unsafe { figure(code, |code| code.d().unwrap_or(0)) }
}

/// Moves a code that is not in use to the back end called `name`, and says whether it could.
#[cfg(feature = "unstable-backend")]
#[doc(hidden)]
pub unsafe fn force_backend(code: *const pyramid_code, name: &str) -> bool {
    // SAFETY: the crate's contract holds, and a code lies in memory that can be written.
    unsafe {
        let found = Cpu::available().find(|cpu| cpu.name() == name);
        let found = found.filter(|_| CodeHandle::open(code).is_ok());
        found.map(|cpu| (*code.cast::<CodeHandle>().cast_mut()).value.1 = cpu).is_some()
    }
}
