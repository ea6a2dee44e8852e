//! The core's own kernels, on pointers that are not checked.

use pyramid_codec_core::internal::words::{self, Access, Buffer, Kernels, Lanes, Target};

/// A buffer of a sweep. If `ALIGNED`, the range that is run starts on a whole word of it.
///
/// It goes to no code but the kernels, whose promises stand with their trait.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Pointer<const ALIGNED: bool>(pub(super) *mut u8);

impl<const ALIGNED: bool> Buffer for Pointer<ALIGNED> {
    #[inline(always)]
    fn read<L: Lanes>(&self, at: usize) -> Option<L> {
        // SAFETY: the kernels keep to the range and to its words, and any bytes are a value of `L`.
        unsafe {
            let from = self.0.add(at).cast::<L>();
            debug_assert!(!ALIGNED || from.is_aligned());
            Some(if ALIGNED { *from } else { from.read_unaligned() })
        }
    }
}

impl<const ALIGNED: bool> Target for Pointer<ALIGNED> {
    #[inline(always)]
    fn write<L: Lanes>(&mut self, at: usize, lanes: L) -> Option<()> {
        // SAFETY: the kernels keep to the range and to its words, and write nothing where they are to compare.
        unsafe {
            let to = self.0.add(at).cast::<L>();
            debug_assert!(!ALIGNED || to.is_aligned());
            if ALIGNED { *to = lanes } else { to.write_unaligned(lanes) }
        }
        Some(())
    }
}

/// What all kernels on pointers have in common.
macro_rules! on_pointers {
    ($aligned:expr) => {
        type Input = Pointer<$aligned>;
        type Output = Pointer<$aligned>;

        const GRAIN: usize = if $aligned { size_of::<usize>() } else { 1 };

        #[inline(always)]
        fn pick(inputs: &[Self::Input], column: u8) -> Option<Self::Input> {
            debug_assert!(usize::from(column) < inputs.len());
            // SAFETY: the kernels ask only for a column that is there.
            Some(unsafe { *inputs.get_unchecked(usize::from(column)) })
        }

        #[inline(always)]
        fn entry(bytes: &[u8; 4]) -> u32 {
            debug_assert!(bytes.as_ptr().cast::<u32>().is_aligned());
            // SAFETY: the table is aligned.
            unsafe { *bytes.as_ptr().cast() }
        }

        #[inline(always)]
        fn opaque<T>(value: &T) -> &T {
            crate::steer::opaque(value)
        }

        #[inline(always)]
        fn keep_rolled() {
            crate::steer::keep_rolled();
        }
    };
}
#[cfg(any(arm_v7, thumb_1))]
pub(super) use on_pointers;

pub(super) struct Compiled<const ALIGNED: bool>;

impl<const ALIGNED: bool> Kernels for Compiled<ALIGNED> {
    #[cfg(any(target_arch = "arm", target_arch = "x86"))]
    type Wide = words::Four;
    #[cfg(not(any(target_arch = "arm", target_arch = "x86")))]
    type Wide = words::Eight;
    type Narrow = words::Two;
}

impl<const ALIGNED: bool> Access for Compiled<ALIGNED> {
    on_pointers!(ALIGNED);
}
