//! Naming a code, and building it.

mod build;
mod notation;
mod text;

pub use notation::{Example, Notation};

use crate::check::shard_count;
use crate::{Error, Group, Layout, MdsMatrix};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    ReedSolomon { m: usize },
    Raid5,
    Raid6,
    Pyramid,
    MaximallyRecoverable,
    Lrc { locals: usize, globals: usize, uniform: bool },
    Simplex,
    Msr { n: usize, d: usize, dense: bool },
    Less { m: usize, alpha: usize },
}

/// The name of a code. It yields the same matrix on every machine and in every release.
///
/// A spec is written as text, such as `rs:10+4`, which parses to a `SpecBuf`. Each constructor here
/// shows the text that it stands for. The constructors accept any numbers, and building checks them.
///
/// ```
/// # use pyramid_codec_core as pyramid_codec;
/// use pyramid_codec::{MdsMatrix, Spec};
///
/// let spec = Spec::reed_solomon(4, 2).with_matrix(MdsMatrix::IsalCauchy);
/// assert_eq!(spec.to_string(), "rs:4+2,matrix=isal-cauchy");
/// let mut buffer = [0; 8];
/// assert_eq!(spec.build(&mut buffer)?.parity()[..4], [0x47, 0xa7, 0x7a, 0xba]);
/// # Ok::<(), pyramid_codec::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spec<'a> {
    kind: Kind,
    k: usize,
    groups: &'a [Group],
    matrix: MdsMatrix,
}

impl<'a> Spec<'a> {
    const fn new(kind: Kind, k: usize) -> Self {
        Self { kind, k, groups: &[], matrix: MdsMatrix::Default }
    }

    /// `rs:k+m`: Reed-Solomon with `k` data shards and `m` parities.
    pub const fn reed_solomon(k: usize, m: usize) -> Self {
        Self::new(Kind::ReedSolomon { m }, k)
    }

    /// `raid5:k`: one XOR parity.
    pub const fn raid5(k: usize) -> Self {
        Self::new(Kind::Raid5, k)
    }

    /// `raid6:k`: P and Q, where Q weighs data shard `j` by 2 to the power `j`.
    pub const fn raid6(k: usize) -> Self {
        Self::new(Kind::Raid6, k)
    }

    /// `pyramid:k,groups…`: a basic Pyramid code. The groups must nest.
    pub const fn pyramid(k: usize, groups: &'a [Group]) -> Self {
        Self::new(Kind::Pyramid, k).with_groups(groups)
    }

    /// `mr:k,groups…`: a generalized Pyramid code. The groups may overlap.
    pub const fn maximally_recoverable(k: usize, groups: &'a [Group]) -> Self {
        Self::new(Kind::MaximallyRecoverable, k).with_groups(groups)
    }

    /// `lrc:k,groups,globals`: a maximally recoverable code with one XOR parity for each run of
    /// data shards, then the global parities. If the split is uneven, the first runs are longer.
    pub const fn lrc(k: usize, groups: usize, globals: usize) -> Self {
        Self::new(Kind::Lrc { locals: groups, globals, uniform: false }, k)
    }

    /// `lrc:k,groups,globals,form=uniform`: an LRC of up to 255 shards whose last group has the global
    /// parities too, so that every shard is the XOR of the rest of its group. It survives any
    /// `globals + 1` losses, but is not always maximally recoverable.
    ///
    /// The groups differ in size by at most one. Each needs two shards, and the last `globals + 1`.
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::{Request, Spec, const_code};
    ///
    /// let (code, workspace) = (const_code!(Spec::uniform_lrc(8, 2, 2)), &mut [0; 1024]);
    /// // A global parity comes from three data shards, their local parity and the other global one.
    /// assert_eq!(code.plan(&Request::new(&[11]), workspace)?.inputs(), [5, 6, 7, 9, 10]);
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    pub const fn uniform_lrc(k: usize, groups: usize, globals: usize) -> Self {
        Self::new(Kind::Lrc { locals: groups, globals, uniform: true }, k)
    }

    /// `simplex:k`: all 2ᵏ − 1 XORs of `k` data shards, for `k` from 2 to 8.
    pub const fn simplex(k: usize) -> Self {
        Self::new(Kind::Simplex, k)
    }

    /// `msr:n,k,d`: a sparse product-matrix MSR code with `d` helpers, `2k − 2 ≤ d ≤ n − 1`.
    pub const fn msr(n: usize, k: usize, d: usize) -> Self {
        Self::new(Kind::Msr { n, d, dense: false }, k)
    }

    /// `msr:n,k,d,form=dense`: the plain systematic MSR code, a baseline for the sparse one.
    pub const fn dense_msr(n: usize, k: usize, d: usize) -> Self {
        Self::new(Kind::Msr { n, d, dense: true }, k)
    }

    /// `less:k+m,alpha=A`: a LESS code. It has Reed-Solomon's storage and safety, and repairs one shard
    /// from fewer bytes. `alpha` is from 2 to 4, and at most `m`; the largest reads least.
    pub const fn less(k: usize, m: usize, alpha: usize) -> Self {
        Self::new(Kind::Less { m, alpha }, k)
    }

    /// Chooses the MDS matrix of a Reed-Solomon or basic Pyramid code.
    #[must_use]
    pub const fn with_matrix(self, matrix: MdsMatrix) -> Self {
        Self { matrix, ..self }
    }

    pub(crate) const fn with_groups(self, groups: &[Group]) -> Spec<'_> {
        Spec { kind: self.kind, k: self.k, groups, matrix: self.matrix }
    }

    #[cfg(feature = "alloc")]
    pub(crate) const fn groups(&self) -> &'a [Group] {
        self.groups
    }

    /// The protection groups: which data shards each parity covers.
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] for simplex, MSR and LESS specs, which have no groups, and for a uniform
    ///   LRC, which has a group over parities.
    /// - [`Error::Spec`] if the groups are not valid.
    pub const fn layout(&self) -> Result<Layout<'a>, Error> {
        match self.kind {
            Kind::ReedSolomon { m } => Layout::even(self.k, 0, m),
            Kind::Raid5 => Layout::even(self.k, 0, 1),
            Kind::Raid6 => Layout::even(self.k, 0, 2),
            Kind::Pyramid | Kind::MaximallyRecoverable => Layout::new(self.k, self.groups),
            Kind::Lrc { locals, globals, uniform: false } => {
                attempt!(shard_count(self.k, 0));
                if locals == 0 || locals > self.k {
                    return Err(Error::rule("lrc:k,groups,globals needs from 1 to k groups"));
                }
                Layout::even(self.k, locals, globals)
            }
            Kind::Lrc { uniform: true, .. }
            | Kind::Simplex
            | Kind::Msr { .. }
            | Kind::Less { .. } => {
                Err(Error::NotApplicable { needs: "a code made of protection groups" })
            }
        }
    }
}
