//! The calls of a compiled code, on pointers: each finds its loop, and cuts shards into slots.

use core::marker::PhantomData;
use core::ptr::null_mut;

use pyramid_codec_core::internal::firmware::IS_FIRMWARE;
use pyramid_codec_core::internal::program::{Choice, Recipe};
use pyramid_codec_core::internal::{
    Hints, MOST_LOST, Mode, Outcome, Sweep, error_of_losses, part_len, solve_losses, write_fits,
};
use pyramid_codec_core::{Code, Error, Family, ShardSet};

use super::CompiledCode;
use super::backend::Encoder;
use super::by_passes::Product;
use super::machine::effects::{ADDS, BY_MODE, COMPARES, OVERWRITES};
use super::machine::{Enabled, Loop};
use super::padded::padded;
use super::words::{IS_STRICT, WORD, Words};
use super::written::{Encoding, Updating};
use crate::cpu::LONG;
use crate::words::{are_aligned, run_rows};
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

/// Adds changes to one data symbol to some outputs.
type Updater<const INPUTS: usize, const ROWS: usize> =
    unsafe fn(usize, &[*const u8; INPUTS], &[*mut u8; ROWS], usize);

/// With so many weights and a product for each, a loop does just what a prepared kernel does, and was measured at 0.8
/// to 1.05 of its speed.
const LEAST_THAT_GAINS_NOTHING: usize = 96;

/// An update keeps an operand for each row in registers.
pub(crate) const MOST_UPDATED_ROWS: usize = 16;

/// Words have a loop for each column of an update, up to this many.
const MOST_UPDATED_COLUMNS: usize = 32;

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
    const WEIGHTS: &'static [u8] = C::CODE.parity();
    /// No weight is 0. A matrix that is too large to look through is not known to be so.
    const IS_DENSE: bool = {
        let mut index = 0;
        while index < Self::WEIGHTS.len() && index < 1 << 16 && Self::WEIGHTS[index] != 0 {
            index += 1;
        }
        index == Self::WEIGHTS.len()
    };

    /// On the best back end.
    pub const BEST: Self = Self { cpu: None, code: PhantomData };

    /// On another.
    pub fn on(self, cpu: Cpu) -> Self {
        Self { cpu: Some(cpu), ..self }
    }

    #[inline(always)]
    fn cpu(&self) -> Cpu {
        self.cpu.unwrap_or_else(Cpu::detect)
    }

    /// Its set's place, or the number of sets for the portable back end.
    #[inline(always)]
    fn place(&self) -> Option<usize> {
        self.cpu.map_or_else(|| Some(arch::best_place()), |cpu| cpu.place())
    }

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
        if !IS_STRICT {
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

    /// A [`Loop`] for a core that takes words byte by byte unless they are aligned.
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
                if !(aligned.run)(inputs, outputs, start, words, mode, None) {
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

    /// Only what is named here is compiled, so a target with one set names no other.
    #[inline(always)]
    fn encoder<const EFFECTS: u8>(&self) -> Option<&'static Encoder> {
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

    /// Encodes, or if `COMPARES` only finds out whether the parities are right. Unless `is_partial`, none is null.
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
            let (inputs, outputs): (&[*const u8; COLUMNS], &[*mut u8; ROWS]) =
                if const { Self::ALPHA == 1 } {
                    (&*data.cast(), &*parity.cast())
                } else {
                    input_slots =
                        Self::slots::<COLUMNS>(data.cast(), len, 0).map(<*mut u8>::cast_const);
                    output_slots = Self::slots(parity, len, 0);
                    (&input_slots, &output_slots)
                };
            Ok(match encoder {
                Some(encoder) if len < LONG || encoder.vector_len == WORD => {
                    encoder.run_small(inputs, outputs, len, mode)
                }
                Some(encoder) => self.encode_large(encoder, inputs, outputs, len, mode),
                None => {
                    Product { weights: Self::WEIGHTS, inputs, outputs }.run(self.cpu(), len, mode)
                }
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

    /// The place `offset` in each sub-block of some shards. Those of a null shard are null.
    #[inline(always)]
    unsafe fn slots<const SLOTS: usize>(
        shards: *const *mut u8,
        part_len: usize,
        offset: usize,
    ) -> [*mut u8; SLOTS] {
        let mut slots = [null_mut(); SLOTS];
        for (index, slot) in slots.iter_mut().enumerate() {
            // SAFETY: the caller vouches for a shard for each `ALPHA` slots.
            let shard = unsafe { *shards.add(index / Self::ALPHA) };
            *slot = if shard.is_null() {
                shard
            } else {
                shard.wrapping_add(index % Self::ALPHA * part_len + offset)
            };
        }
        slots
    }

    /// Whether a parity depends on a data shard.
    #[inline(always)]
    pub(super) fn covers(parity: usize, shard: usize) -> bool {
        let cells = 0..Self::ALPHA * Self::ALPHA;
        cells.into_iter().any(|cell| {
            Self::has_weight(
                parity * Self::ALPHA + cell / Self::ALPHA,
                shard * Self::ALPHA + cell % Self::ALPHA,
            )
        })
    }

    #[inline(always)]
    fn has_weight(row: usize, column: usize) -> bool {
        Self::IS_DENSE
            || Self::WEIGHTS.get(row * COLUMNS + column).is_some_and(|&weight| weight != 0)
    }

    /// Adds the XOR of `changes`, which are one or two buffers of `len` bytes, at `offset` of data shard `shard`.
    ///
    /// # Errors
    ///
    /// If the shard is no data, if `shard_len` is not a multiple of the code's alpha, or if the write does not fit.
    ///
    /// # Safety
    ///
    /// As the type says.
    #[inline(always)]
    pub unsafe fn update_raw<const INPUTS: usize>(
        &self,
        shard: usize,
        offset: usize,
        changes: [*const u8; INPUTS],
        len: usize,
        parity: *const *mut u8,
        shard_len: usize,
    ) -> Result<(), Error> {
        const { assert!(INPUTS == 1 || INPUTS == 2) };
        if shard >= Self::K {
            return Err(Error::ShardIndex { index: shard, limit: Self::K });
        }
        let part_len = part_len(shard_len, Self::ALPHA)?;
        write_fits(offset, len, shard_len)?;
        for part in 0..Self::ALPHA {
            let (column, part_start) = (shard * Self::ALPHA + part, part * part_len);
            let (start, end) = match Self::ALPHA {
                1 => (offset, offset + len),
                _ => (offset.max(part_start), (offset + len).min(part_start + part_len)),
            };
            if start >= end {
                continue;
            }
            // SAFETY: the caller vouches for the buffers, and these bytes lie within the changes and each sub-block.
            unsafe {
                let mut outputs = Self::slots::<ROWS>(parity, part_len, start - part_start);
                for (row, output) in outputs.iter_mut().enumerate() {
                    *output = if Self::has_weight(row, column) { *output } else { null_mut() };
                }
                let mut changes = changes;
                changes.iter_mut().for_each(|change| *change = change.add(start - offset));
                match self.updater::<INPUTS>() {
                    Some(update) => update(column, &changes, &outputs, end - start),
                    None => self.update_by_passes(column, &changes, &outputs, end - start),
                }
            }
        }
        Ok(())
    }

    #[inline(never)]
    unsafe fn update_by_passes<const INPUTS: usize>(
        &self,
        column: usize,
        inputs: &[*const u8; INPUTS],
        outputs: &[*mut u8; ROWS],
        len: usize,
    ) {
        let weight = |row| Self::WEIGHTS.get(row * COLUMNS + column).copied().unwrap_or(0);
        let weights: [_; ROWS] = core::array::from_fn(|row| [weight(row); INPUTS]);
        // SAFETY: the caller vouches for the buffers.
        unsafe {
            Product { weights: weights.as_flattened(), inputs, outputs }.run(
                self.cpu(),
                len,
                Mode::ADD,
            )
        };
    }

    #[inline(always)]
    fn updater<const INPUTS: usize>(&self) -> Option<Updater<INPUTS, ROWS>> {
        if const { arch::SETS.is_empty() } {
            const {
                let fits = COLUMNS <= MOST_UPDATED_COLUMNS && ROWS <= MOST_UPDATED_ROWS;
                if fits {
                    Some(Self::update_words::<INPUTS> as Updater<INPUTS, ROWS>)
                } else {
                    None
                }
            }
        } else {
            let of_sets: &[_; arch::SETS.len()] = const {
                &arch::each_set!(Set => if ROWS <= MOST_UPDATED_ROWS && COLUMNS <= pyramid_codec_core::MAX_SHARDS {
                    Some(Set::update::<C, COLUMNS, ROWS, INPUTS> as Updater<INPUTS, ROWS>)
                } else {
                    None
                })
            };
            *of_sets.get(self.place()?)?
        }
    }

    /// On words, a loop for each column takes half the instructions of one for all.
    #[inline(always)]
    unsafe fn update_words<const INPUTS: usize>(
        column: usize,
        changes: &[*const u8; INPUTS],
        outputs: &[*mut u8; ROWS],
        len: usize,
    ) {
        macro_rules! loops {
            ($lanes:literal, $($column:literal)*) => {
                const {
                    let all: [Loop; MOST_UPDATED_COLUMNS] = [$(Words::<IS_STRICT>::run::<Updating<C, $column, INPUTS>, $lanes, ADDS>),*];
                    let (mut loops, mut column) = ([all[0]; COLUMNS], 0);
                    while column < COLUMNS && column < all.len() {
                        (loops[column], column) = (all[column], column + 1);
                    }
                    &{ loops }
                }
            };
            ($lanes:literal) => {
                loops!($lanes, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31)
            };
        }
        let words = if IS_STRICT && !are_aligned(changes, outputs) { 0 } else { len / WORD * WORD };
        let (inputs, mut done) = (changes.as_ptr(), 0);
        // SAFETY: the caller vouches for the column and the buffers. A loop gets whole steps, aligned if they must be.
        unsafe {
            // One parity is an XOR, for which a step of one word is too short.
            if const { ROWS == 1 } && words >= 4 * WORD {
                done = words / (4 * WORD) * (4 * WORD);
                loops!(4).get_unchecked(column)(inputs, outputs.as_ptr(), 0, done, Mode::ADD, None);
            }
            let run = *loops!(1).get_unchecked(column);
            if done < words {
                run(inputs, outputs.as_ptr(), done, words, Mode::ADD, None);
            }
            if words < len && const { COLUMNS >= INPUTS } {
                padded::<usize, SYMBOLS>(run, changes, outputs, words..len, Mode::ADD);
            } else if words < len {
                padded::<usize, { 2 + MOST_UPDATED_ROWS }>(
                    run,
                    changes,
                    outputs,
                    words..len,
                    Mode::ADD,
                );
            }
        }
    }

    /// Rebuilds those of the `lost` shards of a stripe that are not null. No other shard is null. An error says which
    /// shards can still be had only if it `EXPLAINS`.
    ///
    /// # Errors
    ///
    /// As the macro says of `rebuild`.
    ///
    /// # Safety
    ///
    /// As the type says.
    #[inline(always)]
    pub unsafe fn rebuild_raw<const EXPLAINS: bool>(
        &self,
        stripe: *const *mut u8,
        len: usize,
        lost: &[usize],
    ) -> Result<(), Error> {
        let (len, limit) = (part_len(len, Self::ALPHA)?, Self::K + Self::M);
        let mut rest = lost;
        while let &[index, ref later @ ..] = rest {
            if index >= limit {
                return Err(Error::ShardIndex { index, limit });
            }
            for &other in later {
                if other == index {
                    return Err(Error::DuplicateShard { index });
                }
            }
            rest = later;
        }
        let refuse = |rows: &[[u8; SYMBOLS]]| match EXPLAINS {
            true => error_of_losses(&C::CODE, lost, rows),
            false if const { matches!(C::CODE.family(), Family::Custom) } => {
                Error::SingularMatrix { available: ShardSet::EMPTY }
            }
            false => Error::Unrecoverable { available: ShardSet::EMPTY },
        };
        const {
            assert!(
                LOST * SYMBOLS <= 8 << 10,
                "this code has too many sub-blocks to be rebuilt without a plan"
            )
        };
        let mut rows = [[0; SYMBOLS]; LOST];
        let Some(rows) = rows.get_mut(..lost.len() * Self::ALPHA) else {
            return Err(
                match const { C::CODE.tolerance() == C::CODE.m() } && lost.len() > Self::M {
                    true => refuse(&[]),
                    false => {
                        Error::NotApplicable { needs: "at most four lost shards, or a `Codec`" }
                    }
                },
            );
        };
        let own_symbols: [_; LOST];
        let symbols = if const { Self::ALPHA == 1 } {
            lost
        } else {
            let first_of = |row| lost.get(row / Self::ALPHA).map_or(0, |shard| shard * Self::ALPHA);
            own_symbols = core::array::from_fn(|row| first_of(row) + row % Self::ALPHA);
            own_symbols.get(..rows.len()).unwrap_or_default()
        };
        if solve_losses::<COLUMNS, SYMBOLS>(Self::WEIGHTS, symbols, rows).is_none() {
            return Err(refuse(rows));
        }
        // SAFETY: the caller vouches for the stripe, which has the lost shards. No row has a weight for any of those.
        unsafe {
            let own_slots;
            let slots: &[*const u8; SYMBOLS] = if const { Self::ALPHA == 1 } {
                &*stripe.cast()
            } else {
                own_slots = Self::slots::<SYMBOLS>(stripe, len, 0).map(<*mut u8>::cast_const);
                &own_slots
            };
            let mut outputs = [null_mut(); LOST];
            for (output, &symbol) in outputs.iter_mut().zip(symbols) {
                *output = slots.get_unchecked(symbol).cast_mut();
            }
            let outputs = outputs.get_unchecked(..rows.len());
            if !(const { arch::SETS.is_empty() } && run_rows(rows, slots, outputs, len)) {
                Product { weights: rows.as_flattened(), inputs: slots, outputs }.run(
                    self.cpu(),
                    len,
                    Mode::OVERWRITE,
                );
            }
        }
        Ok(())
    }
}
