//! A compiled code's update, on pointers.

use core::mem::MaybeUninit;
use core::ptr::null_mut;

use pyramid_codec_core::Error;
use pyramid_codec_core::internal::{Mode, part_len, write_fits};

use super::by_passes::Product;
use super::ready_pass::ReadyPass;
use super::{Calls, CompiledCode};
use crate::arch;
use crate::steer::keep_rolled;

/// Adds changes to one data symbol to some outputs.
type Updater<const INPUTS: usize, const ROWS: usize> =
    unsafe fn(usize, &[*const u8; INPUTS], &[*mut u8; ROWS], usize);

/// An update keeps an operand for each row in registers.
pub(crate) const MOST_UPDATED_ROWS: usize = 16;

/// Words have a loop for each column of an update, up to this many.
pub(super) const MOST_UPDATED_COLUMNS: usize = 32;

impl<
    C: CompiledCode,
    const COLUMNS: usize,
    const ROWS: usize,
    const SYMBOLS: usize,
    const LOST: usize,
> Calls<C, COLUMNS, ROWS, SYMBOLS, LOST>
{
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
                let mut outputs = [MaybeUninit::<*mut u8>::uninit(); ROWS];
                for (row, output) in outputs.iter_mut().enumerate() {
                    let shard = *parity.add(row / Self::ALPHA);
                    output.write(if !shard.is_null() && Self::has_weight(row, column) {
                        shard.add(row % Self::ALPHA * part_len + start - part_start)
                    } else {
                        null_mut()
                    });
                    // In vectors, these few pointers take several times as long.
                    keep_rolled();
                }
                let outputs: &[*mut u8; ROWS] = &*outputs.as_ptr().cast();
                let mut changes = changes;
                changes.iter_mut().for_each(|change| *change = change.add(start - offset));
                match self.updater::<INPUTS>() {
                    Some(update) => update(column, &changes, outputs, end - start),
                    None if const {
                        ReadyPass::<ROWS, INPUTS>::APPLIES && COLUMNS <= MOST_UPDATED_COLUMNS
                    } && let Some(pass) =
                        const { &Self::ready_updates::<INPUTS>() }.get(column)
                        && let Some(done) =
                            pass.run(self.cpu(), &changes, outputs, end - start, Mode::ADD) =>
                    {
                        done?;
                    }
                    None => self.update_by_passes(column, &changes, outputs, end - start)?,
                }
            }
        }
        Ok(())
    }

    /// The pass that updates each column.
    const fn ready_updates<const INPUTS: usize>() -> [ReadyPass<ROWS, INPUTS>; COLUMNS] {
        let (mut weights, mut index) = ([[0; INPUTS]; ROWS], 0);
        let mut all = [ReadyPass::new(weights.as_flattened(), true); COLUMNS];
        while ReadyPass::<ROWS, INPUTS>::APPLIES
            && COLUMNS <= MOST_UPDATED_COLUMNS
            && index < ROWS * COLUMNS
        {
            let (row, column) = (index % ROWS, index / ROWS);
            weights[row] = [Self::WEIGHTS[row * COLUMNS + column]; INPUTS];
            (all[column], index) = (ReadyPass::new(weights.as_flattened(), true), index + 1);
        }
        all
    }

    #[inline(never)]
    unsafe fn update_by_passes<const INPUTS: usize>(
        &self,
        column: usize,
        inputs: &[*const u8; INPUTS],
        outputs: &[*mut u8; ROWS],
        len: usize,
    ) -> Result<(), Error> {
        let weight = |row| Self::WEIGHTS.get(row * COLUMNS + column).copied().unwrap_or(0);
        let weights: [_; ROWS] = core::array::from_fn(|row| [weight(row); INPUTS]);
        // SAFETY: the caller vouches for the buffers.
        unsafe {
            Product { weights: weights.as_flattened(), inputs, outputs }.run(
                self.cpu(),
                len,
                Mode::ADD,
            )
        }
        .map(drop)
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
}
