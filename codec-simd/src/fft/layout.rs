//! Choosing the size of the cosets, and working out the factors for it.
//!
//! The operands are a header, the point of each input and output, and then the factors.

use pyramid_codec_core::field::{inv, mul};
use pyramid_codec_core::internal::Cauchy;

use crate::multiply::Multiplier;
use crate::set::{FftCost, place};
use crate::vector::Vector;

/// The most rows of scratch: one for each point of the cosets with inputs, and of at least one more.
pub(super) const MOST_ROWS: usize = 320;

const HEADER_LEN: usize = 16;

/// A coset has at least 8 points.
pub(super) const MOST_COSETS: usize = 256 / 8;

/// The most cosets whose sums stay in registers.
pub(super) const MOST_TARGETS: usize = 4;

/// The levels of butterflies whose values fit the registers.
#[inline(always)]
pub(super) const fn levels_at_once<M: Multiplier>() -> usize {
    if M::Vector::REGISTERS >= 32 { 4 } else { 3 }
}

/// For each level `l`, what follows from the polynomial `s` that vanishes on the points below 2ˡ.
struct Level {
    /// The value of `s` at each power of two. It is linear, so those give the rest.
    vanishing: [u8; 8],
    /// The same, scaled to be 1 at 2ˡ.
    skews: [u8; 8],
    /// The derivative of `s`, which is constant.
    slope: u8,
    /// That of the scaled polynomial.
    skew_slope: u8,
}

const LEVELS: [Level; 9] = {
    let mut levels =
        [const { Level { vanishing: [0; 8], skews: [0; 8], slope: 1, skew_slope: 0 } }; 9];
    let (mut values, mut level) = ([1, 2, 4, 8, 16, 32, 64, 128], 0);
    while level < 8 {
        let (own, mut bit) = (values[level], 0);
        let scale = inv(own).unwrap();
        levels[level].vanishing = values;
        levels[level].skew_slope = mul(levels[level].slope, scale);
        levels[level + 1].slope = mul(levels[level].slope, own);
        while bit < 8 {
            levels[level].skews[bit] = mul(values[bit], scale);
            values[bit] = mul(values[bit], values[bit] ^ own);
            bit += 1;
        }
        level += 1;
    }
    levels
};

/// The value at `point` of the linear map that has `basis` at the powers of two.
fn at(basis: &[u8; 8], point: usize) -> u8 {
    (0..8).fold(0, |sum, bit| sum ^ (basis[bit] * (point >> bit & 1) as u8))
}

/// What the header says, and where the rest lies.
#[derive(Clone, Copy)]
pub(super) struct Cosets {
    /// A coset has 2 to this power of points.
    pub(super) levels: usize,
    /// All points are below this power of two.
    pub(super) points: usize,
    pub(super) entries: usize,
    pub(super) infinite: Option<usize>,
    /// Whether any input has a scale other than 1, and whether any output has.
    pub(super) is_scaled: [bool; 2],
}

impl Cosets {
    /// The factors start with the skew of each butterfly, by the point at the middle of its block.
    pub(super) const SKEWS: usize = 0;

    /// The scale of each point, and then of infinity.
    #[inline(always)]
    pub(super) fn scales(&self) -> usize {
        self.points
    }

    /// The derivative of each level's polynomial.
    #[inline(always)]
    pub(super) fn slopes(&self) -> usize {
        2 * self.points + 1
    }

    /// The weight of one coset in another, by the XOR of their numbers.
    #[inline(always)]
    pub(super) fn weights(&self) -> usize {
        self.slopes() + 8
    }

    /// How many cosets of outputs are worked out together, given those of inputs and of outputs.
    #[inline(always)]
    pub(super) fn targets_at_once(&self, [from, to]: [usize; 2]) -> usize {
        (MOST_ROWS >> self.levels).saturating_sub(from).min(to).min(MOST_TARGETS)
    }

    fn factors(&self) -> usize {
        self.weights() + (self.points >> self.levels)
    }

    #[inline(always)]
    fn factors_start(&self) -> usize {
        (HEADER_LEN + self.entries).next_multiple_of(32)
    }

    #[inline(always)]
    fn len<M: Multiplier>(&self) -> usize {
        self.factors_start() + self.factors() * M::OPERAND_LEN
    }

    /// Returns the points and the factors too, unless the operands are not what `prepare` writes.
    #[inline(always)]
    pub(super) fn read<M: Multiplier>(
        operands: &[u8],
        entries: usize,
    ) -> Option<(Self, &[u8], &[u8])> {
        let &[place::FFT, levels, top @ ..=8, has_infinite, infinite, scales_in, scales_out, ..] =
            operands
        else {
            return None;
        };
        let (levels, infinite) =
            (usize::from(levels), (has_infinite != 0).then_some(infinite.into()));
        (levels_at_once::<M>()..=top.into()).contains(&levels).then_some(())?;
        let layout = Self {
            levels,
            points: 1 << top,
            entries,
            infinite,
            is_scaled: [scales_in != 0, scales_out != 0],
        };
        let factors = operands.get(layout.factors_start()..layout.len::<M>())?;
        Some((layout, &operands[HEADER_LEN..][..entries], factors))
    }
}

/// The cheapest layout and its cost in dense products, if that is cheaper than the dense passes.
fn choose<M: Multiplier>(matrix: &Cauchy<'_>) -> Option<(Cosets, usize)> {
    // In tenths of a dense product, as measured on a Zen 4.
    let costs = if M::IS_ONE_INSTRUCTION { [12, 9, 2, 12] } else { [18, 9, 7, 7] };
    let (layout, least) = cheapest(matrix, levels_at_once::<M>(), costs)?;
    let dense = matrix.inputs * (matrix.entries.len() - matrix.inputs);
    (least < 10 * dense && layout.len::<M>() <= dense * M::OPERAND_LEN)
        .then_some((layout, least / 10))
}

/// The costs are of a butterfly, a product, what several products of one value share, and a row's trip
/// through the scratch.
#[inline(never)]
fn cheapest(
    matrix: &Cauchy<'_>,
    at_once: usize,
    [butterfly, product, shared, trip]: [usize; 4],
) -> Option<(Cosets, usize)> {
    let (mut eights, mut is_scaled) = ([0u32; 2], [false; 2]);
    for (index, &[point, scale]) in matrix.entries.iter().enumerate() {
        let side = usize::from(index >= matrix.inputs);
        eights[side] |= u32::from(Some(index) != matrix.infinite) << (point / 8);
        is_scaled[side] |= scale != 1;
    }
    let top = 3 + (u32::BITS - (eights[0] | eights[1]).checked_ilog2()?.leading_zeros()) as usize;
    let counts = [matrix.inputs, matrix.entries.len().checked_sub(matrix.inputs)?];
    let scales = usize::from(is_scaled[0]) * counts[0] + usize::from(is_scaled[1]) * counts[1];

    let layout = |levels| Cosets {
        levels,
        points: 1 << top,
        entries: matrix.entries.len(),
        infinite: matrix.infinite,
        is_scaled,
    };
    let cost = |levels: usize| {
        let (size, group) = (1 << levels, u32::MAX >> (32 - (1 << (levels - 3))));
        let cosets = eights.map(|eights| {
            (0..256 / size).fold(0u32, |set, coset| {
                set | u32::from(eights >> (coset * size / 8) & group != 0) << coset
            })
        });
        let [from, to, both] =
            [cosets[0], cosets[1], cosets[0] & cosets[1]].map(|set| set.count_ones() as usize);
        let targets @ 1.. = layout(levels).targets_at_once([from, to]) else { return None };
        let at_origin = (cosets[0] & 1) + (cosets[1] & 1);
        let butterflies = (from + to) * levels * size / 2 - at_origin as usize * (size - 1) * 3 / 4;
        let skipped = if targets == 1 { both } else { 0 };
        let mixed = ((from * to - skipped) * product
            + (from * to.div_ceil(targets) - skipped) * shared)
            * size;
        let alone = both * levels * size / 2 + scales;
        let trips = ((from + to) * levels.div_ceil(at_once) + to + both) * size;
        Some((butterflies * butterfly + mixed + alone * (product + shared) + trips * trip, levels))
    };
    let (least, levels) = (at_once..=top).filter_map(cost).min()?;
    Some((layout(levels), least))
}

pub(crate) fn choice<M: Multiplier>(matrix: &Cauchy<'_>) -> Option<FftCost> {
    choose::<M>(matrix)
        .map(|(layout, products)| FftCost { operands_len: layout.len::<M>(), products })
}

/// If `operands` is too short, so will a run find it, and refuse.
#[inline(always)]
pub(crate) fn prepare<M: Multiplier>(matrix: &Cauchy<'_>, operands: &mut [u8]) {
    let Some((layout, _)) =
        choose::<M>(matrix).filter(|(layout, _)| layout.len::<M>() <= operands.len())
    else {
        return;
    };
    let (head, rest) = operands.split_at_mut(layout.factors_start());
    let factors = &mut [0; 2 * 256 + 1 + 8 + MOST_COSETS];
    describe(&layout, matrix, head, factors);
    M::write_operands(&factors[..layout.factors()], rest);
}

fn describe(layout: &Cosets, matrix: &Cauchy<'_>, head: &mut [u8], factors: &mut [u8]) {
    let &Cosets { levels, points, infinite, is_scaled, .. } = layout;
    let header = [
        place::FFT,
        levels as u8,
        points.ilog2() as u8,
        infinite.is_some().into(),
        infinite.unwrap_or(0) as u8,
        is_scaled[0].into(),
        is_scaled[1].into(),
    ];
    head[..header.len()].copy_from_slice(&header);
    for (index, &[point, scale]) in matrix.entries.iter().enumerate() {
        head[HEADER_LEN + index] = point;
        factors[layout.scales() + if Some(index) == infinite { points } else { point.into() }] =
            scale;
    }
    for middle in 1..points {
        let level = middle.trailing_zeros() as usize;
        factors[Cosets::SKEWS + middle] = at(&LEVELS[level].skews, middle - (1 << level));
    }
    (0..8).for_each(|level| factors[layout.slopes() + level] = LEVELS[level].skew_slope);
    for between in 1..points >> levels {
        let Level { vanishing, slope, .. } = &LEVELS[levels];
        factors[layout.weights() + between] =
            mul(*slope, inv(at(vanishing, between << levels)).unwrap_or(0));
    }
}
