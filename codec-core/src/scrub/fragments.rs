//! Correcting a stripe whose shards are lists of fragments, and whose data shards may be short.

use core::num::NonZeroUsize;

use super::Scrub;
use super::stripe::{Shards, Stripe};
use crate::check::part_len;
use crate::run::cut::{Block, Cut};
use crate::run::fragments::places::{Places, Span, check_len};
use crate::run::fragments::{InputLists, Listed, OutputLists};
use crate::sweep::Hints;
use crate::workspace::Workspace;
use crate::{Backend, Code, Error, Prepared, RunOptions};

impl Code<'_> {
    /// The least workspace for [`Code::correct_fragments`]. A few kilobytes more make it faster.
    pub fn correct_fragments_len(&self, backend: &impl Backend) -> usize {
        self.correct_len(backend).saturating_add(Places::len(self.symbols()))
    }

    /// [`Code::correct_within`] for shards that are each a list of fragments, cut anywhere. Nothing is copied.
    ///
    /// Where `options` allow it, a data shard may be short or empty, and what it lacks counts as zeros. Damage
    /// that only an error in those zeros would explain is [`Scrub::Ambiguous`]. A live parity must be whole.
    ///
    /// ```
    /// use pyramid_codec_core::{Portable, RunOptions, Scrub, ShardSet, Spec, const_code};
    ///
    /// // The last byte of the first shard should be 3, and the second shard is short.
    /// let mut stripe: [&mut [&mut [u8]]; 4] =
    ///     [&mut [&mut [1], &mut [2, 7]], &mut [&mut [4]], &mut [&mut [5, 2, 3]], &mut [&mut [9, 2, 3]]];
    /// let (code, options) = (const_code!(Spec::raid6(2)), RunOptions::new(3).allow_short(true));
    /// let verdict = code.correct_fragments(Portable, &mut stripe, options, &[], 1, None, &mut [0; 2048])?;
    /// assert_eq!(verdict, Scrub::Corrupt(ShardSet::of(&[0])?));
    /// assert_eq!(stripe[0][1], [2, 3]);
    /// # Ok::<(), pyramid_codec_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::NotApplicable`] if `options` say to add.
    /// - [`Error::LengthMismatch`] if the fragments of a live shard add up to too much, or to too little.
    /// - [`Error::WorkspaceTooSmall`] if `workspace` is shorter than [`Code::correct_fragments_len`].
    /// - Otherwise as for [`Code::correct`].
    #[allow(
        clippy::too_many_arguments,
        reason = "they are those of `correct_within`, and the options"
    )]
    pub fn correct_fragments<F: AsRef<[u8]> + AsMut<[u8]>>(
        &self,
        backend: impl Backend,
        stripe: &mut [impl AsRef<[F]> + AsMut<[F]>],
        options: RunOptions,
        lost: &[usize],
        most: usize,
        effort: Option<u64>,
        workspace: &mut [u8],
    ) -> Result<Scrub, Error> {
        correct_lists(
            self,
            backend,
            &mut Listed::new(stripe),
            options,
            lost,
            (most, effort),
            workspace,
        )
    }
}

/// [`Code::correct_fragments`], for any kind of list. `limits` are its `most` and its `effort`.
///
/// # Errors
///
/// As for [`Code::correct_fragments`].
#[inline(always)]
pub fn correct_lists<L: InputLists + OutputLists>(
    code: &Code<'_>,
    backend: impl Backend,
    lists: &mut L,
    options: RunOptions,
    lost: &[usize],
    limits: (usize, Option<u64>),
    workspace: &mut [u8],
) -> Result<Scrub, Error> {
    options.must_not_add()?;
    if InputLists::count(lists) != code.n() {
        return Err(Error::OutputCount { expected: code.n(), found: InputLists::count(lists) });
    }
    let (live, len) = (&code.live_beside(lost)?, part_len(options.shard_len, code.alpha())?);
    for shard in (0..code.n()).filter(|&shard| live.contains(shard)) {
        check_len(lists, shard, options.shard_len, options.allows_short && shard < code.k())?;
    }
    let mut workspace = Workspace::new(workspace, code.correct_fragments_len(&backend))?;
    let mut places = Places::new(workspace.take(Places::len(code.symbols()))?, code.alpha());
    places.rewind(len, &|_| 0..0);
    let (alpha, is_rehearsal, blames_zeros) = (code.alpha(), true, false);
    let stripe = &mut Fragmented { lists, places, alpha, len, is_rehearsal, blames_zeros };
    code.find_and_mend(backend, stripe, live, len, limits, workspace)
}

struct Fragmented<'a, L> {
    lists: &'a mut L,
    /// Where the piece in hand starts.
    places: Places<'a>,
    alpha: usize,
    /// The bytes in a sub-block.
    len: usize,
    is_rehearsal: bool,
    /// An error was found where a shard has no bytes.
    blames_zeros: bool,
}

impl<L> Fragmented<'_, L> {
    /// The list, the fragment and the offset of a byte that is in the piece.
    #[inline(never)]
    fn locate(&self, shard: usize, at: usize) -> Option<[usize; 3]> {
        let len = NonZeroUsize::new(self.len)?;
        let (part, position) = if self.alpha == 1 { (0, at) } else { (at / len, at % len) };
        let [list, index, offset] = self.places.locate(shard * self.alpha + part)?;
        Some([list, index, offset.saturating_add(position - self.places.position())])
    }
}

impl<L: InputLists + OutputLists> Shards for Fragmented<'_, L> {
    fn read(&self, shard: usize, at: usize) -> &[u8] {
        let bytes =
            |[list, index, offset]: [usize; 3]| self.lists.fragment(list, index)?.get(offset..);
        self.locate(shard, at).and_then(bytes).unwrap_or_default()
    }

    fn write(&mut self, shard: usize, at: usize) -> &mut [u8] {
        if self.is_rehearsal {
            self.blames_zeros |= self.read(shard, at).is_empty();
            return &mut [];
        }
        let Some([list, index, offset]) = self.locate(shard, at) else { return &mut [] };
        let fragment = OutputLists::list(self.lists, list).and_then(|mut list| list.nth(index));
        fragment.and_then(|fragment| fragment.get_mut(offset..)).unwrap_or_default()
    }
}

impl<L: InputLists + OutputLists> Stripe for Fragmented<'_, L> {
    const REHEARSES: bool = true;

    fn take_piece(&mut self, start: usize, len: usize) -> usize {
        if start < self.places.position() {
            self.places.rewind(self.len, &|_| 0..0);
        }
        len.min(self.places.advance(self.lists, start).0)
    }

    #[inline(always)]
    fn sum(
        &self,
        plan: &Prepared<'_, impl Backend>,
        piece: &Block,
        sums: &mut [u8],
        hints: &Hints<'_>,
    ) -> Result<bool, Error> {
        let (places, listed, len) = (&self.places, Some(plan.plan.inputs()), piece.len);
        let piece = &Block { inputs: Cut::new(NonZeroUsize::MIN, len, 0), ..*piece };
        let inputs = &Span { places, lists: &*self.lists, listed, len };
        plan.walk::<true>(inputs, [sums].as_mut_slice(), piece, hints)
    }

    fn end_rehearsal(&mut self) -> bool {
        self.is_rehearsal = false;
        !self.blames_zeros
    }
}
