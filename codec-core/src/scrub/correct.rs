//! Correcting a stripe position by position, beside known losses.

use super::scan::{Rooms, Scan};
use super::stripe::{Stripe, Whole};
use super::suspects::Suspects;
use super::{BLOCK, Scrub};
use crate::check::{part_len, same_lengths};
use crate::plan::builder::Builder;
use crate::solver::Relations;
use crate::workspace::{SHORT, Workspace};
use crate::{Backend, Code, Error, Inputs, Outputs, ShardSet};

/// The steps that [`Code::correct`] may search for, and those that each byte of the stripe adds.
const USUAL_EFFORT: u64 = 1 << 32;
const EFFORT_FOR_A_BYTE: u64 = 256;

impl Code<'_> {
    /// The least workspace for [`Code::correct`]. A few kilobytes more make it faster.
    pub fn correct_len(&self, backend: &impl Backend) -> usize {
        self.scanning_len().saturating_add(self.operands_len(self.m(), backend))
    }

    /// All of that but the operands.
    #[inline(always)]
    pub(crate) const fn scanning_len(&self) -> usize {
        self.explaining_len().saturating_add(self.m() * self.alpha() * BLOCK)
    }

    /// For the checks, their plan, and the decoder or the search. A plan's capacity allows for a weight
    /// of every symbol in every row. This one has none for the owned symbols, and where there is a
    /// decoder its rows share their passes. The decoder and the lists take the room that this saves.
    const fn explaining_len(&self) -> usize {
        let search = Suspects::len(self.most_suspects() * self.alpha(), self.m() * self.alpha());
        let (checks, plan) = (Relations::len(self) + self.n(), Builder::capacity(self, self.m()));
        checks.saturating_add(plan).saturating_add(search)
    }

    /// The most wrong shards that [`Code::correct`] can look for at a position, where `lost` are missing.
    ///
    /// It is half the parities that the losses leave, if the rest of the code is a Reed-Solomon code. The
    /// matrix shows that, so it holds for a caller's own rows too. For any other code it is half of
    /// [`Code::tolerance`] less the number lost, and at least 1: see [`Code::correct`].
    ///
    /// `workspace` needs [`Code::correct_len`] bytes, for any back end.
    ///
    /// ```
    /// use pyramid_codec_core::{Code, Spec, const_code};
    ///
    /// let own_rows = Code::custom(10, 1, const_code!(Spec::reed_solomon(10, 6)).parity())?;
    /// assert_eq!(own_rows.correction_reach(&[], &mut [0; 4096])?, 3);
    /// assert_eq!(own_rows.correction_reach(&[7], &mut [0; 4096])?, 2);
    /// # Ok::<(), pyramid_codec_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Code::correct`] that do not concern the stripe.
    pub fn correction_reach(&self, lost: &[usize], workspace: &mut [u8]) -> Result<usize, Error> {
        let live = self.live_beside(lost)?;
        let workspace = &mut Workspace::new(workspace, self.explaining_len())?;
        Ok(Scan::new(self, &live, 0, (usize::MAX, 0), workspace)?.most())
    }

    /// Finds and fixes silently wrong bytes in a stripe of `n`, of which `lost` are known to be missing.
    /// Those are not touched, and may be empty. Rebuild them afterwards if you need them.
    ///
    /// A *position* is the same byte of every sub-block. Each position is corrected on its own, so any
    /// number of shards may be wrong, as long as at most `t` are at each. That is the lesser of `most`
    /// and [`Code::correction_reach`].
    ///
    /// A Reed-Solomon code is decoded algebraically, and its `spare` is its parities less the number
    /// lost. Any other code is searched, and its `spare` is [`Code::tolerance`] less the number lost.
    /// Where that is below 2, a single shard is still corrected if no other would explain the position.
    ///
    /// The result names every shard that was changed. If any position cannot be explained, it is
    /// [`Scrub::Ambiguous`], and nothing is written. The same goes for a search that takes over 2³² steps
    /// and 256 for each byte, which [`Code::correct_within`] tells apart.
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
        Ok(match self.correct_within(backend, stripe, lost, most, None, workspace)? {
            Scrub::GaveUp => Scrub::Ambiguous,
            verdict => verdict,
        })
    }

    /// [`Code::correct`], with a limit of your own on the steps of its search, or with the usual one.
    /// If that runs out, the result is [`Scrub::GaveUp`], and nothing is written.
    ///
    /// A step takes about a nanosecond on a server. The limit is for finding the errors, and mending
    /// them then takes about as long again. A Reed-Solomon code needs no search, and never gives up.
    ///
    /// # Errors
    ///
    /// As for [`Code::correct`].
    pub fn correct_within<S: Inputs + Outputs + ?Sized>(
        &self,
        backend: impl Backend,
        stripe: &mut S,
        lost: &[usize],
        most: usize,
        effort: Option<u64>,
        workspace: &mut [u8],
    ) -> Result<Scrub, Error> {
        if Inputs::count(stripe) != self.n() {
            return Err(Error::OutputCount { expected: self.n(), found: Inputs::count(stripe) });
        }
        let live = &self.live_beside(lost)?;
        let workspace = Workspace::new(workspace, self.correct_len(&backend))?;
        let len = part_len(common_len(stripe, live)?, self.alpha())?;
        self.find_and_mend(backend, &mut Whole(stripe), live, len, (most, effort), workspace)
    }

    /// The `live` shards have been checked to have sub-blocks of `len` bytes.
    #[inline(always)]
    pub(super) fn find_and_mend(
        &self,
        backend: impl Backend,
        stripe: &mut impl Stripe,
        live: &ShardSet,
        len: usize,
        (most, effort): (usize, Option<u64>),
        mut workspace: Workspace<'_>,
    ) -> Result<Scrub, Error> {
        let bytes = (len as u64).saturating_mul(self.symbols() as u64);
        let usual = bytes.saturating_mul(EFFORT_FOR_A_BYTE).saturating_add(USUAL_EFFORT);
        let mut explaining = Workspace::scratch(workspace.take(self.explaining_len())?);
        // It is used where it was made, since `?` would copy it on the stack.
        let scan =
            &mut Scan::new(self, live, len, (most, effort.unwrap_or(usual)), &mut explaining);
        let scan = scan.as_mut().map_err(|error| *error)?;
        let rooms = &mut Rooms { plan: explaining.rest(), rest: workspace.rest() };

        // Where one position is beyond correction, others may be too without showing it. So all are
        // explained before any is written.
        let Some(backend) = scan.all(backend, stripe, rooms)? else {
            return Ok(if scan.has_given_up() { Scrub::GaveUp } else { Scrub::Ambiguous });
        };
        if !stripe.end_rehearsal() {
            return Ok(Scrub::Ambiguous);
        } else if !scan.begin_mending() {
            return Ok(Scrub::Clean);
        }
        scan.all(backend, stripe, rooms)?.ok_or(SHORT)?;
        Ok(Scrub::Corrupt(scan.wrong))
    }

    #[inline(never)]
    pub(super) fn live_beside(&self, lost: &[usize]) -> Result<ShardSet, Error> {
        Ok(self.all().without(ShardSet::checked(lost, self.n())?))
    }
}

/// The length that `shards` of a stripe share.
#[inline(never)]
fn common_len(stripe: &(impl Inputs + ?Sized), shards: &ShardSet) -> Result<usize, Error> {
    let lengths = shards.iter().map(|shard| stripe.buffer(shard).map_or(0, <[u8]>::len));
    let len = lengths.clone().next().unwrap_or(0);
    same_lengths(lengths, len).map(|_| len)
}
