//! A code's loop for each instruction set. Only those that a constant here names are compiled.

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;
use pyramid_codec_core::internal::program::{Choice, Recipe};
use pyramid_codec_core::internal::{Mode, Sweep};

use super::backend::Encoder;
use super::crowd::may_stage;
use super::machine::effects::BY_MODE;
use super::padded::padded;
use super::unroll::Enabled;
use super::words::{NEEDS_ALIGNMENT, Words};
use super::written::Encoding;
use super::{Calls, CompiledCode};
use crate::words::{HAS_FASTER_RAID, WORD, are_aligned, run_raid};
use crate::{Cpu, arch};

/// With so many weights and a product for each, a loop does just what a prepared kernel does, and was measured at 0.8
/// to 1.05 of its speed.
const LEAST_THAT_GAINS_NOTHING: usize = 96;

impl<
    C: CompiledCode,
    const COLUMNS: usize,
    const ROWS: usize,
    const SYMBOLS: usize,
    const LOST: usize,
> Calls<C, COLUMNS, ROWS, SYMBOLS, LOST>
{
    const fn encoder_of<M: Enabled, const EFFECTS: u8>() -> Option<Encoder> {
        let Some(Choice { recipe, lanes }) = Encoding::<C, M>::CHOICE else { return None };
        let run = match lanes {
            1 => M::run::<Encoding<C, M>, 1, EFFECTS>,
            2 => M::run::<Encoding<C, M>, 2, EFFECTS>,
            _ => M::run::<Encoding<C, M>, 4, EFFECTS>,
        };
        Some(Encoder {
            run,
            step_len: lanes * M::BYTES,
            short: Self::short::<M, EFFECTS>,
            staged: if may_stage(M::BYTES, Self::M, SYMBOLS) { Some(M::staged) } else { None },
            vector_len: M::BYTES,
            slots: [COLUMNS, ROWS],
            recipe,
        })
    }

    /// A host has a loop of one lane for these. Firmware saves that flash, and pads them to a step.
    #[inline(always)]
    unsafe fn short<M: Enabled, const EFFECTS: u8>(
        inputs: &[*const u8],
        outputs: &[*mut u8],
        len: usize,
        mode: Mode,
    ) -> bool {
        // SAFETY: the caller vouches for the lists. A loop gets at least a step, which is the turn that is padded to.
        unsafe {
            if const { !IS_FIRMWARE || matches!(Encoding::<C, M>::CHOICE, Some(Choice { lanes: 1, .. })) }
            {
                let run = M::run::<Encoding<C, M>, 1, EFFECTS>;
                if const { !IS_FIRMWARE } && len >= M::BYTES {
                    return run(inputs.as_ptr(), outputs.as_ptr(), 0, len, mode, None);
                }
                padded::<M::Register, SYMBOLS>(run, inputs, outputs, 0..len, mode)
            } else if const { matches!(Encoding::<C, M>::CHOICE, Some(Choice { lanes: 2, .. })) } {
                padded::<[M::Register; 2], SYMBOLS>(
                    M::run::<Encoding<C, M>, 2, EFFECTS>,
                    inputs,
                    outputs,
                    0..len,
                    mode,
                )
            } else {
                padded::<[M::Register; 4], SYMBOLS>(
                    M::run::<Encoding<C, M>, 4, EFFECTS>,
                    inputs,
                    outputs,
                    0..len,
                    mode,
                )
            }
        }
    }

    const fn encoder_of_words<const EFFECTS: u8>() -> Option<Encoder> {
        if !NEEDS_ALIGNMENT {
            return Self::encoder_of::<Words<false>, EFFECTS>();
        }
        match (
            Self::encoder_of::<Words<true>, EFFECTS>(),
            Self::encoder_of::<Words<false>, EFFECTS>(),
        ) {
            (Some(_), Some(anywhere)) => {
                Some(Encoder { run: Self::by_alignment::<EFFECTS>, ..anywhere })
            }
            _ => None,
        }
    }

    /// A loop for a core that takes words byte by byte unless they are aligned.
    unsafe fn by_alignment<const EFFECTS: u8>(
        inputs: *const *const u8,
        outputs: *const *mut u8,
        mut start: usize,
        end: usize,
        mode: Mode,
        _: Option<&Sweep<'_>>,
    ) -> bool {
        let both = const {
            (
                Self::encoder_of::<Words<true>, EFFECTS>(),
                Self::encoder_of::<Words<false>, EFFECTS>(),
            )
        };
        let (Some(aligned), Some(anywhere)) = both else { return false };
        // SAFETY: the caller vouches for the lists. Each loop gets at least a step, and the first only whole words.
        unsafe {
            let lists = (
                core::slice::from_raw_parts(inputs, COLUMNS),
                core::slice::from_raw_parts(outputs, ROWS),
            );
            let words = end / WORD * WORD;
            if are_aligned(lists.0, lists.1)
                && start.is_multiple_of(WORD)
                && words >= aligned.step_len
            {
                if const { HAS_FASTER_RAID && Self::IS_RAID } {
                    let Some(done) = run_raid(lists.0, lists.1, mode.effect(), start..words) else {
                        return false;
                    };
                    start = done;
                }
                if start != words && !(aligned.run)(inputs, outputs, start, words, mode, None) {
                    return false;
                }
                start = words;
            }
            start == end || (anywhere.run)(inputs, outputs, start, end, mode, None)
        }
    }

    /// For each set, and then for the portable back end.
    const fn encoders<const EFFECTS: u8>() -> [Option<Encoder>; arch::SETS.len() + 1] {
        let mut all = [Self::encoder_of_words::<EFFECTS>(); _];
        let of_sets: [_; arch::SETS.len()] =
            arch::each_set!(Set => Self::encoder_of::<Set, EFFECTS>());
        all.split_at_mut(of_sets.len()).0.copy_from_slice(&of_sets);
        all
    }

    /// Firmware that has vectors names no loop on words.
    #[inline(always)]
    pub(super) fn encoder<const EFFECTS: u8>(&self) -> Option<&'static Encoder> {
        if const { arch::SETS.is_empty() || arch::IS_FIXED && IS_FIRMWARE } {
            let is_best = const { arch::SETS.is_empty() } || self.place() == Some(0);
            const { &Self::encoders::<EFFECTS>()[0] }.as_ref().filter(|_| is_best)
        } else {
            const { &Self::encoders::<EFFECTS>() }.get(self.place()?)?.as_ref()
        }
    }

    /// The loop that a `Codec` takes, which must be faster than the kernels that it has prepared.
    #[inline(always)]
    pub fn encoder_on(cpu: &Cpu) -> Option<&'static Encoder> {
        let encoder = Self::BEST.on(*cpu).encoder::<BY_MODE>()?;
        let is_dense =
            Self::IS_DENSE && matches!(encoder.recipe, Recipe::Rows { .. } | Recipe::Horner { .. });
        (!is_dense || ROWS <= 4 || ROWS * COLUMNS < LEAST_THAT_GAINS_NOTHING).then_some(encoder)
    }

    /// What its loop computes, unless it encodes by the usual kernels. Asking links no loop.
    #[inline(always)]
    pub fn recipe(&self) -> Option<Recipe> {
        let recipes = const {
            let (encoders, mut place) = (Self::encoders::<BY_MODE>(), 0);
            let mut recipes = [None; arch::SETS.len() + 1];
            while place < recipes.len() {
                if let Some(encoder) = encoders[place] {
                    recipes[place] = Some(encoder.recipe);
                }
                place += 1;
            }
            recipes
        };
        *recipes.get(self.place()?)?
    }
}
