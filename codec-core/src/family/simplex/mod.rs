//! Simplex codes (Kuijper and Napp, "Erasure codes with simplex locality").
//!
//! A shard is the XOR of the data shards in its mask, and every non-zero mask has a shard.

mod pairs;

use super::Rules;
use crate::code::Shape;
use crate::plan::builder::{Builder, Slots};
use crate::solver::{Choice, Search, Task};
use crate::{Code, Error, Family};

pub(crate) struct Simplex;

impl Rules for Simplex {
    fn tolerance_is_exact(_: &Code<'_>) -> bool {
        true
    }

    /// Each parity is a lighter shard plus one data shard.
    #[inline(never)]
    fn encode(code: &Code<'_>, plan: &mut Builder<'_>, _: &mut [u8]) -> Result<(), Error> {
        let masks = &mut { Masks::BLANK };
        masks.fill(code);
        for shard in code.k()..code.n() {
            let last = masks.mask(shard).checked_ilog2().unwrap_or(0) as u16;
            let lighter = masks.partner(shard, last.into()) as u16;
            let outputs = &[(shard - code.k()) as u16];
            plan.round = (masks.mask(shard).count_ones() as u8).saturating_sub(2);
            match lighter.checked_sub(code.k() as u16) {
                None => plan.xor(Slots { inputs: &[lighter, last], feedback: &[], outputs }),
                Some(parity) => plan.xor(Slots { inputs: &[last], feedback: &[parity], outputs }),
            }
        }
        Ok(())
    }

    fn native_plan(code: &Code<'_>, task: &Task<'_>, plan: &mut Builder<'_>) -> bool {
        pairs::write(code, task, plan).is_some()
    }

    #[inline(never)]
    fn choose(search: &mut Search<'_>) -> Result<Choice, Error> {
        let (guess, fewest) = pairs::bounds(search.code, search.task);
        search.exact(guess.as_ref(), fewest)
    }
}

#[inline(always)]
pub(super) const fn fits(k: usize, n: usize, alpha: usize) -> bool {
    matches!(k, 2..=8) && n == (1 << k) - 1 && alpha == 1
}

pub(crate) const fn shape(k: usize) -> Result<Shape, Error> {
    match k {
        2..=8 => Ok(Shape::new(Family::Simplex, k, (1 << k) - 1, 1, (1 << (k - 1)) - 1)),
        _ => Err(Error::rule("simplex:k needs k from 2 to 8")),
    }
}

/// Parities go by weight, then in lexicographic order of their members.
pub(crate) const fn write(k: usize, parity: &mut [u8]) {
    let mut row = 0;
    each!(weight in 2, k + 1 => {
        each!(rank in 0, 1 << k => {
            // With shard 0 as the top bit, lexicographic order is descending order.
            let members = (1usize << k) - 1 - rank;
            if members.count_ones() as usize == weight {
                each!(data in 0, k => {
                    parity[row * k + data] = (members >> (k - 1 - data)) as u8 & 1;
                });
                row += 1;
            }
        });
    });
}

/// The correspondence between the shards of a simplex code and their masks.
struct Masks {
    masks: [u8; 256],
    shards: [u8; 256],
}

impl Masks {
    const BLANK: Self = Self { masks: [0; 256], shards: [0; 256] };

    /// In place, since a copy would take as much stack again.
    fn fill(&mut self, code: &Code<'_>) {
        for (shard, mask) in self.masks.iter_mut().enumerate().take(code.n()) {
            *mask = match shard.checked_sub(code.k()) {
                None => 1 << shard,
                Some(_) => code.row(shard, 0).iter().rev().fold(0, |mask, bit| (mask << 1) | bit),
            };
            self.shards[usize::from(*mask)] = shard as u8;
        }
    }

    fn mask(&self, shard: usize) -> u8 {
        self.masks[shard % 256]
    }

    fn shard(&self, mask: u8) -> usize {
        self.shards[usize::from(mask)].into()
    }

    /// The shard that makes `shard` when XORed with `other`, a different one.
    fn partner(&self, shard: usize, other: usize) -> usize {
        self.shard(self.mask(shard) ^ self.mask(other))
    }
}

impl Code<'_> {
    /// For a simplex code, the (n − 1)/2 disjoint pairs of shards whose XOR is `shard`.
    ///
    /// # Errors
    ///
    /// [`Error::NotApplicable`] for any other family, and [`Error::ShardIndex`] if `shard` is n or more.
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::{Spec, const_code};
    ///
    /// let pairs: Vec<_> = const_code!(Spec::simplex(3)).repair_pairs(0)?.collect();
    /// assert_eq!(pairs, [[1, 3], [2, 4], [5, 6]]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    pub fn repair_pairs(
        &self,
        shard: usize,
    ) -> Result<impl Iterator<Item = [usize; 2]> + use<>, Error> {
        if self.family() != Family::Simplex {
            return Err(Error::NotApplicable { needs: "a simplex code" });
        }
        if shard >= self.n() {
            return Err(Error::ShardIndex { index: shard, limit: self.n() });
        }
        let mut masks = Masks::BLANK;
        masks.fill(self);
        let others = (0..self.n()).filter(move |&other| other != shard);
        Ok(others.map(move |other| [other, masks.partner(shard, other)]).filter(|[a, b]| a < b))
    }
}
