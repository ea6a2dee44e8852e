//! Product-matrix MSR codes (Nakkiran, Rashmi and Ramchandran, "Optimal Systematic Distributed
//! Storage Codes with Fast Encoding").
//!
//! Node `i` has the point `x = i`, with `φ = (1, x², x⁴, …)` and `λ = x`. The paper's code with
//! `d = 2k − 2` has `alpha + 1` data nodes; for larger `d` the first of them are held at zero and
//! left out (shortening). A node holds a linear form in `φ`. The dense code stores its values on the
//! unit vectors, and the sparse code those on the `φ` of the first `alpha` nodes. With these points
//! every matrix has a closed form, derived in `docs/codes.md`.

mod regenerate;

use core::ops::Range;

use crate::code::Shape;
use crate::field::{add_scaled, div, mul, pow};
use crate::workspace::Workspace;
use crate::{Code, Error, Family, MAX_ALPHA, MAX_SHARDS, Matrix};

pub(crate) struct Msr;

#[inline(always)]
pub(super) const fn fits(k: usize, n: usize, alpha: usize) -> bool {
    k <= alpha + 1 && alpha + k <= n && n + alpha + 1 - k <= MAX_SHARDS
}

pub(crate) const fn shape(n: usize, k: usize, d: usize, is_dense: bool) -> Result<Shape, Error> {
    if k == 0 || d == 0 || d >= n || d / 2 < k - 1 {
        Err(Error::rule("msr:n,k,d needs 2k-2 <= d <= n-1, with k and d at least 1"))
    } else if n.saturating_add(d - 2 * (k - 1)) > MAX_SHARDS {
        Err(Error::rule("msr:n,k,d needs n + d - (2k-2) <= 256, the size of the field"))
    } else {
        Ok(Shape::new(
            if is_dense { Family::DenseMsr } else { Family::Msr },
            k,
            n,
            d - k + 1,
            n - k,
        ))
    }
}

const fn square(x: u8) -> u8 {
    mul(x, x)
}

/// The product of `x + u` over the points `u` below `count`, other than `except`.
const fn differences(x: usize, count: usize, except: usize) -> u8 {
    let mut product = 1;
    each!(point in 0, count => {
        if point != except {
            product = mul(product, (x ^ point) as u8);
        }
    });
    product
}

/// The sparse systematic parity rows (Theorems 2, 3 and 6). `parity` starts as zeros.
pub(crate) const fn write_sparse(shape: &Shape, parity: &mut [u8]) {
    let (n, k, alpha) = (shape.n as usize, shape.k as usize, shape.alpha as usize);
    let (nodes, dropped) = (alpha + 1, alpha + 1 - k);
    let mut spread = [0; MAX_ALPHA + 1];
    each!(node in 0, nodes => { spread[node] = square(differences(node, nodes, node)) });
    each!(row in 0, (n - k) * alpha => {
        let (f, s) = (nodes + row / alpha, row % alpha);
        let cells = parity.split_at_mut(row * k * alpha).1;
        let scale = div(square(differences(f, nodes, f)), (f ^ s) as u8);
        // Sub-block s of every other data node.
        each!(i in dropped, nodes => {
            let denominator = mul(square((f ^ i) as u8), spread[i]);
            cells[(i - dropped) * alpha + s] = div(mul(scale, (i ^ s) as u8), denominator);
        });
        // All of node s.
        if s >= dropped {
            each!(t in 0, alpha => {
                let denominator = mul(mul((f ^ t) as u8, (f ^ alpha) as u8), spread[t]);
                cells[(s - dropped) * alpha + t] = div(mul(scale, (t ^ alpha) as u8), denominator);
            });
        }
    });
}

/// The repair-by-transfer transform of section VII-A, which takes what a node stores in the dense
/// code to what it stores in the sparse one, and its inverse.
pub(crate) struct Transform<'a> {
    alpha: usize,
    forward: &'a [u8],
    backward: &'a [u8],
    block: &'a mut [u8],
}

impl<'a> Transform<'a> {
    pub(crate) const fn scratch_len(alpha: usize) -> usize {
        3 * alpha * alpha
    }

    pub(crate) fn new(alpha: usize, workspace: &mut Workspace<'a>) -> Result<Self, Error> {
        let mut take = || workspace.take(alpha * alpha);
        let (forward, backward, block) = (take()?, take()?, take()?);
        let (mut kept, mut copy) = (Matrix::new(forward, alpha)?, Matrix::new(block, alpha)?);
        for s in 0..alpha {
            for t in 0..alpha {
                kept.set(s, t, pow(s as u8, 2 * t));
                copy.set(s, t, kept.get(s, t));
            }
        }
        copy.invert(backward)?;
        Ok(Self { alpha, forward, backward, block })
    }

    /// Turns sparse parity rows into dense ones.
    pub(crate) fn undo(mut self, parity: &mut Matrix<'_>) {
        self.conjugate(self.backward, parity, self.forward);
    }

    /// Replaces each `alpha`-square block `B` with `left·B·right`.
    fn conjugate(&mut self, left: &[u8], parity: &mut Matrix<'_>, right: &[u8]) {
        let alpha = self.alpha;
        for top in (0..parity.rows()).step_by(alpha) {
            for start in (0..parity.columns()).step_by(alpha) {
                self.block.fill(0);
                for (product, row) in self.block.chunks_exact_mut(alpha).zip(top..) {
                    combine(product, &parity.row(row)[start..start + alpha], right);
                }
                for (weights, row) in left.chunks_exact(alpha).zip(top..) {
                    let target = &mut parity.row_mut(row)[start..start + alpha];
                    target.fill(0);
                    combine(target, weights, self.block);
                }
            }
        }
    }
}

/// Adds to `target` the rows of `rows`, each as long as it, times their `weights`.
fn combine(target: &mut [u8], weights: &[u8], rows: &[u8]) {
    for (row, &weight) in rows.chunks_exact(target.len().max(1)).zip(weights) {
        if weight != 0 {
            add_scaled(target, row, weight);
        }
    }
}

/// The repair of one failed node.
pub(crate) struct Repair {
    alpha: usize,
    /// How many nodes shortening left out.
    dropped: usize,
    failed: usize,
    dense: bool,
}

impl Repair {
    pub(crate) fn new(code: &Code<'_>, failed: usize) -> Result<Self, Error> {
        code.d().ok_or(NOT_MSR)?;
        if failed >= code.n() {
            return Err(Error::ShardIndex { index: failed, limit: code.n() });
        }
        let (alpha, dense) = (code.alpha(), code.family() == Family::DenseMsr);
        let dropped = alpha + 1 - code.k();
        Ok(Self { alpha, dropped, failed: failed + dropped, dense })
    }

    /// The sub-block that helpers hand over as it is, if there is one.
    pub(crate) fn stored_piece(&self) -> Option<usize> {
        let last = if self.dense { 0 } else { self.alpha - 1 };
        (self.failed <= last).then_some(self.failed)
    }

    /// The weight of a helper's sub-block `s` in its piece: its linear form at the failed node's φ.
    pub(crate) fn helper_weight(&self, s: usize) -> u8 {
        if self.dense {
            return pow(self.failed as u8, 2 * s);
        }
        square(div(differences(self.failed, self.alpha, s), differences(s, self.alpha, s)))
    }

    /// Fills `weights`: a row for each sub-block of the failed node, a column for each helper.
    ///
    /// The pieces are values of a polynomial `p` of degree below `2·alpha`, which is zero at the
    /// dropped nodes. Sparse sub-block `s` is `p(s) + (s + failed)·p′(s)`.
    pub(crate) fn newcomer_weights(
        &self,
        helpers: &[u8],
        weights: &mut Matrix<'_>,
        workspace: &mut Workspace<'_>,
    ) -> Result<(), Error> {
        let point = |&helper: &u8| helper + self.dropped as u8;
        let points = (0..self.dropped as u8).chain(helpers.iter().map(point));
        let transform = self.dense.then(|| Transform::new(self.alpha, workspace)).transpose()?;
        let sparse = workspace.take(self.alpha)?;
        for (column, own) in helpers.iter().map(point).enumerate() {
            let others = points.clone().filter(|&other| other != own);
            let denominator = others.clone().fold(1, |product, other| mul(product, own ^ other));
            for (weight, s) in sparse.iter_mut().zip(0..=u8::MAX) {
                let (value, slope) = others.clone().fold((1, 0), |(value, slope), other| {
                    (mul(value, s ^ other), mul(slope, s ^ other) ^ value)
                });
                *weight = div(value ^ mul(s ^ self.failed as u8, slope), denominator);
            }
            for (row, &weight) in sparse.iter().enumerate() {
                let weight = transform.as_ref().map_or(weight, |transform| {
                    let terms = transform.backward.iter().skip(row * self.alpha).zip(&*sparse);
                    terms.fold(0, |sum, (&a, &b)| sum ^ mul(a, b))
                });
                weights.set(row, column, weight);
            }
        }
        Ok(())
    }
}

const NOT_MSR: Error = Error::NotApplicable { needs: "an MSR code" };

impl Code<'_> {
    /// For an MSR code, the number of helpers in a repair.
    pub const fn d(&self) -> Option<usize> {
        match self.family() {
            Family::Msr | Family::DenseMsr => Some(self.alpha() + self.k() - 1),
            _ => None,
        }
    }

    /// For an MSR code, the bytes of its own shard that a helper sends as they are to repair
    /// `failed`; or `None` if it must compute its piece with [`Code::helper_plan`].
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the code is not an MSR code.
    /// - [`Error::ShardIndex`] if there is no shard `failed`.
    /// - [`Error::LengthNotDivisible`] if `shard_len` is not a multiple of
    ///   [`Code::alpha`](crate::Code::alpha).
    pub fn stored_piece(
        &self,
        failed: usize,
        shard_len: usize,
    ) -> Result<Option<Range<usize>>, Error> {
        let piece = Repair::new(self, failed)?.stored_piece();
        let len = crate::check::part_len(shard_len, self.alpha())?;
        Ok(piece.map(|part| part * len..(part + 1) * len))
    }

    /// Applies the repair-by-transfer transform to a dense MSR code. The result is the sparse code.
    ///
    /// `buffer` needs the dense spec's [`build_len`](crate::Spec::build_len).
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the code is not a dense MSR code.
    /// - [`Error::WorkspaceTooSmall`] if `buffer` is too short.
    pub fn repair_by_transfer<'b>(&self, buffer: &'b mut [u8]) -> Result<Code<'b>, Error> {
        if self.family() != Family::DenseMsr {
            return Err(Error::NotApplicable { needs: "a dense MSR code" });
        }
        let len = self.parity.len();
        let mut workspace = Workspace::new(buffer, len + Transform::scratch_len(self.alpha()))?;
        let parity = workspace.take(len)?;
        parity.copy_from_slice(self.parity);
        let mut transform = Transform::new(self.alpha(), &mut workspace)?;
        let mut matrix = Matrix::new(parity, self.columns())?;
        transform.conjugate(transform.forward, &mut matrix, transform.backward);
        Ok(Code { shape: Shape { family: Family::Msr, ..self.shape }, parity })
    }
}
