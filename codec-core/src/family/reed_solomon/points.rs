//! Planning with no elimination, and for an FFT. `docs/codes.md` has the derivation.
//!
//! Each shard is a scale times the value of one polynomial at the shard's own point. So any `k` give
//! any other by Lagrange's formula, whose weights are a Cauchy matrix with scaled rows and columns.

use crate::logs::Logs;
use crate::plan::builder::{Builder, Slots};
use crate::{Code, MAX_SHARDS, ShardSet};

/// Whether a plan with so many rows is made from the points. In a smaller one, elimination is as quick, and
/// no FFT pays. An encode gains from one sooner, unless it has a column of ones: then its points are scattered.
#[inline(always)]
pub(super) fn are_wanted(code: &Code<'_>, rows: usize, is_encode: bool) -> bool {
    let (k, is_wide) = (code.k(), code.k() >= 8 && code.k() * rows >= 256);
    rows >= 4 && (is_wide || is_encode && k * rows >= 32 && code.weight(k + 1, 0) != 1)
}

/// Where the matrices have their points. A code's own matrix shows which it is.
#[derive(Clone, Copy)]
enum Pattern {
    /// `isal-cauchy` and `backblaze`.
    Consecutive,
    Default,
    /// Consecutive, but for the last.
    Jerasure,
    Zfec,
    /// The parities from 0, and the data from the next power of two.
    Subspace,
}

struct Points<'a> {
    logs: &'a Logs,
    of: [u8; MAX_SHARDS],
    /// The shard whose point is infinity.
    infinite: Option<usize>,
    /// The logarithms that make the weight of data `j` in parity `i` equal to
    /// `scale[i] / scale[j] / (of[i] + of[j])`.
    scales: [u8; MAX_SHARDS],
}

/// The points of some shards, their scales, and their [masks](Points::mask).
struct Columns {
    points: [u8; MAX_SHARDS],
    scales: [u8; MAX_SHARDS],
    masks: [u8; MAX_SHARDS],
}

impl<'a> Points<'a> {
    /// Takes the scales from the first row and the first column.
    fn new(code: &Code<'_>, logs: &'a Logs, pattern: Pattern) -> Self {
        let (k, n) = (code.k(), code.n());
        let point = |shard: usize| match pattern {
            Pattern::Consecutive | Pattern::Jerasure => shard as u8,
            Pattern::Default if shard < k => logs.power(!(shard as u8)),
            Pattern::Default => {
                shard.checked_sub(k + 2).map_or(0, |row| logs.power((row + 1) as u8))
            }
            Pattern::Subspace if shard < k => (code.m().next_power_of_two() + shard) as u8,
            Pattern::Subspace => shard.wrapping_sub(k) as u8,
            Pattern::Zfec => shard.checked_sub(1).map_or(0, |log| logs.power(log as u8)),
        };
        let infinite = match pattern {
            Pattern::Default => Some(k),
            Pattern::Jerasure => Some(n - 1),
            _ => None,
        };
        let mut points = Self { logs, of: core::array::from_fn(point), infinite, scales: [0; _] };
        let scaled = |points: &Self, parity, data| {
            Logs::sum(logs.of(code.weight(parity, data)), points.distance(parity, data))
        };
        (k..n).for_each(|parity| points.scales[parity] = scaled(&points, parity, 0));
        (0..k).for_each(|data| {
            points.scales[data] = Logs::difference(points.scales[k], scaled(&points, k, data))
        });
        points
    }

    /// The logarithm of the sum of two shards' points. Infinity is at 1 from all.
    #[inline(always)]
    fn distance(&self, a: usize, b: usize) -> u8 {
        let is_infinite = Some(a) == self.infinite || Some(b) == self.infinite;
        if is_infinite { 0 } else { self.logs.of(self.of[a] ^ self.of[b]) }
    }

    /// Some shards, as the columns of a matrix.
    fn columns(&self, shards: ShardSet) -> Columns {
        let mut columns = Columns { points: [0; _], scales: [0; _], masks: [0; _] };
        for (index, shard) in shards.iter().enumerate() {
            (columns.points[index], columns.scales[index]) = (self.of[shard], self.scales[shard]);
            columns.masks[index] = self.mask(shard);
        }
        columns
    }

    /// What clears a distance to a shard that is at infinity.
    fn mask(&self, shard: usize) -> u8 {
        if Some(shard) == self.infinite { 0 } else { 0xff }
    }

    /// Writes the weights of a shard, from column `first` on. The arithmetic has a loop of its own, apart
    /// from the look-ups, so that the compiler gives it vectors.
    fn write_row(&self, shard: usize, columns: &Columns, first: usize, weights: &mut [u8]) {
        let (own, own_scale, own_mask) = (self.of[shard], self.scales[shard], self.mask(shard));
        for (distance, &point) in weights.iter_mut().zip(&columns.points[first..]) {
            *distance = self.logs.of(own ^ point);
        }
        let scales_and_masks = columns.scales[first..].iter().zip(&columns.masks[first..]);
        for (log, (&scale, &mask)) in weights.iter_mut().zip(scales_and_masks) {
            *log = Logs::difference(own_scale, Logs::sum(scale, *log & mask & own_mask));
        }
        weights.iter_mut().for_each(|weight| *weight = self.logs.power(*weight));
    }

    /// Whether the code's matrix has these rows. No plan rests on a row that has not been compared.
    fn gives(&self, code: &Code<'_>, parities: ShardSet) -> bool {
        let (k, columns, room) = (code.k(), &self.columns(code.data()), &mut [0; MAX_SHARDS]);
        parities.iter().all(|parity| {
            self.write_row(parity, columns, 0, &mut room[..k]);
            code.parity().chunks(k).nth(parity - k) == Some(&room[..k])
        })
    }

    fn finite(&self, shards: ShardSet) -> impl Iterator<Item = usize> {
        shards.iter().filter(|&shard| Some(shard) != self.infinite)
    }

    /// Turns the scales into those for computing from `reads` in place of the data.
    ///
    /// Each gains its distances to the parities that are read, and loses those to the data that is not.
    /// For all points at once that is a convolution over XOR, of the logarithms with those two sets.
    fn rebase(&mut self, code: &Code<'_>, reads: &ShardSet) {
        let (mut signs, mut logs) =
            ([0; 256], core::array::from_fn(|value| self.logs.of(value as u8).into()));
        self.finite(reads.without(code.data()))
            .for_each(|parity| signs[usize::from(self.of[parity])] = 1);
        code.data().without(*reads).iter().for_each(|data| signs[usize::from(self.of[data])] = -1);
        [&mut signs, &mut logs].into_iter().for_each(walsh_hadamard);
        signs.iter_mut().zip(logs).for_each(|(sign, log)| *sign *= log);
        walsh_hadamard(&mut signs);
        // That leaves 256 times the sums, and 256 is 1 modulo 255.
        for shard in (0..code.n()).filter(|&shard| Some(shard) != self.infinite) {
            let gain = signs[usize::from(self.of[shard])].rem_euclid(255) as u8;
            self.scales[shard] = Logs::sum(self.scales[shard], gain);
        }
    }
}

fn walsh_hadamard(values: &mut [i32; 256]) {
    for _ in 0..8 {
        let before = *values;
        let (sums, differences) = values.split_at_mut(128);
        for ((&[a, b], sum), difference) in before.as_chunks().0.iter().zip(sums).zip(differences) {
            (*sum, *difference) = (a.wrapping_add(b), a.wrapping_sub(b));
        }
    }
}

/// Writes the plan from `k` shards, or nothing if the matrix is not of a known pattern.
#[inline(never)]
pub(super) fn write(
    code: &Code<'_>,
    reads: &ShardSet,
    outputs: impl Iterator<Item = usize> + Clone,
    plan: &mut Builder<'_>,
) -> Option<()> {
    let (logs, wanted) = (&mut { Logs::BLANK }, ShardSet::collect(outputs.clone()));
    (reads.len() == code.k() && code.m() >= 2 && !wanted.is_subset(*reads)).then_some(())?;
    logs.fill();
    let parities = reads.union(wanted).without(code.data());
    let patterns = [
        Pattern::Consecutive,
        Pattern::Default,
        Pattern::Subspace,
        Pattern::Jerasure,
        Pattern::Zfec,
    ]
    .into_iter();
    let fits = code.k() + code.m().next_power_of_two() <= MAX_SHARDS;
    let patterns = patterns.filter(|pattern| fits || !matches!(pattern, Pattern::Subspace));
    let mut candidates = patterns.map(|pattern| Points::new(code, logs, pattern));
    let mut points = candidates.find(|points| points.gives(code, parities))?;
    if *reads != code.data() {
        points.rebase(code, reads);
    }

    reads.iter().for_each(|shard| plan.input(shard));
    outputs.clone().for_each(|shard| plan.output(shard));
    if are_wanted(code, wanted.len(), *reads == code.data()) && !wanted.meets(*reads) {
        let listed = reads.iter().chain(outputs.clone());
        let infinite = listed.clone().position(|shard| Some(shard) == points.infinite);
        let entry = |shard| {
            let scale =
                if reads.contains(shard) { !points.scales[shard] } else { points.scales[shard] };
            [if Some(shard) == points.infinite { 0 } else { points.of[shard] }, logs.power(scale)]
        };
        plan.cauchy(listed.map(entry), infinite);
    }
    write_passes(&points, reads, outputs, plan);
    Some(())
}

fn write_passes(
    points: &Points<'_>,
    reads: &ShardSet,
    outputs: impl Iterator<Item = usize>,
    plan: &mut Builder<'_>,
) {
    let (mut slots, mut shards, mut count) = ([0; MAX_SHARDS], [0; MAX_SHARDS], 0);
    for (slot, shard) in outputs.enumerate() {
        if reads.contains(shard) {
            let input = reads.intersection(ShardSet::below(shard)).len() as u16;
            plan.xor(Slots { inputs: &[input], feedback: &[], outputs: &[slot as u16] });
        } else {
            (slots[count], shards[count], count) = (slot as u8, shard as u8, count + 1);
        }
    }
    let columns = &points.columns(*reads);
    plan.dense(
        count,
        |row| slots[row].into(),
        |_, row, first, weights| points.write_row(shards[row].into(), columns, first, weights),
    );
}
