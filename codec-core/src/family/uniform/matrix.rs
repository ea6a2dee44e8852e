//! The matrix of a uniform LRC.
//!
//! Shard `s` has the point 2ˢ. The parities of the last group are those of a Reed-Solomon code over all other
//! shards, so Lagrange's formula gives them. A local parity among those others stands for the data of its group.

use super::Groups;
use crate::MAX_SHARDS;
use crate::field::{div, mul, pow};

impl Groups {
    /// Writes the matrix into zeros. Out of line, so that its lists are not on the stack beneath another family's.
    #[inline(never)]
    pub(crate) const fn write(&self, parity: &mut [u8]) {
        let (k, last_local) = (self.k, self.last_local());
        let (mut points, mut products) = ([0; MAX_SHARDS], [1; MAX_SHARDS]);
        each!(shard in 0, self.n => { points[shard] = pow(2, shard) });
        // Each shard's distances to the last group's parities, multiplied together.
        each!(shard in 0, self.n => {
            each!(other in last_local, self.n => {
                if other != shard {
                    products[shard] = mul(products[shard], points[shard] ^ points[other]);
                }
            });
        });
        each!(shard in 0, last_local => {
            let data = if shard < k { shard..shard + 1 } else { self.data(shard - k) };
            each!(target in last_local, self.n => {
                let weight = div(products[shard], mul(products[target], points[shard] ^ points[target]));
                each!(column in data.start, data.end => {
                    parity[(target - k) * k + column] ^= weight;
                    if shard >= k {
                        parity[(shard - k) * k + column] = 1;
                    }
                });
            });
        });
    }
}
