//! The back end: from a job to the kernel that was picked for it.

use core::fmt;

use pyramid_codec_core::backend::{Cauchy, Effect, Job, Outcome, PointerJob, RawJob, WholeJob};
use pyramid_codec_core::{Backend, Pass, Plan, Portable};

use crate::kernels::{FFT, Fft, Kernels};
use crate::tile::{Mode, Tile};
use crate::{arch, words};

/// The cache size assumed where the processor does not say.
const DEFAULT_CACHE: usize = 16 << 20;

/// From this length on it pays to align the stores, and they may bypass the cache.
const LONG: usize = if cfg!(fuzzing) { 128 } else { 2048 };

/// A batch that is larger than a second-level cache is taken to be cold.
const FAR_BATCH: usize = if cfg!(fuzzing) { 4 << 10 } else { 1 << 20 };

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
    /// The portable back end: the kernels of the core's, with no bounds checks.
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

    /// Runs a job on the lists of a caller in C.
    ///
    /// # Safety
    ///
    /// There must be no more buffers than a pass can have, each must have `job.len` bytes, and each
    /// output must be writable and apart from all else that the job names.
    #[doc(hidden)]
    #[inline(always)]
    pub unsafe fn run_raw(&self, job: &RawJob<'_>) -> Outcome {
        // SAFETY: the caller's guarantees carry over.
        unsafe { self.run_raw_as::<true>(job) }
    }

    #[inline(always)]
    pub(crate) unsafe fn run_raw_as<const PACKS: bool>(&self, job: &RawJob<'_>) -> Outcome {
        let &RawJob { operands, inputs, outputs, len, accumulates, is_final, footprint } = job;
        let mode = Mode::OVERWRITE.with(Mode::ADD, accumulates);
        let tile = &mut Tile { inputs, outputs, operands, len, mode, upcoming: &[] };
        // SAFETY: the caller's guarantees carry over.
        unsafe { self.launch::<PACKS>(tile, footprint, is_final) }
    }

    /// [`Cpu::run_raw`], where the operands may be an FFT's.
    ///
    /// # Safety
    ///
    /// The same as for that, but for the number of buffers.
    #[doc(hidden)]
    #[inline(always)]
    pub unsafe fn run_raw_or_fft(&self, job: &RawJob<'_>) -> Outcome {
        let &RawJob { operands, inputs, outputs, len, .. } = job;
        // SAFETY: the caller's guarantees carry over.
        unsafe {
            match self.fft() {
                Some(fft) if self.is_fft(operands) => (fft.run)(&Tile {
                    inputs,
                    outputs,
                    operands,
                    len,
                    mode: Mode::OVERWRITE,
                    upcoming: &[],
                }),
                _ => self.run_raw(job),
            }
        }
    }

    /// If the plan runs here by FFT, how many products of a dense pass take as long.
    #[doc(hidden)]
    pub fn fft_products(&self, plan: &Plan<'_>) -> Option<usize> {
        Some((self.fft()?.choose)(&plan.cauchy()?)?.products)
    }

    #[inline(always)]
    fn fft(&self) -> Option<&'static Fft> {
        self.kernels().filter(|_| cfg!(not(target_os = "none")))?.fft.as_ref()
    }

    /// On a target with no vectors the compiler can see that there are none.
    #[inline(always)]
    pub(crate) fn kernels(&self) -> Option<&'static Kernels> {
        if arch::HAS_VECTORS { self.kernels } else { None }
    }

    /// Without vectors, the operands are those of `Portable` if `PACKS`, and else of `Compact`.
    #[inline(always)]
    pub(crate) fn run_job<const PACKS: bool>(&self, job: &PointerJob<'_>) -> Outcome {
        let mode = match job.effect() {
            Effect::Overwrite => Mode::OVERWRITE,
            Effect::Add => Mode::ADD,
            Effect::Compare => Mode::COMPARE,
        };
        let (operands, len, upcoming) = (job.operands(), job.len(), job.upcoming());
        let mode = mode.with(Mode::BATCH, !upcoming.is_empty());
        // SAFETY: a job's pointers are initialized, and are those of buffers as a tile needs them.
        unsafe {
            let (inputs, outputs) =
                (job.inputs().assume_init_ref(), job.outputs().assume_init_ref());
            let tile = &mut Tile { inputs, outputs, operands, len, mode, upcoming };
            self.launch::<PACKS>(tile, job.footprint(), job.is_final())
        }
    }

    /// Runs a tile on the kernel that was picked for it.
    ///
    /// # Safety
    ///
    /// The tile must be as [`Tile`] says.
    #[inline(always)]
    unsafe fn launch<const PACKS: bool>(
        &self,
        tile: &mut Tile<'_>,
        footprint: usize,
        is_final: bool,
    ) -> Outcome {
        // SAFETY: a `Cpu` holds only kernels that detection found supported.
        unsafe {
            match self.kernels() {
                Some(kernels) if tile.len < LONG && footprint < FAR_BATCH => {
                    kernels.run(tile, 0..tile.len)
                }
                Some(kernels) => self.launch_large(kernels, tile, footprint, is_final),
                None if PACKS => words::portable(tile, 0..tile.len),
                None => words::compact(tile, 0..tile.len),
            }
        }
    }

    /// Judges where the bytes are, and takes those before the first aligned store on their own.
    #[inline(never)]
    unsafe fn launch_large(
        &self,
        kernels: &Kernels,
        tile: &mut Tile<'_>,
        footprint: usize,
        is_final: bool,
    ) -> Outcome {
        let own = tile.len.saturating_mul(tile.inputs.len() + tile.outputs.len());
        let footprint = footprint.max(own);
        // Other cores have their share of the cache too.
        let near = if tile.mode.has(Mode::BATCH) { FAR_BATCH } else { self.last_level_cache / 2 };
        // Streaming stores can halve the speed of small stripes that lie one after another.
        let stripe = if tile.mode.has(Mode::BATCH) { own } else { footprint };
        let streams = stripe > self.last_level_cache && is_final && tile.len >= LONG;
        tile.mode = tile.mode.with(Mode::FAR, footprint > near).with(Mode::STREAM, streams);
        let head = match tile.outputs {
            [first, ..] if tile.len >= LONG => {
                first.addr().wrapping_neg() & (kernels.vector_len - 1)
            }
            _ => 0,
        };
        // SAFETY: both ranges lie within the tile, and the caller vouches for the rest.
        unsafe {
            match if head == 0 { Outcome::Done } else { kernels.run(tile, 0..head) } {
                Outcome::Done => kernels.run(tile, head..tile.len),
                other => other,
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
        match self.kernels() {
            Some(kernels) => kernels.operands_len(rows, columns),
            None => Portable.operands_len(rows, columns),
        }
    }

    #[inline]
    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        match self.kernels() {
            // SAFETY: a `Cpu` holds only kernels that detection found supported.
            Some(kernels) => unsafe { (kernels.prepare)(pass, operands) },
            None => Portable.prepare(pass, operands),
        }
    }

    /// Only a back end that wraps this one calls this.
    fn run(&self, job: &mut Job<'_, '_>) {
        let (operands, len, footprint, is_final) =
            (job.operands(), job.len(), job.footprint(), job.is_final());
        let mode = Mode::OVERWRITE.with(Mode::ADD, job.accumulates());
        let (from, to) = job.buffers();
        let mut inputs = [core::ptr::null(); Pass::MAX_COLUMNS];
        let mut outputs = [core::ptr::null_mut(); Pass::MAX_ROWS];
        inputs.iter_mut().zip(from).for_each(|(pointer, input)| *pointer = input.as_ptr());
        outputs
            .iter_mut()
            .zip(&mut *to)
            .for_each(|(pointer, output)| *pointer = output.as_mut_ptr());
        let (inputs, outputs) = (&inputs[..from.len()], &outputs[..to.len()]);
        // Whoever had the job before may have put shorter outputs in their place.
        let is_whole = to.iter().all(|output| output.len() == len);
        let tile = &mut Tile { inputs, outputs, operands, len, mode, upcoming: &[] };
        // SAFETY: the job lends its buffers, which all have `len` bytes.
        if !is_whole || unsafe { self.launch::<true>(tile, footprint, is_final) } != Outcome::Done {
            job.refuse();
        }
    }

    #[inline(always)]
    fn takes_pointers(&self) -> bool {
        true
    }

    #[inline(always)]
    fn run_pointers(&self, job: &PointerJob<'_>) -> Outcome {
        self.run_job::<true>(job)
    }

    fn fft_len(&self, matrix: &Cauchy<'_>) -> Option<usize> {
        Some((self.fft()?.choose)(matrix)?.operands_len)
    }

    fn prepare_fft(&self, matrix: &Cauchy<'_>, operands: &mut [u8]) {
        if let Some(fft) = self.fft() {
            // SAFETY: a `Cpu` holds only kernels that detection found supported.
            unsafe { (fft.prepare)(matrix, operands) }
        }
    }

    #[inline(always)]
    fn is_fft(&self, operands: &[u8]) -> bool {
        operands.first() == Some(&FFT)
    }

    fn run_fft(&self, job: &WholeJob<'_>) -> Outcome {
        let (operands, len, mode) =
            (job.operands(), job.len(), Mode::OVERWRITE.with(Mode::COMPARE, job.compares()));
        // SAFETY: as above, and a job's pointers are initialized, and are those of buffers as a tile needs them.
        unsafe {
            let (inputs, outputs) =
                (job.inputs().assume_init_ref(), job.outputs().assume_init_ref());
            self.fft().map_or(Outcome::Refused, |fft| {
                (fft.run)(&Tile { inputs, outputs, operands, len, mode, upcoming: &[] })
            })
        }
    }

    #[inline]
    fn cache_len(&self) -> usize {
        if self.kernels().is_some() { 256 << 10 } else { Portable.cache_len() }
    }
}

impl fmt::Debug for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
