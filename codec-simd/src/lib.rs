//! The vector back ends of pyramid-codec, and the choice among them. No `std`, no heap, no globals.
//!
//! ```
//! use pyramid_codec_core::{Spec, const_code};
//! use pyramid_codec_simd::Cpu;
//!
//! let (mut workspace, mut operands) = ([0; 512], [0; 512]);
//! let plan = const_code!(Spec::raid5(2)).encode_plan(&mut workspace)?;
//! let mut parity = [[0; 520]];
//! plan.prepare(Cpu::detect(), &mut operands)?.run(&[[1; 520], [2; 520]], &mut parity)?;
//! assert_eq!(parity, [[3; 520]]);
//! # Ok::<(), pyramid_codec_core::Error>(())
//! ```
#![no_std]

use core::fmt;

use pyramid_codec_core::backend::Job;
use pyramid_codec_core::{Backend, Pass, Portable};

// Targets that forbid vector registers, such as kernels, get the portable back end alone.
cfg_if::cfg_if! {
    if #[cfg(all(any(target_arch = "x86", target_arch = "x86_64"), target_feature = "sse2"))] {
        mod dispatch;
        mod kernel;
        mod multiply;
        mod operands;
        mod vector;
        mod x86;
        use x86 as arch;
    } else if #[cfg(all(target_arch = "aarch64", target_endian = "little", target_feature = "neon"))] {
        mod dispatch;
        mod kernel;
        mod multiply;
        mod neon;
        mod operands;
        mod vector;
        use neon as arch;
    } else {
        mod arch {
            pub(crate) fn supported() -> impl Iterator<Item = &'static crate::Kernels> {
                core::iter::empty()
            }

            pub(crate) fn last_level_cache() -> Option<usize> {
                None
            }
        }
    }
}

/// The cache size assumed where the processor does not say.
const DEFAULT_CACHE: usize = 16 << 20;

/// The entry points for one instruction set. They are safe to call where it is supported.
struct Kernels {
    name: &'static str,
    /// The operand bytes for a pass, and for each of its coefficients.
    operands: [usize; 2],
    prepare: unsafe fn(&Pass<'_>, &mut [u8]),
    run: unsafe fn(&mut Job<'_, '_>, usize),
}

/// A back end that this processor and operating system can run. There is no other way to get one.
///
/// Detection asks the processor each time, which is slow in a virtual machine: keep the value.
#[derive(Clone, Copy)]
pub struct Cpu {
    kernels: Option<&'static Kernels>,
    last_level_cache: usize,
}

impl Cpu {
    /// The portable back end.
    pub const PORTABLE: Self = Self { kernels: None, last_level_cache: DEFAULT_CACHE };

    /// The fastest back end here.
    pub fn detect() -> Self {
        Self::available().next().unwrap_or(Self::PORTABLE)
    }

    /// Every back end here, fastest first. The portable one is last.
    pub fn available() -> impl Iterator<Item = Self> {
        let last_level_cache = arch::last_level_cache().unwrap_or(DEFAULT_CACHE);
        let vector =
            arch::supported().map(move |set| Self { kernels: Some(set), last_level_cache });
        vector.chain([Self::PORTABLE])
    }

    /// The AVX-512 and GFNI kernel on instructions that are modelled in software, on x86.
    #[cfg(feature = "unstable-model")]
    #[doc(hidden)]
    pub fn model() -> Option<Self> {
        cfg_if::cfg_if! {
            if #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))] {
                Some(Self { kernels: Some(&arch::MODEL), ..Self::PORTABLE })
            } else {
                None
            }
        }
    }

    /// `portable`, `ssse3`, `avx2`, `avx2-gfni`, `avx512`, `avx512-gfni` or `neon`.
    pub fn name(&self) -> &'static str {
        self.kernels.map_or("portable", |kernels| kernels.name)
    }
}

impl Backend for Cpu {
    #[inline]
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        match self.kernels.map(|kernels| kernels.operands) {
            Some([fixed, each]) => {
                rows.saturating_mul(columns).saturating_mul(each).saturating_add(fixed)
            }
            None => Portable.operands_len(rows, columns),
        }
    }

    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        match self.kernels {
            // SAFETY: a `Cpu` holds only kernels that detection found supported.
            Some(kernels) => unsafe { (kernels.prepare)(pass, operands) },
            None => Portable.prepare(pass, operands),
        }
    }

    #[inline]
    fn run(&self, job: &mut Job<'_, '_>) {
        match self.kernels {
            // SAFETY: a `Cpu` holds only kernels that detection found supported.
            Some(kernels) => unsafe { (kernels.run)(job, self.last_level_cache) },
            None => Portable.run(job),
        }
    }

    fn cache_len(&self) -> usize {
        if self.kernels.is_some() { 256 << 10 } else { Portable.cache_len() }
    }
}

impl fmt::Debug for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
