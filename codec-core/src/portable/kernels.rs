//! The loops over bytes. Each has a body for any processor, which one with assembly replaces.

use core::ops::Range;

use super::lanes::{Four, Lanes, Two};
use super::memory::{Access, Buffer, Target, for_steps};
use super::packed::{self, PackedTable};
use super::scaled::Table;
use super::terms::{self, Terms};
use crate::sweep::Effect;

/// The kernels for one kind of buffer. Each fails if an access does, or if a comparison differs.
///
/// Unsafe code relies on what `run` gives them. There is at least one input, except for `terms`. A
/// range is one or more whole steps, within the range that `run` was given, and starts a multiple of
/// [`Access::GRAIN`] from that one's start. The bodies here keep to their range, and write nothing
/// when they are to compare.
pub trait Kernels: Access {
    /// A step of `xor` and of `terms`: as many words as the registers hold beside a loop's own state.
    type Wide: Lanes;
    /// A step of `p_and_q`.
    type Narrow: Lanes;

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

    /// A row of an update: adds an input, or the XOR of two, times `weight`. A step is a word.
    #[inline(never)]
    fn add(
        first: Self::Input,
        other: Option<Self::Input>,
        weight: u8,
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
        if weight != 1 {
            let mut table = Table::BLANK;
            let products = table.fill::<Self>(weight);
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
        tables: &[PackedTable],
        outputs: &mut [Self::Output],
        effect: Effect,
        range: Range<usize>,
    ) -> Option<()> {
        packed::four_rows::<Self>(inputs, tables, outputs, effect, range)
    }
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

impl<'b> Access for Checked<'b> {
    type Input = &'b [u8];
    type Output = &'b mut [u8];
}

impl Kernels for Checked<'_> {
    type Wide = Four;
    type Narrow = Two;
}
