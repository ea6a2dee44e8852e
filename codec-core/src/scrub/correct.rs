//! Correcting a stripe position by position, beside known losses.
//!
//! With the lost shards eliminated, the parity equations that are left are *checks*. A plan works out
//! their sums, the syndrome, at every position, and [`Suspects`] explains each one that is not zero.

use core::num::{NonZeroU8, NonZeroUsize};

use super::suspects::Suspects;
use super::{BLOCK, SUSPECT_LIMIT, Scrub};
use crate::check::{part_len, same_lengths};
use crate::plan::builder::Builder;
use crate::plan::cells::Cells;
use crate::run::cut::{Block, Cut};
use crate::run::lists::Breach;
use crate::solver::Relations;
use crate::subsets::binomial;
use crate::sweep::Hints;
use crate::workspace::{SHORT, Workspace};
use crate::{Backend, Code, Error, Inputs, Matrix, Outputs, Plan, Prepared, ShardSet};

impl Code<'_> {
    /// The most sub-blocks that can be named as wrong at one position.
    const fn most_wrong_sub_blocks(&self) -> usize {
        self.most_suspects() * self.alpha()
    }

    /// The least workspace for [`Code::correct`]. A few kilobytes more make it faster.
    pub fn correct_len(&self, backend: &impl Backend) -> usize {
        let checks = self.m() * self.alpha();
        let parts = [
            Relations::len(self) + self.n(),
            Builder::capacity(self, self.m()),
            self.operands_len(self.m(), backend),
            Suspects::len(self.most_wrong_sub_blocks(), checks),
            checks * BLOCK,
        ];
        parts.into_iter().fold(0, usize::saturating_add)
    }

    /// Finds and fixes silently wrong bytes in a stripe of `n`, of which `lost` are known to be missing.
    /// Those are not touched, and may be empty. Rebuild them afterwards if you need them.
    ///
    /// A *position* is the same byte of every sub-block. Each position is corrected on its own, so any
    /// number of shards may be wrong, as long as at most `t` are at each. With `spare` for
    /// [`Code::tolerance`] less the number lost, `t` is the lesser of `most` and `spare / 2`, and is
    /// lowered until the live shards have at most 100,000 subsets of that size. Where `spare` is below
    /// 2, a single shard is still corrected if no other would explain the position.
    ///
    /// The result names every shard that was changed. If any position cannot be explained, it is
    /// [`Scrub::Ambiguous`], and nothing is written.
    ///
    /// **It can be mistaken only where a position has more than `spare − t` wrong shards.** Such damage
    /// may look like less, and the stripe is then left consistent and wrong. A lower `most` widens that
    /// margin, and with 0 it only detects. Prefer checksums where there are any.
    ///
    /// ```
    /// use pyramid_codec_core::{Portable, Scrub, ShardSet, Spec, const_code};
    ///
    /// let mut stripe = [[0u8; 8]; 7];
    /// stripe[0] = *b"disk out";
    /// (stripe[2][1], stripe[3][4], stripe[6][5]) = (1, 2, 3);
    /// let code = const_code!(Spec::reed_solomon(4, 3));
    /// let verdict = code.correct(Portable, &mut stripe[..], &[0], 1, &mut [0; 4096])?;
    /// assert_eq!(verdict, Scrub::Corrupt(ShardSet::of(&[2, 3, 6])?));
    /// assert_eq!(stripe[1..], [[0; 8]; 6]);
    /// # Ok::<(), pyramid_codec_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if the losses leave no parity to check with.
    /// - [`Error::OutputCount`] if `stripe` does not have `n` shards.
    /// - [`Error::ShardIndex`] or [`Error::DuplicateShard`] if a list names a shard that does not
    ///   exist, or names one twice.
    /// - [`Error::LengthMismatch`] or [`Error::LengthNotDivisible`] if the buffers do not share one
    ///   length that is a multiple of [`Code::alpha`](crate::Code::alpha).
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is shorter than [`Code::correct_len`].
    pub fn correct<S: Inputs + Outputs + ?Sized>(
        &self,
        backend: impl Backend,
        stripe: &mut S,
        lost: &[usize],
        most: usize,
        workspace: &mut [u8],
    ) -> Result<Scrub, Error> {
        if Inputs::count(stripe) != self.n() {
            return Err(Error::OutputCount { expected: self.n(), found: Inputs::count(stripe) });
        }
        let live = self.all().without(ShardSet::checked(lost, self.n())?);
        let mut workspace = Workspace::new(workspace, self.correct_len(&backend))?;
        let listed = &*live.list(workspace.take(self.n())?);
        let lengths = listed.iter().map(|&at| stripe.buffer(at.into()).map_or(0, <[u8]>::len));
        let shard_len = lengths.clone().next().unwrap_or(0);
        same_lengths(lengths, shard_len)?;
        let len = part_len(shard_len, self.alpha())?;

        let checks = self.checks(&live, workspace.take(Relations::len(self))?)?;
        let plan = self.check_plan(&checks, workspace.take(Builder::capacity(self, self.m()))?);
        let operands = workspace.take(self.operands_len(self.m(), &backend))?;
        let syndromes = plan.ok_or(SHORT)?.prepare(backend, operands)?;
        let unique = self.tolerance().saturating_sub(lost.len()) / 2;
        let sizes = 1..most.min(unique.max(1)) + 1;
        let most = sizes.take_while(|&size| binomial(listed.len(), size) <= SUSPECT_LIMIT).count();
        let room = workspace.take(Suspects::len(self.most_wrong_sub_blocks(), checks.rows()))?;
        let (code, checks, shards) = (self, &checks, ShardSet::EMPTY);
        let suspects = Suspects { code, checks, live: listed, most, unique, room, shards };
        let mut scan = Scan { syndromes, suspects, len, scratch: workspace.rest() };

        // Where one position is beyond correction, others may be too without showing it. So all are
        // explained before any is written.
        let mut wrong = ShardSet::EMPTY;
        if !scan.all(stripe, &mut |_, symbol, _, _| wrong.insert(self.shard_of(symbol)))? {
            return Ok(Scrub::Ambiguous);
        } else if wrong.is_empty() {
            return Ok(Scrub::Clean);
        }
        scan.all(stripe, &mut |stripe, symbol, position, error| {
            let shard = self.shard_of(symbol);
            let at = (symbol - shard * self.alpha()) * len + position;
            if let Some(byte) = stripe.buffers_from(shard).next().and_then(|all| all.get_mut(at)) {
                *byte ^= error;
            }
        })?;
        Ok(Scrub::Corrupt(wrong))
    }

    /// The equations that hold among the live sub-blocks.
    #[inline(never)]
    fn checks<'r>(&self, live: &ShardSet, room: &'r mut [u8]) -> Result<Matrix<'r>, Error> {
        let role = self.roles(live, &ShardSet::EMPTY);
        let (rows, width) = Relations::new(self, &role, room).ok_or(SHORT)?.spare_rows();
        if rows.is_empty() {
            return Err(Error::NotApplicable { needs: "a parity that the losses leave to spare" });
        }
        Matrix::new(room.get_mut(rows.start * width..rows.end * width).ok_or(SHORT)?, width)
    }

    /// The plan from a whole stripe to a sub-block for each check. It reads no lost shard.
    #[inline(never)]
    fn check_plan<'r>(&self, checks: &Matrix<'_>, room: &'r mut [u8]) -> Option<Plan<'r>> {
        let mut plan = Builder::new(NonZeroU8::new(self.alpha() as u8)?, room);
        (0..self.n()).for_each(|shard| plan.input(shard));
        (0..self.m()).for_each(|output| plan.output(output));
        let (cells, columns) = (checks.cells(), checks.columns());
        plan.cells(&Cells { cells, columns, slot_of: &|_, symbol| symbol, is_partial: true });
        plan.finish()
    }
}

/// Takes a stripe, a wrong symbol, its position and its error.
type Found<'a, S> = &'a mut dyn FnMut(&mut S, usize, usize, u8);

struct Scan<'a, B> {
    syndromes: Prepared<'a, B>,
    suspects: Suspects<'a>,
    /// The bytes in a sub-block.
    len: usize,
    scratch: &'a mut [u8],
}

impl<B: Backend> Scan<'_, B> {
    /// Reports each wrong byte. Returns false as soon as a position has no explanation.
    fn all<S: Inputs + ?Sized>(
        &mut self,
        stripe: &mut S,
        found: Found<'_, S>,
    ) -> Result<bool, Error> {
        let rows = NonZeroUsize::new(self.suspects.checks.rows()).ok_or(SHORT)?;
        let (whole, mut done) = (Block::whole(&self.syndromes.plan, self.len), 0);
        let hints = Hints { footprint: self.len.saturating_mul(stripe.count()), ..Hints::NONE };
        while let Some((piece, _)) = whole.piece(done, self.scratch.len() / rows / BLOCK * BLOCK) {
            let sums = self.scratch.get_mut(..rows.get() * piece.len).ok_or(Breach)?;
            let piece = Block { outputs: Cut::new(rows, piece.len, 0), ..piece };
            self.syndromes.walk::<true>(stripe, [&mut *sums].as_mut_slice(), &piece, &hints)?;
            let sums = if sums.iter().fold(0, |any, sum| any | sum) == 0 { &[][..] } else { sums };
            for position in 0..piece.len.min(sums.len()) {
                let syndrome = |row| sums.get(row * piece.len + position).copied().unwrap_or(0);
                if (0..rows.get()).all(|row| syndrome(row) == 0) {
                    continue;
                }
                let Some(errors) = self.suspects.explain(&syndrome) else { return Ok(false) };
                errors.for_each(|(symbol, error)| found(stripe, symbol, done + position, error));
            }
            done += piece.len;
        }
        Ok(true)
    }
}
