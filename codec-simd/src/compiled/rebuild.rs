//! A compiled code's rebuild, on pointers. Its weights depend on the loss, so it runs on the usual kernels.

use core::ptr::null_mut;

use pyramid_codec_core::internal::{
    Mode, error_of_losses, parity_over_parities, part_len, solve_losses,
};
use pyramid_codec_core::{Error, Family, ShardSet};

use super::by_passes::{Product, REFUSED};
use super::{Calls, CompiledCode};
use crate::arch;
use crate::words::{run_rows, takes_rows};

impl<
    C: CompiledCode,
    const COLUMNS: usize,
    const ROWS: usize,
    const SYMBOLS: usize,
    const LOST: usize,
> Calls<C, COLUMNS, ROWS, SYMBOLS, LOST>
{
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
        let over_parities = const { parity_over_parities(&C::CODE) };
        if solve_losses::<COLUMNS, SYMBOLS>(Self::WEIGHTS, over_parities, symbols, rows).is_none() {
            return Err(refuse(rows));
        }
        // SAFETY: the caller vouches for the stripe, which has the lost shards. No row has a weight for any of those.
        unsafe {
            let own_slots;
            let slots: &[*const u8; SYMBOLS] = if const { Self::ALPHA == 1 } {
                &*stripe.cast()
            } else {
                own_slots = Self::slots::<SYMBOLS>(stripe, len).map(<*mut u8>::cast_const);
                &own_slots
            };
            let mut outputs = [null_mut(); LOST];
            for (output, &symbol) in outputs.iter_mut().zip(symbols) {
                *output = slots.get_unchecked(symbol).cast_mut();
            }
            let outputs = outputs.get_unchecked(..rows.len());
            if const { arch::SETS.is_empty() } && takes_rows(slots, outputs) {
                return run_rows(rows, slots, outputs, len).ok_or(REFUSED);
            }
            let product = Product { weights: rows.as_flattened(), inputs: slots, outputs };
            product.run(self.cpu(), len, Mode::OVERWRITE).map(drop)
        }
    }
}
