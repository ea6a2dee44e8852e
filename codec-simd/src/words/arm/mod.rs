//! The kernels of 32-bit Arm cores, in assembly. They need every register, and what the compiler
//! makes of them spills: it is up to twice as slow, and twice as long.
//!
//! Each routine takes the bytes from `start` to `end`, which are one or more whole steps, and returns
//! whether a comparison found no difference.

#[cfg_attr(arm_v7, path = "v7.rs")]
#[cfg_attr(thumb_1, path = "thumb1.rs")]
mod routines;

use core::ops::Range;

use pyramid_codec_core::internal::Effect;
use pyramid_codec_core::internal::words::{Access, DOUBLE, END, Kernels, Terms};

use super::IS_STRICT;
use super::pointer::{Pointer, on_pointers};

type Buffer = Pointer<IS_STRICT>;

// The routines have these numbers in them.
const _: () = assert!(DOUBLE == 0x80 && END > DOUBLE);
const _: () = assert!(Effect::Overwrite as u32 == 0 && Effect::Add as u32 == 1);
const _: () = assert!(IS_STRICT || !cfg!(thumb_1));

pub(super) struct Assembly;

impl Access for Assembly {
    on_pointers!(IS_STRICT);
}

impl Kernels for Assembly {
    type Wide = routines::Wide;
    type Narrow = routines::Narrow;

    #[inline(always)]
    fn xor(
        inputs: &[Buffer],
        output: &mut Buffer,
        effect: Effect,
        Range { start, end }: Range<usize>,
    ) -> Option<()> {
        // SAFETY: `Kernels` promises an input, and that each buffer holds the range in whole steps.
        unsafe { routines::xor(inputs.as_ptr(), inputs.len(), *output, effect as u32, start, end) }
            .then_some(())
    }

    #[inline(always)]
    fn p_and_q(
        inputs: &[Buffer],
        &mut [p, q]: &mut [Buffer; 2],
        effect: Effect,
        Range { start, end }: Range<usize>,
    ) -> Option<()> {
        let inputs = inputs.as_ptr_range();
        // SAFETY: `Kernels` promises an input, and that each buffer holds the range in whole steps.
        unsafe { routines::p_and_q(inputs.start, inputs.end, p, q, effect as u32, start, end) }
            .then_some(())
    }

    #[inline(always)]
    fn terms(
        terms: &Terms<'_, Self>,
        output: &mut Buffer,
        Range { start, end }: Range<usize>,
    ) -> Option<()> {
        // The routine starts each sum with a load. A row of zeros adds that same buffer again.
        let (inputs, first, program) = match (terms.base, terms.program) {
            (Some(&base), program) => (terms.inputs, base, program),
            (None, &[column @ ..DOUBLE, ref rest @ ..]) => {
                (terms.inputs, Self::pick(terms.inputs, column)?, rest)
            }
            (None, _) => (core::slice::from_ref(&*output), *output, &[0, END][..]),
        };
        let effect = terms.effect as u32;
        // SAFETY: `Kernels` promises that each buffer holds the range in whole steps. A program names
        // columns that are there, and comes to its end.
        unsafe {
            #[cfg(thumb_1)]
            let inputs = inputs.as_ptr();
            routines::terms(inputs, program.as_ptr(), first, *output, effect, start, end)
        }
        .then_some(())
    }

    #[inline(always)]
    fn add(
        first: Buffer,
        other: Option<Buffer>,
        weight: u8,
        output: &mut Buffer,
        Range { start, end }: Range<usize>,
    ) -> Option<()> {
        let at = |buffer: Buffer| buffer.0.wrapping_add(start);
        let other = if let Some(other) = other { at(other) } else { core::ptr::null_mut() };
        // SAFETY: `Kernels` promises that each buffer holds the range in whole steps. Null is no `other`.
        unsafe { routines::add(at(first), other, at(*output), weight.into(), end - start) };
        Some(())
    }

    #[cfg(arm_v7)]
    #[inline(always)]
    fn four_rows(
        inputs: &[Buffer],
        tables: &[pyramid_codec_core::internal::words::PackedTable],
        outputs: &mut [Buffer],
        effect: Effect,
        Range { start, end }: Range<usize>,
    ) -> Option<()> {
        let (inputs, rows, tables) = (inputs.as_ptr_range(), outputs.len(), tables.as_ptr());
        // SAFETY: `Kernels` promises a table for each input, one to four outputs, and that each buffer
        // holds the range in whole steps.
        unsafe {
            routines::four_rows(
                inputs.start,
                inputs.end,
                tables,
                outputs.as_ptr(),
                effect as u32,
                start,
                end,
                rows,
            )
        }
        .then_some(())
    }
}
