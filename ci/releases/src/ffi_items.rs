//! Every item of `pyramid_codec_ffi`.

use pyramid_codec_ffi as ffi;

implements!(ffi::pyramid_code: Send, Sync, Unpin, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
const _: usize = ffi::PYRAMID_CODE_SIZE;
const _: () = assert!(ffi::PYRAMID_CODE_SIZE == 128);
pub const PYRAMID_CODE_SIZE: unsafe extern "C" fn(
    *const core::ffi::c_char,
    *mut usize,
) -> ffi::pyramid_status = ffi::pyramid_code_size;
pub const PYRAMID_CODE_INIT: unsafe extern "C" fn(
    *const core::ffi::c_char,
    *mut core::ffi::c_void,
    usize,
    *mut *const ffi::pyramid_code,
) -> ffi::pyramid_status = ffi::pyramid_code_init;
pub const PYRAMID_CODE_FROM_IMAGE: unsafe extern "C" fn(
    *const u8,
    usize,
    *mut core::ffi::c_void,
    usize,
    *mut *const ffi::pyramid_code,
) -> ffi::pyramid_status = ffi::pyramid_code_from_image;
pub const PYRAMID_CODE_FROM_MATRIX: unsafe extern "C" fn(
    usize,
    usize,
    *const u8,
    usize,
    *mut core::ffi::c_void,
    usize,
    *mut *const ffi::pyramid_code,
) -> ffi::pyramid_status = ffi::pyramid_code_from_matrix;
pub const PYRAMID_CODE_K: unsafe extern "C" fn(*const ffi::pyramid_code) -> usize =
    ffi::pyramid_code_k;
pub const PYRAMID_CODE_N: unsafe extern "C" fn(*const ffi::pyramid_code) -> usize =
    ffi::pyramid_code_n;
pub const PYRAMID_CODE_ALPHA: unsafe extern "C" fn(*const ffi::pyramid_code) -> usize =
    ffi::pyramid_code_alpha;
pub const PYRAMID_CODE_D: unsafe extern "C" fn(*const ffi::pyramid_code) -> usize =
    ffi::pyramid_code_d;
pub const PYRAMID_SCRATCH_SIZE: unsafe extern "C" fn(*const ffi::pyramid_code) -> usize =
    ffi::pyramid_scratch_size;
pub const PYRAMID_ENCODE: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    *const *mut u8,
    usize,
    usize,
    *mut core::ffi::c_void,
    usize,
) -> ffi::pyramid_status = ffi::pyramid_encode;
pub const PYRAMID_UPDATE: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    usize,
    usize,
    *const u8,
    *const u8,
    usize,
    *const *mut u8,
    usize,
    usize,
    *mut core::ffi::c_void,
    usize,
) -> ffi::pyramid_status = ffi::pyramid_update;
pub const PYRAMID_REBUILD: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    *const *mut u8,
    usize,
    usize,
    *const usize,
    usize,
    *mut core::ffi::c_void,
    usize,
) -> ffi::pyramid_status = ffi::pyramid_rebuild;
implements!(ffi::pyramid_plan: Send, Sync, Unpin, core::panic::RefUnwindSafe, core::panic::UnwindSafe);
pub const PYRAMID_PLAN_SIZE: unsafe extern "C" fn(*const ffi::pyramid_code, usize) -> usize =
    ffi::pyramid_plan_size;
pub const PYRAMID_PLAN_KEPT: unsafe extern "C" fn(*const ffi::pyramid_plan) -> usize =
    ffi::pyramid_plan_kept;
pub const PYRAMID_PLAN_ENCODE: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    *mut core::ffi::c_void,
    usize,
    *mut *const ffi::pyramid_plan,
) -> ffi::pyramid_status = ffi::pyramid_plan_encode;
pub const PYRAMID_PLAN_ADD: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    usize,
    *mut core::ffi::c_void,
    usize,
    *mut *const ffi::pyramid_plan,
) -> ffi::pyramid_status = ffi::pyramid_plan_add;
pub const PYRAMID_PLAN_UPDATE: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    usize,
    *mut core::ffi::c_void,
    usize,
    *mut *const ffi::pyramid_plan,
) -> ffi::pyramid_status = ffi::pyramid_plan_update;
pub const PYRAMID_PLAN_REBUILD: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    *const usize,
    usize,
    *const usize,
    usize,
    *mut core::ffi::c_void,
    usize,
    *mut *const ffi::pyramid_plan,
) -> ffi::pyramid_status = ffi::pyramid_plan_rebuild;
pub const PYRAMID_PLAN_CHEAPEST: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    *const usize,
    usize,
    *const usize,
    usize,
    *const u32,
    usize,
    u32,
    *mut core::ffi::c_void,
    usize,
    *mut *const ffi::pyramid_plan,
) -> ffi::pyramid_status = ffi::pyramid_plan_cheapest;
pub const PYRAMID_PLAN_HELPER: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    usize,
    *mut core::ffi::c_void,
    usize,
    *mut *const ffi::pyramid_plan,
) -> ffi::pyramid_status = ffi::pyramid_plan_helper;
pub const PYRAMID_PLAN_NEWCOMER: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    usize,
    *const usize,
    usize,
    *mut core::ffi::c_void,
    usize,
    *mut *const ffi::pyramid_plan,
) -> ffi::pyramid_status = ffi::pyramid_plan_newcomer;
pub const PYRAMID_PLAN_INPUTS: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    *mut *const u8,
    *mut usize,
) -> ffi::pyramid_status = ffi::pyramid_plan_inputs;
pub const PYRAMID_PLAN_OUTPUTS: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    *mut *const u8,
    *mut usize,
) -> ffi::pyramid_status = ffi::pyramid_plan_outputs;
pub const PYRAMID_PLAN_READ_RANGE: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    usize,
    *mut usize,
    *mut usize,
) -> ffi::pyramid_status = ffi::pyramid_plan_read_range;
pub const PYRAMID_RUN: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    *const *const u8,
    usize,
    usize,
    *const *mut u8,
    usize,
    usize,
) -> ffi::pyramid_status = ffi::pyramid_run;
pub const PYRAMID_RUN_AT: unsafe extern "C" fn(
    *const ffi::pyramid_plan,
    usize,
    *const *const u8,
    usize,
    usize,
    *const *mut u8,
    usize,
    usize,
) -> ffi::pyramid_status = ffi::pyramid_run_at;
pub const PYRAMID_SCRUB_SIZE: unsafe extern "C" fn(*const ffi::pyramid_code) -> usize =
    ffi::pyramid_scrub_size;
pub const PYRAMID_SCRUB: unsafe extern "C" fn(
    *const ffi::pyramid_code,
    *const ffi::pyramid_plan,
    *const *mut u8,
    usize,
    usize,
    i32,
    *mut core::ffi::c_void,
    usize,
    *mut u8,
) -> ffi::pyramid_status = ffi::pyramid_scrub;
const _: fn(ffi::pyramid_status) -> i32 = |alias| alias;
const _: ffi::pyramid_status = ffi::PYRAMID_OK;
const _: () = assert!(ffi::PYRAMID_OK == 0);
const _: ffi::pyramid_status = ffi::PYRAMID_NULL_POINTER;
const _: () = assert!(ffi::PYRAMID_NULL_POINTER == 1);
const _: ffi::pyramid_status = ffi::PYRAMID_BAD_HANDLE;
const _: () = assert!(ffi::PYRAMID_BAD_HANDLE == 2);
const _: ffi::pyramid_status = ffi::PYRAMID_SHORT_MEMORY;
const _: () = assert!(ffi::PYRAMID_SHORT_MEMORY == 3);
const _: ffi::pyramid_status = ffi::PYRAMID_OVERLAP;
const _: () = assert!(ffi::PYRAMID_OVERLAP == 4);
const _: ffi::pyramid_status = ffi::PYRAMID_BAD_SPEC;
const _: () = assert!(ffi::PYRAMID_BAD_SPEC == 5);
const _: ffi::pyramid_status = ffi::PYRAMID_TOO_LARGE;
const _: () = assert!(ffi::PYRAMID_TOO_LARGE == 6);
const _: ffi::pyramid_status = ffi::PYRAMID_BAD_MATRIX;
const _: () = assert!(ffi::PYRAMID_BAD_MATRIX == 7);
const _: ffi::pyramid_status = ffi::PYRAMID_BAD_COUNT;
const _: () = assert!(ffi::PYRAMID_BAD_COUNT == 8);
const _: ffi::pyramid_status = ffi::PYRAMID_BAD_LENGTH;
const _: () = assert!(ffi::PYRAMID_BAD_LENGTH == 9);
const _: ffi::pyramid_status = ffi::PYRAMID_BAD_INDEX;
const _: () = assert!(ffi::PYRAMID_BAD_INDEX == 10);
const _: ffi::pyramid_status = ffi::PYRAMID_DUPLICATE;
const _: () = assert!(ffi::PYRAMID_DUPLICATE == 11);
const _: ffi::pyramid_status = ffi::PYRAMID_UNRECOVERABLE;
const _: () = assert!(ffi::PYRAMID_UNRECOVERABLE == 12);
const _: ffi::pyramid_status = ffi::PYRAMID_SINGULAR;
const _: () = assert!(ffi::PYRAMID_SINGULAR == 13);
const _: ffi::pyramid_status = ffi::PYRAMID_NOT_APPLICABLE;
const _: () = assert!(ffi::PYRAMID_NOT_APPLICABLE == 14);
const _: ffi::pyramid_status = ffi::PYRAMID_AMBIGUOUS;
const _: () = assert!(ffi::PYRAMID_AMBIGUOUS == 15);
pub const PYRAMID_STATUS_TEXT: extern "C" fn(ffi::pyramid_status) -> *const core::ffi::c_char =
    ffi::pyramid_status_text;
