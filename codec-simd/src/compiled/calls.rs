//! The calls of a compiled code, on pointers: what they share, and encoding.

use core::marker::PhantomData;
use core::ptr::null_mut;

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;
use pyramid_codec_core::internal::{Hints, MOST_LOST, Mode, Outcome, Sweep, are_p_and_q, part_len};
use pyramid_codec_core::{Code, Error};

use super::CompiledCode;
use super::backend::Encoder;
use super::by_passes::Product;
use super::machine::effects::{BY_MODE, COMPARES, OVERWRITES};
use super::ready_pass::ReadyPass;
use crate::cpu::LONG;
use crate::words::WORD;
use crate::{Cpu, arch};

/// The most shards that a code's `rebuild` solves for. An MDS code needs no solving to know that more than `m` are too many.
pub const fn most_lost(code: &Code<'_>) -> usize {
    if code.tolerance() == code.m() && code.m() < MOST_LOST { code.m() } else { MOST_LOST }
}

/// The calls of a code that has so many data symbols, parity symbols and symbols in all, and rebuilds `LOST` symbols.
///
/// # Safety
///
/// The pointers of an unsafe call are as many as the code has shards of that kind, and point to as many bytes as it is
/// told. What it writes overlaps nothing else that it is given. A parity that is null is left out.
pub struct Calls<
    C,
    const COLUMNS: usize,
    const ROWS: usize,
    const SYMBOLS: usize,
    const LOST: usize,
> {
    /// The best, unless a test has chosen.
    cpu: Option<Cpu>,
    code: PhantomData<C>,
}

impl<
    C: CompiledCode,
    const COLUMNS: usize,
    const ROWS: usize,
    const SYMBOLS: usize,
    const LOST: usize,
> Calls<C, COLUMNS, ROWS, SYMBOLS, LOST>
{
    pub(super) const ALPHA: usize = {
        let (code, alpha) = (C::CODE, C::CODE.alpha());
        assert!(
            COLUMNS == code.k() * alpha && ROWS == code.m() * alpha && SYMBOLS == COLUMNS + ROWS
        );
        assert!(LOST == most_lost(&code) * alpha);
        alpha
    };
    pub(super) const K: usize = COLUMNS / Self::ALPHA;
    pub(super) const M: usize = ROWS / Self::ALPHA;
    pub(super) const WEIGHTS: &'static [u8] = C::CODE.parity();
    /// No weight is 0. A matrix that is too large to look through is not known to be so.
    pub(super) const IS_DENSE: bool = {
        let mut index = 0;
        while index < Self::WEIGHTS.len() && index < 1 << 16 && Self::WEIGHTS[index] != 0 {
            index += 1;
        }
        index == Self::WEIGHTS.len()
    };

    /// Its one row is all ones, or its two are P and Q.
    pub(super) const IS_RAID: bool = {
        let mut ones = 0;
        while ROWS == 1 && ones < COLUMNS && Self::WEIGHTS[ones] == 1 {
            ones += 1;
        }
        ones == COLUMNS || are_p_and_q(Self::WEIGHTS, ROWS, COLUMNS)
    };

    /// On the best back end.
    pub const BEST: Self = Self { cpu: None, code: PhantomData };

    /// On another.
    pub fn on(self, cpu: Cpu) -> Self {
        Self { cpu: Some(cpu), ..self }
    }

    #[inline(always)]
    pub(super) fn cpu(&self) -> Cpu {
        self.cpu.unwrap_or_else(Cpu::detect)
    }

    /// Its set's place, or the number of sets for the portable back end.
    #[inline(always)]
    pub(super) fn place(&self) -> Option<usize> {
        self.cpu.map_or_else(|| Some(arch::best_place()), |cpu| cpu.place())
    }

    /// Encodes, or if `IS_COMPARED` only finds out whether the parities are right. Unless `is_partial`, none is null.
    ///
    /// # Errors
    ///
    /// If `len` is not a multiple of the code's alpha.
    ///
    /// # Safety
    ///
    /// As the type says.
    #[inline(always)]
    pub unsafe fn encode_raw<const IS_COMPARED: bool>(
        &self,
        data: *const *const u8,
        parity: *const *mut u8,
        len: usize,
        is_partial: bool,
    ) -> Result<bool, Error> {
        let len = part_len(len, Self::ALPHA)?;
        let mode = Mode::OVERWRITE.with(Mode::COMPARE, IS_COMPARED).with(Mode::PARTIAL, is_partial);
        // Firmware links a loop for each call that it makes, and each is the shorter for it.
        let encoder = if const { !IS_FIRMWARE } {
            self.encoder::<BY_MODE>()
        } else if const { IS_COMPARED } {
            self.encoder::<COMPARES>()
        } else {
            self.encoder::<OVERWRITES>()
        };
        // SAFETY: the caller vouches for the shards, and the slots are their parts.
        unsafe {
            let (input_slots, output_slots);
            let (inputs, outputs): (&[*const u8; COLUMNS], &[*mut u8; ROWS]) = if const {
                Self::ALPHA == 1
            } {
                (&*data.cast(), &*parity.cast())
            } else {
                input_slots = Self::slots::<COLUMNS>(data.cast(), len).map(<*mut u8>::cast_const);
                output_slots = Self::slots(parity, len);
                (&input_slots, &output_slots)
            };
            if const { ReadyPass::<ROWS, COLUMNS>::APPLIES }
                && encoder.is_none()
                && let Some(agrees) = const { &ReadyPass::new(Self::WEIGHTS, false) }.run(
                    self.cpu(),
                    inputs,
                    outputs,
                    len,
                    mode,
                )
            {
                return agrees;
            }
            Ok(match encoder {
                Some(encoder) if len < LONG || encoder.vector_len == WORD => {
                    encoder.run_small(inputs, outputs, len, mode)
                }
                Some(encoder) => self.encode_large(encoder, inputs, outputs, len, mode),
                None => Product { weights: Self::WEIGHTS, inputs, outputs }.run(
                    self.cpu(),
                    len,
                    mode,
                )?,
            })
        }
    }

    #[inline(always)]
    unsafe fn encode_large(
        &self,
        encoder: &Encoder,
        inputs: &[*const u8],
        outputs: &[*mut u8],
        len: usize,
        mode: Mode,
    ) -> bool {
        let cpu = self.cpu.unwrap_or_else(|| Cpu::with_caches_of(&arch::Platform::once()));
        let hints = Hints { is_final: !mode.has(Mode::COMPARE), ..Hints::NONE };
        // SAFETY: the caller vouches for the lists.
        unsafe {
            encoder.run_large(&cpu, &mut Sweep { inputs, outputs, operands: &[], len, mode, hints })
                == Outcome::Done
        }
    }

    /// The start of each sub-block of some shards. Those of a null shard are null.
    #[inline(always)]
    pub(super) unsafe fn slots<const SLOTS: usize>(
        shards: *const *mut u8,
        part_len: usize,
    ) -> [*mut u8; SLOTS] {
        let mut slots = [null_mut(); SLOTS];
        for (index, slot) in slots.iter_mut().enumerate() {
            // SAFETY: the caller vouches for a shard for each `ALPHA` slots.
            let shard = unsafe { *shards.add(index / Self::ALPHA) };
            *slot = if shard.is_null() {
                shard
            } else {
                shard.wrapping_add(index % Self::ALPHA * part_len)
            };
        }
        slots
    }
}
