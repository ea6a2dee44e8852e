//! Our MDS matrix, and those that other libraries use.

use crate::field::{double, inverses, mul, pow};
use crate::{Code, Error, MAX_SHARDS, SpecError};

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
    /// For most shapes, it encodes in the fewest multiplies. No other library has it. `k`, plus `m` rounded
    /// up to a power of two, must be at most 256, and the rows depend on that power.
    Subspace,
}

impl MdsMatrix {
    pub(crate) const ALL: [Self; 7] = [
        Self::Default,
        Self::IsalCauchy,
        Self::IsalVandermonde,
        Self::Backblaze,
        Self::Zfec,
        Self::Jerasure,
        Self::Subspace,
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
            Self::Subspace => "subspace",
        }
    }

    pub(crate) const fn check(self, k: usize, m: usize) -> Result<(), Error> {
        let vandermonde_is_mds =
            matches!((k, m), (_, 0..=3) | (0..=3, _) | (0..=21, 4) | (4, 0..=21) | (5, 5));
        if matches!(self, Self::IsalVandermonde) && !vandermonde_is_mds {
            return Err(Error::Spec(SpecError::VandermondeNotMds { k, m }));
        }
        if matches!(self, Self::Subspace) && k + m.next_power_of_two() > MAX_SHARDS {
            return Err(Error::Spec(SpecError::SubspaceTooWide { k, m }));
        }
        Ok(())
    }
}

impl Code<'_> {
    /// Whether its rows are those of a Reed-Solomon code with this matrix. It is for `pyramid-codec-rse`, and is no promise.
    #[doc(hidden)]
    pub const fn has_matrix(&self, matrix: MdsMatrix) -> bool {
        let (k, m) = (self.k(), self.m());
        if self.alpha() != 1 || matrix.check(k, m).is_err() {
            return false;
        }
        let (rows, mut row) = (Rows::new(matrix, k, m), [0; MAX_SHARDS]);
        each!(i in 0, m => {
            rows.write(i, &mut row);
            each!(j in 0, k => {
                if row[j] != self.parity[i * k + j] {
                    return false;
                }
            });
        });
        true
    }
}

/// Writes the rows of one matrix, with what each column has in all of them worked out once.
pub(crate) struct Rows {
    matrix: MdsMatrix,
    k: usize,
    m: usize,
    /// For the default matrix a column's point, and for an interpolation its product over the nodes.
    columns: [u8; MAX_SHARDS],
    inverses: [u8; 256],
}

impl MdsMatrix {
    /// The point at which an interpolation gives this shard.
    const fn node(self, shard: usize) -> u8 {
        if matches!(self, Self::Zfec) && shard > 1 { pow(2, shard - 1) } else { shard as u8 }
    }

    /// The node after `node`.
    const fn next_node(self, node: u8) -> u8 {
        if matches!(self, Self::Zfec) && node > 0 { double(node) } else { node.wrapping_add(1) }
    }

    /// The product of `x` plus each of the first `k` nodes, but for its own.
    const fn vanishing(self, k: usize, x: u8) -> u8 {
        let (mut product, mut node) = (1, 0);
        each!(_data in 0, k => {
            product = if node == x { product } else { mul(product, x ^ node) };
            node = self.next_node(node);
        });
        product
    }
}

impl Rows {
    #[inline(always)]
    pub(crate) const fn new(matrix: MdsMatrix, k: usize, m: usize) -> Self {
        let mut rows = Self { matrix, k, m, columns: [0; MAX_SHARDS], inverses: inverses() };
        each!(j in 0, k => {
            rows.columns[j] = match matrix {
                MdsMatrix::Backblaze | MdsMatrix::Zfec => matrix.vanishing(k, matrix.node(j)),
                MdsMatrix::Subspace => matrix.vanishing(m.next_power_of_two(), (m.next_power_of_two() + j) as u8),
                _ => pow(2, 255 - j),
            };
        });
        rows
    }

    const fn div(&self, a: u8, b: u8) -> u8 {
        mul(a, self.inverses[b as usize])
    }

    /// Writes parity row `i`, which has `k` bytes.
    pub(crate) const fn write(&self, i: usize, row: &mut [u8]) {
        let (matrix, first, own) = (self.matrix, self.k as u8, self.matrix.node(self.k + i));
        let (own, mut node) = match matrix {
            MdsMatrix::Subspace => (i as u8, self.m.next_power_of_two() as u8),
            _ => (own, 0),
        };
        let of_row = match matrix {
            MdsMatrix::Subspace => matrix.vanishing(node as usize, own),
            MdsMatrix::Backblaze | MdsMatrix::Zfec => matrix.vanishing(self.k, own),
            MdsMatrix::IsalVandermonde => pow(2, i),
            _ if i < 2 => 0,
            _ => pow(2, i - 1),
        };
        each!(j in 0, self.k => {
            row[j] = match matrix {
                MdsMatrix::IsalCauchy => self.inverses[(own ^ node) as usize],
                MdsMatrix::IsalVandermonde => pow(of_row, j),
                // The Lagrange weights that give a polynomial at the row's node from the data's.
                MdsMatrix::Backblaze | MdsMatrix::Zfec => self.div(of_row, mul(own ^ node, self.columns[j])),
                // The same with the roles swapped: the parities are the nodes.
                MdsMatrix::Subspace => self.div(self.columns[j], mul(own ^ node, of_row)),
                MdsMatrix::Jerasure if self.m == 1 => 1,
                MdsMatrix::Jerasure if i == self.m - 1 => self.div(first ^ node, first),
                MdsMatrix::Jerasure => self.div(mul(first ^ node, own), mul(own ^ node, first)),
                MdsMatrix::Default if i == 0 => 1,
                MdsMatrix::Default => self.div(1 ^ of_row, self.columns[j] ^ of_row),
            };
            node = matrix.next_node(node);
        });
    }
}
