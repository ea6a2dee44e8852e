//! A matrix's buffers, by their points.

use pyramid_codec_core::internal::Cauchy;

use super::program::ABSENT;

/// It follows the points of the field.
pub(super) const INFINITY: usize = 256;

/// An aligned run of points: its length is a power of two, and divides its start.
#[derive(Clone, Copy)]
pub(super) struct Coset {
    pub(super) start: usize,
    pub(super) len: usize,
}

impl Coset {
    pub(super) const INFINITY: Self = Self { start: INFINITY, len: 1 };

    pub(super) fn levels(self) -> usize {
        self.len.trailing_zeros() as usize
    }

    pub(super) fn halves(self) -> [Self; 2] {
        let len = self.len / 2;
        [Self { start: self.start, len }, Self { start: self.start + len, len }]
    }

    /// The cosets of `len` points that it is made of.
    pub(super) fn parts(self, len: usize) -> impl Iterator<Item = Self> + Clone {
        (0..self.len >> len.trailing_zeros())
            .map(move |part| Self { start: self.start + part * len, len })
    }
}

/// The inputs, or the outputs.
#[derive(Clone)]
pub(super) struct Side {
    /// The slot at each point, or [`ABSENT`].
    pub(super) slots: [u8; INFINITY + 1],
    pub(super) scales: [u8; INFINITY + 1],
    pub(super) count: usize,
    /// A bit for each point that has a slot.
    present: [u64; INFINITY / 64 + 1],
}

impl Side {
    fn new(entries: &[[u8; 2]], infinite: Option<usize>) -> Self {
        let mut side =
            Self { slots: [ABSENT; _], scales: [0; _], count: entries.len(), present: [0; _] };
        for (slot, &[point, scale]) in entries.iter().enumerate() {
            let point = if Some(slot) == infinite { INFINITY } else { point.into() };
            (side.slots[point], side.scales[point]) = (slot as u8, scale);
            side.present[point / 64] |= 1 << (point % 64);
        }
        side
    }

    /// Whether any point of `coset` has a buffer.
    pub(super) fn meets(&self, Coset { start, len }: Coset) -> bool {
        match len {
            ..64 => self.present[start / 64] >> (start % 64) & ((1 << len) - 1) != 0,
            _ => self.present[start / 64..][..len / 64].iter().any(|&word| word != 0),
        }
    }

    /// The least part of `coset` that holds all of its buffers, if it has any.
    pub(super) fn narrow(&self, mut coset: Coset) -> Option<Coset> {
        self.meets(coset).then_some(())?;
        while coset.len > 1 {
            let [low, high] = coset.halves();
            coset = match (self.meets(low), self.meets(high)) {
                (true, true) => break,
                (true, false) => low,
                (false, _) => high,
            };
        }
        Some(coset)
    }

    /// The point after the last finite one that has a buffer.
    pub(super) fn end(&self) -> usize {
        let word = self.present[..INFINITY / 64].iter().rposition(|&word| word != 0);
        word.map_or(0, |word| 64 * (word + 1) - self.present[word].leading_zeros() as usize)
    }

    pub(super) fn has_gaps(&self) -> bool {
        let start = self.slots.iter().position(|&slot| slot != ABSENT).unwrap_or(0);
        start + self.count < self.end()
    }

    /// The scale of the buffers in `coset`, if they all have the same.
    pub(super) fn common_scale(&self, coset: Coset) -> Option<u8> {
        let mut scales =
            self.scales[coset.start..][..coset.len].iter().filter(|&&scale| scale != 0);
        scales.next().copied().filter(|first| scales.all(|scale| scale == first))
    }
}

#[derive(Clone)]
pub(super) struct Points {
    pub(super) inputs: Side,
    pub(super) outputs: Side,
}

impl Points {
    pub(super) fn new(&Cauchy { entries, inputs, infinite, .. }: &Cauchy<'_>) -> Self {
        let (read, written) = entries.split_at(inputs);
        let outputs = Side::new(written, infinite.and_then(|entry| entry.checked_sub(inputs)));
        Self { inputs: Side::new(read, infinite), outputs }
    }

    /// The least coset that holds every finite point.
    pub(super) fn all(&self) -> Coset {
        Coset { start: 0, len: self.inputs.end().max(self.outputs.end()).next_power_of_two() }
    }

    pub(super) fn levels(&self) -> u8 {
        self.all().levels() as u8
    }
}
