//! The back end: from a sweep to the kernel that was picked for it.

use core::fmt;
use core::ops::Range;
use core::slice::from_raw_parts;

use pyramid_codec_core::backend::Job;
use pyramid_codec_core::internal::firmware::SPEEDS_UP_WIDE_CODES;
use pyramid_codec_core::internal::{
    Cauchy, CheckedSweep, MOST_FOR_A_PASS, MOST_FOR_A_WEIGHT, Mode, Outcome, SELF_TEST_LEN, Sweep,
    Sweeper, self_test, sweep_job,
};
use pyramid_codec_core::{Backend, Pass, Plan, Portable};

use crate::set::{FAR, Fft, FftChoice, InstructionSet, LINE, place};
use crate::{arch, words};

/// The cache size assumed where the processor does not say.
const DEFAULT_CACHE: usize = 16 << 20;

/// Caches are counted in this, so that a `Cpu` is two words. The C library's handles have no room for more.
const CACHE_UNIT: usize = 64 << 10;

/// From this length on it pays to align the stores, and they may bypass the cache.
pub(crate) const LONG: usize = if cfg!(fuzzing) { 128 } else { 2048 };

/// A batch that is larger than a second-level cache is taken to be cold.
const FAR_BATCH: usize = if cfg!(fuzzing) { 4 << 10 } else { 1 << 20 };

// What `Code::sizes` allows for.
const _: () = {
    let mut index = 0;
    while index < arch::SETS.len() {
        let set = arch::SETS[index].1;
        assert!(set.headers_len <= MOST_FOR_A_PASS && set.operand_len <= MOST_FOR_A_WEIGHT);
        index += 1;
    }
};

/// A back end that this processor and operating system can run. There is no other way to get one.
///
/// Asking the processor is slow in a virtual machine, so under an operating system that is done
/// once. Bare metal has no static for the answer: keep the value there.
#[derive(Clone, Copy)]
pub struct Cpu {
    set: Option<&'static InstructionSet>,
    last_level_cache: u16,
    /// The processor's own prefetching of long buffers is better than that of the widest kernels, unless
    /// their stores bypass the cache.
    follows_long_buffers: bool,
}

impl Cpu {
    /// The portable back end: the kernels of the core's, with no bounds checks.
    pub const PORTABLE: Self = Self {
        set: None,
        last_level_cache: (DEFAULT_CACHE / CACHE_UNIT) as u16,
        follows_long_buffers: false,
    };

    /// The fastest back end here.
    pub fn detect() -> Self {
        Self::available().next().unwrap_or(Self::PORTABLE)
    }

    /// Every back end here, fastest first. The portable one is last.
    pub fn available() -> impl Iterator<Item = Self> {
        let platform = arch::Platform::once();
        let caches = Self::with_caches_of(&platform);
        let supported = arch::SETS.iter().filter(move |(is_supported, _)| is_supported(&platform));
        supported.map(move |&(_, set)| Self { set: Some(set), ..caches }).chain([Self::PORTABLE])
    }

    /// The portable back end, which knows this processor's caches.
    #[inline]
    pub(crate) fn with_caches_of(platform: &arch::Platform) -> Self {
        let units = platform.last_level_cache().unwrap_or(DEFAULT_CACHE) / CACHE_UNIT;
        let last_level_cache = units.try_into().unwrap_or(u16::MAX);
        Self { set: None, last_level_cache, follows_long_buffers: platform.follows_long_buffers() }
    }

    /// Its set's place among the target's, or their number if it is the portable back end. A model has no place.
    #[inline]
    pub(crate) fn place(&self) -> Option<usize> {
        let Some(own) = self.set() else { return Some(arch::SETS.len()) };
        arch::SETS.iter().position(|&(_, set)| core::ptr::eq(set, own))
    }

    /// For a set that every processor of the target supports.
    #[cfg(all(feature = "unstable-model", target_arch = "x86_64", target_feature = "sse2"))]
    pub(crate) fn with_set(set: &'static InstructionSet) -> Self {
        Self { set: Some(set), ..Self::PORTABLE }
    }

    /// On a target with no vectors the compiler can see that there are none.
    #[inline(always)]
    pub(crate) fn set(&self) -> Option<&'static InstructionSet> {
        if const { arch::SETS.is_empty() } { None } else { self.set }
    }

    #[inline(always)]
    pub(crate) fn fft(&self) -> Option<&'static Fft> {
        self.set().filter(|_| SPEEDS_UP_WIDE_CODES)?.fft.as_ref()
    }

    /// Runs a sweep on the kernel that was picked for it. Without vectors, the operands are those of
    /// `Portable` if `PACKS`, and else of `Compact`.
    ///
    /// # Safety
    ///
    /// The sweep must be sound.
    #[inline(always)]
    pub(crate) unsafe fn launch<const PACKS: bool>(&self, mut sweep: Sweep<'_>) -> Outcome {
        // SAFETY: a `Cpu` holds only a set that is supported, and a whole sweep is in bounds.
        unsafe {
            match self.set() {
                Some(set) if is_small(&sweep) => set.run(&sweep, 0..sweep.len),
                Some(set) => self.launch_large(set, &mut sweep),
                None => words::run::<PACKS>(&sweep, 0..sweep.len),
            }
        }
    }

    #[inline(never)]
    unsafe fn launch_large(&self, set: &InstructionSet, sweep: &mut Sweep<'_>) -> Outcome {
        // SAFETY: supported, and each range is in bounds.
        self.in_ranges(set.vector_len, sweep, |sweep, range| unsafe { set.run(sweep, range) })
    }

    /// Judges where the bytes of a sweep are, and has `run` take ranges that cover it. Those before the first
    /// aligned store are one of their own.
    #[inline(always)]
    pub(crate) fn in_ranges(
        &self,
        vector_len: usize,
        sweep: &mut Sweep<'_>,
        run: impl Fn(&Sweep<'_>, Range<usize>) -> Outcome,
    ) -> Outcome {
        let Sweep { len, mode, hints, .. } = *sweep;
        let own = len.saturating_mul(sweep.inputs.len() + sweep.outputs.len());
        let (footprint, is_batch) = (hints.footprint.max(own), mode.has(Mode::BATCH));
        // Streaming stores can halve the speed of small stripes that lie one after another.
        let stripe = if is_batch { own } else { footprint };
        let cache = usize::from(self.last_level_cache) * CACHE_UNIT;
        let streams = stripe > cache && hints.is_final && len >= LONG;
        let is_followed = self.follows_long_buffers && vector_len == LINE && !streams;
        // Other cores have their share of the cache too.
        let is_far = stripe > cache / 2 && !is_followed
            || is_batch && footprint > FAR_BATCH && prefetching_pays_in_a_batch(vector_len, sweep);
        let (mut head, mut end) = (0, len);
        if let ([first, ..], LONG..) = (sweep.outputs, len) {
            head = first.addr().wrapping_neg() & (vector_len - 1);
            if is_batch && !is_far {
                // Until the next stripe is near, it runs as it would alone.
                end = head + (len - head).saturating_sub(FAR) / (4 * LINE) * (4 * LINE);
            }
        }
        let last_mode = mode.with(Mode::FAR, is_far).with(Mode::STREAM, streams);
        sweep.mode = if end < len { last_mode.without(Mode::BATCH) } else { last_mode };
        let mut outcome = if head == 0 { Outcome::Done } else { run(sweep, 0..head) };
        if end < len && outcome == Outcome::Done {
            outcome = run(sweep, head..end);
            (head, sweep.mode) = (end, last_mode);
        }
        if outcome == Outcome::Done { run(sweep, head..len) } else { outcome }
    }

    /// Whether it prefetches by the stride of each instruction. It is that prefetcher which follows long buffers so well.
    #[inline]
    pub(crate) fn prefetches_by_stride(&self) -> bool {
        self.follows_long_buffers
    }

    /// The memory that [`Cpu::self_test`] needs.
    pub const SELF_TEST_LEN: usize = SELF_TEST_LEN;

    /// Runs known answers through each of its kernels, and says whether all came out right. It is for a check at power-on.
    ///
    /// It does not cover the loops of a compiled code, or the FFT that a host has for wide codes.
    ///
    /// ```
    /// use pyramid_codec_simd::Cpu;
    ///
    /// assert!(Cpu::detect().self_test(&mut [0; Cpu::SELF_TEST_LEN]));
    /// ```
    #[must_use]
    #[inline]
    pub fn self_test(&self, memory: &mut [u8; SELF_TEST_LEN]) -> bool {
        self_test(self, self.set().is_some(), memory)
    }

    /// `portable`, `ssse3`, `avx2`, `avx2-gfni`, `avx512`, `avx512-gfni`, `neon` or `simd128`.
    pub fn name(&self) -> &'static str {
        self.set.map_or("portable", |set| set.name)
    }
}

impl Backend for Cpu {
    #[inline]
    fn operands_len(&self, rows: usize, columns: usize) -> usize {
        match self.set() {
            Some(set) => set.operands_len(rows, columns),
            None => Portable.operands_len(rows, columns),
        }
    }

    #[inline]
    fn prepare(&self, pass: &Pass<'_>, operands: &mut [u8]) {
        match self.set() {
            // SAFETY: a `Cpu` holds only a set that is supported.
            Some(set) => unsafe { (set.prepare)(pass, operands) },
            None => Portable.prepare(pass, operands),
        }
    }

    fn run(&self, job: &mut Job<'_, '_>) {
        sweep_job(self, job);
    }

    #[inline(always)]
    fn sweeper(&self) -> Option<&impl Sweeper> {
        Some(self)
    }

    #[inline]
    fn cache_len(&self) -> usize {
        if self.set().is_some() { 256 << 10 } else { Portable.cache_len() }
    }
}

impl Sweeper for Cpu {
    type Wide = FftChoice;

    #[inline(always)]
    fn sweep(&self, sweep: &CheckedSweep<'_>) -> Outcome {
        // SAFETY: a checked sweep is sound.
        unsafe { self.launch::<true>(open(sweep)) }
    }

    #[inline(always)]
    fn choose_wide(
        &self,
        plan: &Plan<'_>,
        room: impl FnOnce() -> usize,
    ) -> Option<(usize, FftChoice)> {
        let choice = (self.fft()?.choose)(&Cauchy::of(plan)?, room())?;
        Some((choice.operands_len, choice))
    }

    fn prepare_wide(&self, plan: &Plan<'_>, choice: FftChoice, operands: &mut [u8]) {
        if let (Some(fft), Some(matrix)) = (self.fft(), Cauchy::of(plan)) {
            // SAFETY: a `Cpu` holds only a set that is supported.
            unsafe { (fft.prepare)(&matrix, choice, operands) }
        }
    }

    #[inline(always)]
    fn is_wide(&self, operands: &[u8]) -> bool {
        SPEEDS_UP_WIDE_CODES && operands.first() == Some(&place::FFT)
    }
}

/// Whether a sweep is taken whole, with no thought of where its bytes are.
#[inline(always)]
pub(crate) fn is_small(sweep: &Sweep<'_>) -> bool {
    sweep.len < LONG && sweep.hints.footprint < FAR_BATCH
}

/// Whether a cold batch gains from prefetches throughout each stripe, beside those for the next stripe's start.
///
/// The processor's own prefetcher needs a few pages to get going, and then does as well for no instructions.
#[inline(always)]
fn prefetching_pays_in_a_batch(vector_len: usize, sweep: &Sweep<'_>) -> bool {
    let (len, rows) = (sweep.len, sweep.outputs.len());
    match vector_len {
        _ if len < LONG => true,
        // With few rows the widest kernels wait for memory alone, and more requests only queue.
        LINE => rows > 4,
        // Narrower kernels are short of instructions, unless few rows leave time.
        _ => len < 32 << 10 || rows <= 2,
    }
}

/// The sweep, with lists of plain pointers. It is sound.
#[inline(always)]
pub(crate) fn open<'a>(checked: &'a CheckedSweep<'_>) -> Sweep<'a> {
    let &Sweep { inputs, outputs, operands, len, mode, hints } = checked.get();
    // SAFETY: the core has written every entry of both lists, and both kinds of pointer have one layout.
    let (inputs, outputs) = unsafe {
        (from_raw_parts(inputs.as_ptr().cast(), inputs.len()), outputs.assume_init_ref())
    };
    Sweep { inputs, outputs, operands, len, mode, hints }
}

impl fmt::Debug for Cpu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
