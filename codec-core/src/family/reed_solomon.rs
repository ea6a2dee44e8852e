//! Reed-Solomon codes, by our MDS matrix and by those that other libraries use.

use super::Rules;
use crate::field::{div, mul, pow, recip};
use crate::planner::{Choice, Search};
use crate::{Error, MAX_SHARDS, SpecError};

pub(crate) struct ReedSolomon;

impl Rules for ReedSolomon {
    const FIRST_K_ARE_FEWEST: bool = true;
    const HAS_STEPWISE_DECODER: bool = true;

    fn choose(search: &mut Search<'_>) -> Result<Choice, Error> {
        search.any_k()
    }
}

/// Which MDS matrix a Reed-Solomon or basic Pyramid code is made from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MdsMatrix {
    /// A Cauchy matrix whose first rows are RAID-6's P and Q. No row depends on the number of
    /// parities, so an array can gain one without rewriting the others.
    #[default]
    Default,
    /// ISA-L's `gf_gen_cauchy1_matrix`.
    IsalCauchy,
    /// ISA-L's `gf_gen_rs_matrix`, at the sizes where it is MDS.
    IsalVandermonde,
    /// The matrix of Backblaze's library and of reed-solomon-erasure.
    Backblaze,
    /// zfec's matrix.
    Zfec,
    /// Jerasure's `reed_sol_van` with w = 8.
    Jerasure,
}

impl MdsMatrix {
    pub(crate) const ALL: [Self; 6] = [
        Self::Default,
        Self::IsalCauchy,
        Self::IsalVandermonde,
        Self::Backblaze,
        Self::Zfec,
        Self::Jerasure,
    ];

    /// The name that follows `matrix=` in a spec.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::IsalCauchy => "isal-cauchy",
            Self::IsalVandermonde => "isal-vandermonde",
            Self::Backblaze => "backblaze",
            Self::Zfec => "zfec",
            Self::Jerasure => "jerasure",
        }
    }

    pub(crate) const fn check(self, k: usize, m: usize) -> Result<(), Error> {
        let vandermonde_is_mds =
            matches!((k, m), (_, 0..=3) | (0..=3, _) | (0..=21, 4) | (4, 0..=21) | (5, 5));
        if matches!(self, Self::IsalVandermonde) && !vandermonde_is_mds {
            return Err(Error::Spec(SpecError::VandermondeNotMds { k, m }));
        }
        Ok(())
    }

    /// Writes parity row `i` of `m`. The length of `row` is `k`.
    pub(crate) const fn write_row(self, i: usize, m: usize, row: &mut [u8]) {
        let k = row.len();
        if let Self::Backblaze | Self::Zfec = self {
            return self.write_interpolation(k + i, row);
        }
        let (first, own) = (k as u8, (k + i) as u8);
        each!(j in 0, k => {
            let column = j as u8;
            row[j] = match self {
                Self::IsalCauchy => recip(own ^ column),
                Self::IsalVandermonde => pow(2, i * j % 255),
                Self::Jerasure if m == 1 => 1,
                Self::Jerasure if i == m - 1 => div(first ^ column, first),
                Self::Jerasure => div(mul(first ^ column, own), mul(own ^ column, first)),
                _ if i == 0 => 1,
                _ => {
                    let y = if i == 1 { 0 } else { pow(2, i - 1) };
                    div(1 ^ y, pow(2, 255 - j) ^ y)
                }
            };
        });
    }

    /// The Lagrange weights that give a polynomial at `shard`'s point from the data's points.
    const fn write_interpolation(self, shard: usize, row: &mut [u8]) {
        let mut x = [0; MAX_SHARDS];
        each!(r in 1, shard + 1 => {
            x[r] = if matches!(self, Self::Zfec) && r > 1 { mul(x[r - 1], 2) } else { r as u8 };
        });
        let mut vanishing = 1;
        each!(t in 0, row.len() => { vanishing = mul(vanishing, x[shard] ^ x[t]) });
        each!(j in 0, row.len() => {
            let mut denominator = x[shard] ^ x[j];
            each!(t in 0, row.len() => {
                if t != j {
                    denominator = mul(denominator, x[j] ^ x[t]);
                }
            });
            row[j] = div(vanishing, denominator);
        });
    }
}
