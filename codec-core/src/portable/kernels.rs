//! The loops over bytes. Each has a body for any processor, which one with assembly replaces.

use core::ops::Range;

use super::lanes::{Four, Lanes, Two};
use super::memory::{Buffer, Target};
use super::packed::{self, Products};
use super::terms::{self, Terms};
use crate::backend::Effect;

/// Runs the body at each step of a range.
macro_rules! for_steps {
    ($at:ident: $lanes:ty, $kernels:ty, $range:expr => $body:block) => {{
        let core::ops::Range { start: mut $at, end } = $range;
        while $at < end {
            $body
            $at += <$lanes as super::lanes::Lanes>::BYTES;
            <$kernels>::keep_rolled();
        }
    }};
}
pub(super) use for_steps;

/// The kernels for one kind of buffer. Each fails if an access does, or if a comparison differs.
///
/// Unsafe code relies on what `run` gives them. There is at least one input, except for `terms`. A
/// range is one or more whole steps, within the range that `run` was given, and starts a multiple of
/// [`Kernels::GRAIN`] from that one's start. The bodies here keep to their range, and write nothing
/// when they are to compare.
pub trait Kernels: Sized {
    type Input: Buffer + Copy;
    type Output: Target;
    /// A step of `xor` and of `terms`: as many words as the registers hold beside a loop's own state.
    type Wide: Lanes;
    /// A step of `p_and_q`.
    type Narrow: Lanes;

    /// A word's size if words must be aligned, and else 1.
    const GRAIN: usize = 1;

    /// A row of ones: RAID-5, a local group, a simplex parity, and most single rebuilds.
    #[inline(never)]
    fn xor(
        inputs: &[Self::Input],
        output: &mut Self::Output,
        effect: Effect,
        range: Range<usize>,
    ) -> Option<()> {
        let (first, others) = inputs.split_first()?;
        for_steps!(at: Self::Wide, Self, range => {
            let (mut sum, mut rest): (Self::Wide, _) = (first.read(at)?, others);
            while let [input, later @ ..] = rest {
                (sum, rest) = (sum.xor(input.read(at)?), later);
                Self::keep_rolled();
            }
            output.put(at, sum, effect)?;
        });
        Some(())
    }

    /// RAID-6.
    #[inline(always)]
    fn p_and_q(
        inputs: &[Self::Input],
        outputs: &mut [Self::Output; 2],
        effect: Effect,
        range: Range<usize>,
    ) -> Option<()> {
        p_and_q::<Self, Self::Narrow>(inputs, outputs, effect, range)
    }

    /// Any row.
    #[inline(always)]
    fn terms(
        terms: &Terms<'_, Self>,
        output: &mut Self::Output,
        range: Range<usize>,
    ) -> Option<()> {
        terms::steps::<Self, Self::Wide>(terms, output, range)
    }

    /// A row of an update: adds an input, or the XOR of two, by way of its `products` if it has a
    /// weight. A step is a word.
    #[inline(never)]
    fn add(
        first: Self::Input,
        other: Option<Self::Input>,
        products: Option<&[u8; 256]>,
        output: &mut Self::Output,
        Range { mut start, end }: Range<usize>,
    ) -> Option<()> {
        macro_rules! add {
            ($lanes:ty, $range:expr, $product:expr) => {
                for_steps!(at: $lanes, Self, $range => {
                    let mut data: $lanes = first.read(at)?;
                    if let Some(other) = other {
                        data = data.xor(other.read(at)?);
                    }
                    output.put(at, $product(data), Effect::Add)?;
                })
            };
        }
        if let Some(products) = products {
            let narrow = start..end - (end - start) % Two::BYTES;
            start = narrow.end;
            add!(Two, narrow, |data: Two| data.look_up(products));
            add!(usize, start..end, |data: usize| data.look_up(products));
        } else {
            let wide = start..end - (end - start) % Self::Wide::BYTES;
            start = wide.end;
            add!(Self::Wide, wide, |data| data);
            add!(usize, start..end, |data| data);
        }
        Some(())
    }

    /// Up to four rows at once, with an aligned table for each input. A step is a word.
    #[inline(always)]
    fn four_rows(
        inputs: &[Self::Input],
        tables: &[Products],
        outputs: &mut [Self::Output],
        effect: Effect,
        range: Range<usize>,
    ) -> Option<()> {
        packed::four_rows::<Self>(inputs, tables, outputs, effect, range)
    }

    /// The kernels ask only for a column that is there.
    #[inline(always)]
    fn pick(inputs: &[Self::Input], column: u8) -> Option<Self::Input> {
        inputs.get(usize::from(column)).copied()
    }

    /// A word of an aligned table.
    #[inline(always)]
    fn entry(bytes: &[u8; 4]) -> u32 {
        u32::from_ne_bytes(*bytes)
    }

    /// The same reference, where the compiler cannot see how it was found.
    #[inline(always)]
    fn opaque<T>(value: &T) -> &T {
        value
    }

    /// Keeps the compiler from unrolling the loop that it is in, which would only cost flash.
    #[inline(always)]
    fn keep_rolled() {}
}

/// Horner's rule goes along the inputs, so each is read once.
#[inline(never)]
pub(super) fn p_and_q<K: Kernels, L: Lanes>(
    inputs: &[K::Input],
    [to_p, to_q]: &mut [K::Output; 2],
    effect: Effect,
    range: Range<usize>,
) -> Option<()> {
    let (last, others) = inputs.split_last()?;
    for_steps!(at: L, K, range => {
        let mut p: L = last.read(at)?;
        let (mut q, mut rest) = (p, others);
        while let [earlier @ .., input] = rest {
            let data = input.read(at)?;
            (p, q, rest) = (p.xor(data), q.double().xor(data), earlier);
            K::keep_rolled();
        }
        to_p.put(at, p, effect)?;
        to_q.put(at, q, effect)?;
    });
    Some(())
}

/// The kernels on a job's slices.
pub(super) struct Checked<'b>(core::marker::PhantomData<&'b mut [u8]>);

impl<'b> Kernels for Checked<'b> {
    type Input = &'b [u8];
    type Output = &'b mut [u8];
    type Wide = Four;
    type Narrow = Two;
}
