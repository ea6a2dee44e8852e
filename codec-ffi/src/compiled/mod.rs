//! The calls of the codes that a user has compiled in. `codes/` writes their list, and `pyramid_codes.h`.

mod check;
mod self_test;

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;
use pyramid_codec_simd::CompiledCode;
use pyramid_codec_simd::internal::Calls;

use self::check::{Results, check, check_rebuild, check_update};
use crate::status::*;

/// A code's calls, with the checks that C needs.
struct Checked<C, const COLUMNS: usize, const ROWS: usize, const SYMBOLS: usize, const LOST: usize>(
    Calls<C, COLUMNS, ROWS, SYMBOLS, LOST>,
);

impl<
    C: CompiledCode,
    const COLUMNS: usize,
    const ROWS: usize,
    const SYMBOLS: usize,
    const LOST: usize,
> Checked<C, COLUMNS, ROWS, SYMBOLS, LOST>
{
    const K: usize = C::CODE.k();
    const N: usize = C::CODE.n();

    #[inline(always)]
    unsafe fn encode<const COMPARES: bool>(
        &self,
        stripe: *const *mut u8,
        len: usize,
    ) -> Result<bool> {
        // SAFETY: the crate's contract holds, and what is written is shown to be apart.
        unsafe {
            let results = const {
                &Results {
                    from: Self::K,
                    lost: &[],
                    beside: if COMPARES { None } else { Some(&[]) },
                }
            };
            check(stripe, Self::N, len, results)?;
            // Only a host has a loop that would otherwise not look.
            let has_null =
                IS_FIRMWARE || (Self::K..Self::N).any(|parity| (*stripe.add(parity)).is_null());
            Ok(checked!(self.0.encode_raw::<COMPARES>(
                stripe.cast(),
                stripe.add(Self::K),
                len,
                has_null
            )))
        }
    }

    #[inline(always)]
    unsafe fn verify(&self, stripe: *const *mut u8, len: usize, is_right: *mut bool) -> Result<()> {
        require(!is_right.is_null(), PYRAMID_NULL_POINTER)?;
        // SAFETY: the crate's contract holds. The answer is written once nothing more is read.
        unsafe { is_right.write(self.encode::<true>(stripe, len)?) };
        Ok(())
    }

    #[inline(always)]
    unsafe fn update(
        &self,
        [shard, offset]: [usize; 2],
        [old, new]: [*const u8; 2],
        len: usize,
        parity: *const *mut u8,
        shard_len: usize,
    ) -> Result<()> {
        // SAFETY: the crate's contract holds, and what is written is shown to be apart.
        unsafe {
            check_update([old, new], len, parity, Self::N - Self::K, shard_len)?;
            checked!(self.0.update_raw(shard, offset, [old, new], len, parity, shard_len));
        }
        Ok(())
    }

    #[inline(always)]
    unsafe fn rebuild(
        &self,
        stripe: *const *mut u8,
        len: usize,
        lost: *const usize,
        lost_count: usize,
    ) -> Result<()> {
        // SAFETY: the crate's contract holds, and what is written is shown to be apart.
        unsafe {
            let lost = check_rebuild(stripe, Self::N, len, lost, lost_count)?;
            checked!(self.0.rebuild_raw::<false>(stripe, len, lost));
        }
        Ok(())
    }
}

/// Defines the functions of a code, from its image.
macro_rules! c_calls {
    ($encode:ident, $verify:ident, $update:ident, $rebuild:ident, $self_test:ident, $image:expr) => {
        const _: () = {
            pyramid_codec_simd::compile_code!(Code = $image);

            static EXPORTED: self_test::Exported = self_test::Exported {
                code: <Code as CompiledCode>::CODE,
                encode: $encode,
                verify: $verify,
                update: $update,
                rebuild: $rebuild,
            };

            #[unsafe(no_mangle)]
            #[inline(never)]
            unsafe extern "C" fn $encode(stripe: *const *mut u8, len: usize) -> pyramid_status {
                // SAFETY: the crate's contract holds.
                status(|| unsafe { Checked(Code::CALLS).encode::<false>(stripe, len) }.map(|_| ()))
            }

            #[unsafe(no_mangle)]
            #[inline(never)]
            unsafe extern "C" fn $verify(
                stripe: *const *mut u8,
                len: usize,
                is_right: *mut bool,
            ) -> pyramid_status {
                // SAFETY: the crate's contract holds.
                status(|| unsafe { Checked(Code::CALLS).verify(stripe, len, is_right) })
            }

            #[unsafe(no_mangle)]
            #[inline(never)]
            unsafe extern "C" fn $update(
                shard: usize,
                offset: usize,
                old_bytes: *const u8,
                new_bytes: *const u8,
                len: usize,
                parity: *const *mut u8,
                shard_len: usize,
            ) -> pyramid_status {
                // SAFETY: the crate's contract holds.
                status(|| unsafe {
                    Checked(Code::CALLS).update(
                        [shard, offset],
                        [old_bytes, new_bytes],
                        len,
                        parity,
                        shard_len,
                    )
                })
            }

            #[unsafe(no_mangle)]
            #[inline(never)]
            unsafe extern "C" fn $rebuild(
                stripe: *const *mut u8,
                len: usize,
                lost: *const usize,
                lost_count: usize,
            ) -> pyramid_status {
                // SAFETY: the crate's contract holds.
                status(|| unsafe { Checked(Code::CALLS).rebuild(stripe, len, lost, lost_count) })
            }

            #[unsafe(no_mangle)]
            #[inline(never)]
            unsafe extern "C" fn $self_test(
                memory: *mut core::ffi::c_void,
                size: usize,
            ) -> pyramid_status {
                // SAFETY: the crate's contract holds.
                status(|| unsafe { EXPORTED.self_test(memory, size) })
            }
        };
    };
}

#[cfg(pyramid_codes)]
include!(concat!(env!("PYRAMID_CODES"), "/codes.rs"));
