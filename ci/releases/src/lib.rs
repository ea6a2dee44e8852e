//! Each public item of release 3e951d9, used with the signature and the traits that it had there.
//! If this stops compiling, so do users' programs: mend the library, and never these files.
#![allow(deprecated, reason = "a released item may be deprecated, and must still work")]
#![allow(clippy::needless_lifetimes, reason = "the lifetimes are part of what is checked")]

macro_rules! implements {
    ($type:ty: $($trait:path),*) => {
        const _: () = {
            const fn holds<T: $($trait +)*>() {}
            holds::<$type>();
        };
    };
}

pub mod cli_items;
pub mod codec_items;
pub mod core_items;
pub mod core_more_items;
pub mod ffi_items;
pub mod gpu_items;
pub mod simd_items;
