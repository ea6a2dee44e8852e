//! A code is a systematic generator matrix, and what it knows of its own structure.

use core::num::NonZeroU32;

use crate::check::shard_count;
use crate::{Error, MAX_ALPHA, ShardSet, listed_enum};

listed_enum!(
    /// What is known of a code's structure. The planner relies on it.
    #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
    #[non_exhaustive]
    pub enum Family {
        /// A caller's matrix, of which nothing is assumed.
        Custom = 0,
        /// Reed-Solomon, RAID-5 and RAID-6: any `k` shards give the rest.
        ReedSolomon = 1,
        /// A basic Pyramid code: an MDS code whose parities are split among nested groups.
        Pyramid = 2,
        /// A code that survives every loss that any code of its layout could.
        MaximallyRecoverable = 3,
        /// A simplex code: every shard is the XOR of two others.
        Simplex = 4,
        /// A sparse product-matrix minimum-storage regenerating code.
        Msr = 5,
        /// The plain, dense form of an MSR code.
        DenseMsr = 6,
        /// A LESS code: any `k` shards give the rest, and parts of more shards give one with fewer bytes.
        Less = 7,
        /// A LESS code over GF(2^16). Its [`Code::alpha`] is twice that of its spec.
        WideLess = 8,
        /// An LRC whose groups cover the global parities too: every shard is the XOR of the rest of its group.
        UniformLrc = 9,
    }
);

/// All of a code but its matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Shape {
    pub(crate) family: Family,
    pub(crate) k: u16,
    pub(crate) n: u16,
    pub(crate) alpha: u8,
    pub(crate) tolerance: u8,
}

impl Shape {
    /// The caller has checked the values against the limits on shards and sub-blocks.
    pub(crate) const fn new(
        family: Family,
        k: usize,
        n: usize,
        alpha: usize,
        tolerance: usize,
    ) -> Self {
        Self { family, k: k as u16, n: n as u16, alpha: alpha as u8, tolerance: tolerance as u8 }
    }

    #[inline(always)]
    pub(crate) const fn matrix_len(&self) -> usize {
        let alpha = self.alpha as usize;
        (self.n - self.k) as usize * self.k as usize * alpha * alpha
    }
}

/// A linear, systematic erasure code: a borrowed view of its parity rows.
///
/// Build one with [`Spec::build`](crate::Spec::build), [`const_code!`](crate::const_code),
/// [`Code::from_image`] or [`Code::custom`]. Shards count from 0, data first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Code<'a> {
    pub(crate) shape: Shape,
    pub(crate) parity: &'a [u8],
}

impl<'a> Code<'a> {
    /// A code with the caller's parity rows: `alpha` rows a parity shard, `k·alpha` bytes a row.
    ///
    /// Any matrix is accepted. Losses for which it is singular get [`Error::SingularMatrix`].
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::Code;
    ///
    /// // A parity of all three shards, and one of the first two.
    /// let code = Code::custom(3, 1, &[1, 1, 1, 1, 2, 0])?;
    /// assert_eq!(code.n(), 5);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::MatrixShape`] if `alpha` is 0 or over [`MAX_ALPHA`], or if `parity` is not a
    ///   whole number of shards.
    /// - [`Error::Spec`] if `k` is 0, or if there would be more than 256 shards.
    pub const fn custom(k: usize, alpha: usize, parity: &'a [u8]) -> Result<Self, Error> {
        attempt!(shard_count(k, 0));
        if alpha == 0 || alpha > MAX_ALPHA || !parity.len().is_multiple_of(k * alpha * alpha) {
            return Err(Error::MatrixShape { len: parity.len(), columns: k.saturating_mul(alpha) });
        }
        let n = attempt!(shard_count(k, parity.len() / (k * alpha * alpha)));
        Ok(Self { shape: Shape::new(Family::Custom, k, n, alpha, 0), parity })
    }

    /// The code's family.
    pub const fn family(&self) -> Family {
        self.shape.family
    }

    /// The number of data shards.
    pub const fn k(&self) -> usize {
        self.shape.k as usize
    }

    /// The number of parity shards.
    pub const fn m(&self) -> usize {
        self.n() - self.k()
    }

    /// The number of shards, data and parity.
    pub const fn n(&self) -> usize {
        self.shape.n as usize
    }

    /// The number of sub-blocks in a shard. Shard lengths must be multiples of it.
    pub const fn alpha(&self) -> usize {
        self.shape.alpha as usize
    }

    /// A number of losses that the code is proven always to survive; 0 for a caller's matrix.
    pub const fn tolerance(&self) -> usize {
        self.shape.tolerance as usize
    }

    /// The shortest valid shard length that is at least `len`, unless that overflows.
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::{Spec, const_code};
    ///
    /// let code = const_code!(Spec::less(10, 4, 4));
    /// assert_eq!((code.alpha(), code.padded_len(1001)), (4, Some(1004)));
    /// ```
    pub const fn padded_len(&self, len: usize) -> Option<usize> {
        len.checked_next_multiple_of(self.alpha())
    }

    /// The parity rows: `m·alpha` rows of `k·alpha` bytes. Sub-block `s` of shard `i` has index
    /// `i·alpha + s`.
    pub const fn parity(&self) -> &'a [u8] {
        self.parity
    }

    /// A hash of the matrix.
    pub(crate) fn fingerprint(&self) -> NonZeroU32 {
        NonZeroU32::MIN | hash(self.parity)
    }

    pub(crate) const fn columns(&self) -> usize {
        self.k() * self.alpha()
    }

    pub(crate) const fn all(&self) -> ShardSet {
        ShardSet::below(self.n())
    }

    pub(crate) const fn data(&self) -> ShardSet {
        ShardSet::below(self.k())
    }

    /// The sub-blocks of all shards. Each is a *symbol*, whose index is `shard·alpha + part`.
    pub(crate) const fn symbols(&self) -> usize {
        self.n() * self.alpha()
    }

    #[inline(always)]
    pub(crate) fn shard_of(&self, symbol: usize) -> usize {
        if self.alpha() > 1 { symbol / self.alpha() } else { symbol }
    }

    /// The weight of data symbol `column` in parity symbol `symbol`.
    #[inline]
    pub(crate) fn weight(&self, symbol: usize, column: usize) -> u8 {
        let index = (symbol - self.columns()) * self.columns() + column;
        if let Some(&weight) = self.parity.get(index) { weight } else { 0 }
    }

    /// The row for sub-block `part` of parity shard `shard`.
    pub(crate) fn row(&self, shard: usize, part: usize) -> &'a [u8] {
        let start = ((shard - self.k()) * self.alpha() + part) * self.columns();
        self.parity.get(start..start + self.columns()).unwrap_or_default()
    }

    /// Whether a parity shard depends on a data shard.
    pub(crate) fn depends(&self, parity: usize, data: usize) -> bool {
        let (alpha, mut any) = (self.alpha(), 0);
        each!(part in 0, alpha => {
            each!(from in 0, alpha => {
                any |= self.weight(parity * alpha + part, data * alpha + from);
            });
        });
        any != 0
    }

    /// The data shards that `shard` depends on.
    pub(crate) fn covers(&self, shard: usize) -> ShardSet {
        if shard < self.k() {
            return ShardSet::single(shard);
        }
        let mut covered = ShardSet::EMPTY;
        for part in 0..self.alpha() {
            for (data, cells) in self.row(shard, part).chunks(self.alpha().max(1)).enumerate() {
                if cells.iter().any(|&cell| cell != 0) {
                    covered.insert(data);
                }
            }
        }
        covered
    }
}

/// The 32-bit FNV-1a hash.
#[inline(always)]
pub(crate) const fn hash(bytes: &[u8]) -> u32 {
    let mut hash = 0x811c_9dc5u32;
    each!(index in 0, bytes.len() => {
        hash = (hash ^ bytes[index] as u32).wrapping_mul(0x0100_0193);
    });
    hash
}
