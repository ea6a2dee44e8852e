//! The back end: from a job to the kernel that was picked for it.

use core::fmt;

use pyramid_codec_core::backend::{Comparison, Job};
use pyramid_codec_core::{Backend, Pass, Portable};

use crate::arch;
use crate::kernels::Kernels;
use crate::tile::{Mode, Outcome, Tile};

/// The cache size assumed where the processor does not say.
const DEFAULT_CACHE: usize = 16 << 20;

/// Shorter outputs are written faster through the cache, even when they are not in it.
const STREAM_FROM: usize = 2048;

/// A back end that this processor and operating system can run. There is no other way to get one.
///
/// Asking the processor is slow in a virtual machine, so under an operating system that is done
/// once. Bare metal has no static for the answer: keep the value there.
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

    /// Adds to `mode` what the size of the whole call says about the cache.
    #[inline(always)]
    fn for_footprint(&self, mode: Mode, footprint: usize) -> Mode {
        // Other cores have their share of the cache too.
        mode.with(Mode::FAR, footprint > self.last_level_cache / 2)
    }

    /// `portable`, `ssse3`, `avx2`, `avx2-gfni`, `avx512`, `avx512-gfni` or `neon`.
    pub fn name(&self) -> &'static str {
        self.kernels.map_or("portable", |kernels| kernels.name)
    }
}

impl Backend for Cpu {
    #[inline]
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        match self.kernels {
            Some(kernels) => {
                let operands = rows.saturating_mul(columns).saturating_mul(kernels.operand_len);
                operands.saturating_add(kernels.headers_len)
            }
            None => Portable.operands_len(rows, columns),
        }
    }

    #[inline]
    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        match self.kernels {
            // SAFETY: a `Cpu` holds only kernels that detection found supported.
            Some(kernels) => unsafe { (kernels.prepare)(pass, operands) },
            None => Portable.prepare(pass, operands),
        }
    }

    #[inline(always)]
    fn run(&self, job: &mut Job<'_, '_>) {
        let Some(kernels) = self.kernels else { return Portable.run(job) };
        let (operands, len, upcoming) = (job.operands(), job.len(), job.upcoming());
        let mut mode = Mode::OVERWRITE.with(Mode::ADD, job.accumulates());
        mode = self.for_footprint(mode.with(Mode::BATCH, !upcoming.is_empty()), job.footprint());
        if mode.has(Mode::FAR) {
            core::hint::cold_path();
            let is_beyond = job.footprint() > self.last_level_cache;
            mode = mode.with(Mode::STREAM, is_beyond && job.is_final() && len >= STREAM_FROM);
        }
        let (inputs, outputs) = job.buffers();
        // SAFETY: a reference and a pointer have one layout, and the job lends its outputs for
        // writing. Its buffers all have `len` bytes, and a `Cpu` holds only supported kernels.
        let outcome = unsafe {
            let outputs = &*(core::ptr::from_mut(outputs) as *const [*mut [u8]]);
            kernels.run(&Tile { inputs, outputs, operands, len, mode, upcoming })
        };
        if outcome != Outcome::Done {
            job.refuse();
        }
    }

    #[inline]
    fn compares(&self) -> bool {
        self.kernels.is_some()
    }

    #[inline(always)]
    fn matches(&self, comparison: &Comparison<'_>) -> Option<bool> {
        let (inputs, operands, len) =
            (comparison.inputs(), comparison.operands(), comparison.len());
        let mode = self.for_footprint(Mode::COMPARE, comparison.footprint());
        // SAFETY: as in `run`. In this mode no output is written.
        let outcome = unsafe {
            let outputs = &*(core::ptr::from_ref(comparison.expected()) as *const [*mut [u8]]);
            self.kernels?.run(&Tile { inputs, outputs, operands, len, mode, upcoming: &[] })
        };
        (outcome != Outcome::Refused).then_some(outcome == Outcome::Done)
    }

    #[inline]
    fn cache_len(&self) -> usize {
        if self.kernels.is_some() { 256 << 10 } else { Portable.cache_len() }
    }
}

impl fmt::Debug for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
