//! The calls of the codes that a user has compiled in. `codes/` writes their list, and `pyramid_codes.h`.

mod self_test;

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;
use pyramid_codec_core::internal::one_copy_in_firmware;
use pyramid_codec_simd::CompiledCode;
use pyramid_codec_simd::internal::Calls;

use crate::memory::Extent;
use crate::status::*;

/// The shards of a list that a call gives or compares. Only those may be null.
struct Results<'a> {
    from: usize,
    lost: &'a [usize],
    are_written: bool,
    /// What the call reads beside the list and its shards.
    also_read: &'a [Extent],
}

one_copy_in_firmware!(
    /// Whether they share a byte. `other` may be a shard that is left out.
    fn meet(own: Extent, other: Extent) -> bool {
        other.start != 0 && own.start.max(other.start) < own.end.min(other.end)
    }
);

one_copy_in_firmware!(
    /// Checks `count` shards of `len` bytes. None that is written may overlap anything else.
    unsafe fn check(
        shards: *const *mut u8,
        count: usize,
        len: usize,
        results: &Results<'_>,
    ) -> Result<()> {
        require(!shards.is_null() && shards.is_aligned(), PYRAMID_NULL_POINTER)?;
        require(len <= isize::MAX as usize, PYRAMID_BAD_LENGTH)?;
        // SAFETY: the crate's contract holds.
        let shards = unsafe { core::slice::from_raw_parts(shards, count) };
        // Most lists ascend, and then no two need comparing.
        let (mut index, mut end, mut ascends) = (0, 0, true);
        while let Some(shard) = shards.get(index) {
            let (start, mut is_result) = (shard.addr(), index >= results.from);
            for &lost in results.lost {
                is_result |= lost == index;
            }
            index += 1;
            if start == 0 {
                require(is_result, PYRAMID_NULL_POINTER)?;
                continue;
            }
            (ascends, end) = (ascends && start >= end, start.wrapping_add(len));
            require(start <= end, PYRAMID_BAD_LENGTH)?;
            if !is_result || !results.are_written {
                continue;
            }
            // It meets itself.
            let (own, mut meetings) = (Extent { start, end }, 0);
            meetings += usize::from(meet(own, Extent::of(shards)));
            // SAFETY: `index` is one past a shard.
            for other in unsafe { shards.get_unchecked(if ascends { index - 1 } else { 0 }..) } {
                meetings += usize::from(meet(
                    own,
                    Extent { start: other.addr(), end: other.addr().wrapping_add(len) },
                ));
            }
            for &other in results.also_read {
                meetings += usize::from(meet(own, other));
            }
            require(meetings <= 1, PYRAMID_OVERLAP)?;
        }
        Ok(())
    }
);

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
            let results =
                &Results { from: Self::K, lost: &[], are_written: !COMPARES, also_read: &[] };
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
        let also_read = &[Extent::of_bytes(old, len)?, Extent::of_bytes(new, len)?];
        // SAFETY: the crate's contract holds, and what is written is shown to be apart.
        unsafe {
            let results = &Results { from: 0, lost: &[], are_written: true, also_read };
            check(parity, Self::N - Self::K, shard_len, results)?;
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
            require(lost_count == 0 || !lost.is_null() && lost.is_aligned(), PYRAMID_NULL_POINTER)?;
            require(lost_count <= Self::N, PYRAMID_BAD_COUNT)?;
            let lost =
                if lost_count == 0 { &[] } else { core::slice::from_raw_parts(lost, lost_count) };
            let also_read = &[Extent::of(lost)];
            check(
                stripe,
                Self::N,
                len,
                &Results { from: Self::N, lost, are_written: true, also_read },
            )?;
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
