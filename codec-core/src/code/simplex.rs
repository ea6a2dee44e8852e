//! Simplex codes (Kuijper and Napp, "Erasure codes with simplex locality").
//!
//! A shard is the XOR of the data shards in its mask, and every non-zero mask has a shard.

use crate::{Code, Error, Family};

/// The number of shards.
pub(crate) const fn shards(k: usize) -> Result<usize, Error> {
    match k {
        2..=8 => Ok((1 << k) - 1),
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
pub(crate) struct Masks {
    masks: [u8; 256],
    shards: [u8; 256],
}

impl Masks {
    pub(crate) fn new(code: &Code<'_>) -> Self {
        let mut both = Self { masks: [0; 256], shards: [0; 256] };
        for (shard, slot) in both.masks.iter_mut().enumerate().take(code.n()) {
            *slot = match shard.checked_sub(code.k()) {
                None => 1 << shard,
                Some(_) => code.row(shard, 0).iter().rev().fold(0, |mask, bit| (mask << 1) | bit),
            };
            both.shards[usize::from(*slot)] = shard as u8;
        }
        both
    }

    pub(crate) fn mask(&self, shard: usize) -> u8 {
        self.masks[shard % 256]
    }

    pub(crate) fn shard(&self, mask: u8) -> usize {
        self.shards[usize::from(mask)].into()
    }

    /// The shard that makes `shard` when XORed with `other`, a different one.
    pub(crate) fn partner(&self, shard: usize, other: usize) -> usize {
        self.shard(self.mask(shard) ^ self.mask(other))
    }
}

impl Code<'_> {
    /// For a simplex code, the (n − 1)/2 disjoint pairs of shards whose XOR is `shard`.
    ///
    /// ```
    /// use pyramid_codec_core::{Spec, const_code};
    ///
    /// let pairs: Vec<_> = const_code!(Spec::simplex(3)).repair_pairs(0)?.collect();
    /// assert_eq!(pairs, [[1, 3], [2, 4], [5, 6]]);
    /// # Ok::<(), pyramid_codec_core::Error>(())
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
        let masks = Masks::new(self);
        let others = (0..self.n()).filter(move |&other| other != shard);
        Ok(others.map(move |other| [other, masks.partner(shard, other)]).filter(|[a, b]| a < b))
    }
}
