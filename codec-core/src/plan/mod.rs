//! A plan: what to read, and the sparse matrix that gives the answer.

pub(crate) mod builder;
mod cauchy;
pub(crate) mod cells;
mod check;
mod dense;
pub(crate) mod part;
mod pass;
mod xor;

use core::fmt;
use core::num::{NonZeroU8, NonZeroU32};
use core::ops::Range;

pub use cauchy::Cauchy;
pub use check::takes;
pub use pass::{Pass, are_p_and_q, pass_of};

use crate::check::part_len;
use crate::{Error, ShardSet};

/// All of a plan but its lists and passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Header {
    pub(crate) inputs: u16,
    pub(crate) outputs: u16,
    pub(crate) alpha: NonZeroU8,
    pub(crate) input_parts: NonZeroU8,
    pub(crate) output_parts: NonZeroU8,
    /// Each helper sends one sub-block's worth, however much it reads.
    pub(crate) pieces: bool,
    pub(crate) minimal: bool,
    pub(crate) accumulates: bool,
    /// Some pass reads or adds to what another wrote.
    pub(crate) revisits: bool,
    /// There is one pass, and it takes every buffer whole and in order.
    pub(crate) direct: bool,
    pub(crate) has_many_passes: bool,
    /// Each input has a range of the sub-blocks that are read. Without ranges, all are.
    pub(crate) has_ranges: bool,
    pub(crate) is_cauchy: bool,
    /// The fingerprint of the code that it encodes, where its weights are not those of the matrix.
    pub(crate) encodes: Option<NonZeroU32>,
}

impl Header {
    #[inline(always)]
    fn new(alpha: NonZeroU8) -> Self {
        Self {
            inputs: 0,
            outputs: 0,
            alpha,
            input_parts: alpha,
            output_parts: alpha,
            pieces: false,
            minimal: true,
            accumulates: false,
            revisits: false,
            direct: false,
            has_many_passes: false,
            has_ranges: false,
            is_cauchy: false,
            encodes: None,
        }
    }
}

/// A linear map from input buffers to output buffers, made once and run on any number of stripes.
///
/// It is the same on every back end. [`Plan::prepare`] readies it for one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Plan<'a> {
    pub(crate) header: Header,
    /// The input shards, the output shards, the ranges or the points if it has either, then the passes.
    pub(crate) bytes: &'a [u8],
}

/// One shard that a plan produces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Step {
    /// The shard produced.
    pub shard: usize,
    /// The shards that it is computed from: inputs, or results of earlier rounds. Where a shard's
    /// sub-blocks come in different rounds, it has a step in each.
    pub from: ShardSet,
    /// Steps of one round can run in parallel. Round 0 needs inputs only.
    pub round: usize,
}

impl<'a> Plan<'a> {
    /// The shards to read, in the order that the input buffers must have.
    #[inline]
    pub fn inputs(&self) -> &'a [u8] {
        self.bytes.get(..self.header.inputs.into()).unwrap_or_default()
    }

    /// The shards produced, in the order that the output buffers must have.
    #[inline]
    pub fn outputs(&self) -> &'a [u8] {
        self.bytes.get(self.header.inputs.into()..self.lists_len()).unwrap_or_default()
    }

    /// The inputs, and then the outputs.
    #[inline]
    pub(crate) fn lists(&self) -> &'a [u8] {
        self.bytes.get(..self.lists_len()).unwrap_or_default()
    }

    #[inline]
    fn lists_len(&self) -> usize {
        usize::from(self.header.inputs) + usize::from(self.header.outputs)
    }

    /// The sub-blocks that the plan reads of input `index`. They count from the start of the shard.
    #[inline]
    pub(crate) fn parts_read(&self, index: usize) -> Range<usize> {
        let at = self.lists_len() + 2 * index;
        let (first, count) = match self.bytes.get(at..at + 2) {
            Some(&[first, count]) if self.header.has_ranges => (first, count),
            _ => (0, self.header.alpha.get()),
        };
        first.into()..usize::from(first) + usize::from(count)
    }

    /// Whether a buffer may be shorter than its slots, by holding just its range. Where a buffer has
    /// one slot, that is its range.
    #[inline(always)]
    pub(crate) fn takes_short_inputs(&self) -> bool {
        self.header.has_ranges && self.header.input_parts != NonZeroU8::MIN
    }

    /// The bytes that the plan reads of each shard in [`Plan::inputs`], which are all that must be
    /// fetched. An input buffer may hold just these.
    ///
    /// They are whole shards, except in an MSR repair whose pieces are stored sub-blocks, and in a
    /// LESS repair, where they differ from shard to shard.
    ///
    /// ```
    /// # use pyramid_codec_core as pyramid_codec;
    /// use pyramid_codec::{Request, Spec, const_code};
    ///
    /// let mut workspace = [0; 1024];
    /// let plan = const_code!(Spec::less(4, 2, 2)).plan(&Request::new(&[0]), &mut workspace)?;
    /// assert_eq!(plan.inputs(), [1, 2, 3, 4, 5]);
    /// assert!(plan.read_ranges(1024)?.eq([0..1024, 0..512, 0..512, 0..512, 0..512]));
    /// # Ok::<(), pyramid_codec::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::LengthNotDivisible`] if `shard_len` is not a multiple of
    /// [`Code::alpha`](crate::Code::alpha).
    pub fn read_ranges(
        &self,
        shard_len: usize,
    ) -> Result<impl ExactSizeIterator<Item = Range<usize>> + Clone + use<'a>, Error> {
        let (plan, len) = (*self, part_len(shard_len, self.header.alpha.get().into())?);
        Ok(ReadRanges { plan, len, indices: 0..plan.header.inputs.into() })
    }

    /// One range that will do for every input shard: all of it, except in an MSR repair whose pieces
    /// are stored sub-blocks. An input buffer may hold these bytes and no others.
    ///
    /// A LESS repair needs less than this of most shards: see [`Plan::read_ranges`].
    ///
    /// # Errors
    ///
    /// [`Error::LengthNotDivisible`] if `shard_len` is not a multiple of
    /// [`Code::alpha`](crate::Code::alpha).
    pub fn read_range(&self, shard_len: usize) -> Result<Range<usize>, Error> {
        let len = part_len(shard_len, self.header.alpha.get().into())?;
        let parts = self.parts_read(0);
        Ok(if self.takes_short_inputs() {
            0..shard_len
        } else {
            parts.start * len..parts.end * len
        })
    }

    /// The data that must reach the node that runs the plan, in shards' worth of bytes.
    ///
    /// In an MSR repair that is the helpers' pieces, even where they read whole shards to make them.
    pub fn transfer(&self) -> f64 {
        let sent = |index| if self.header.pieces { 1 } else { self.parts_read(index).len() };
        (0..self.header.inputs.into()).map(sent).sum::<usize>() as f64
            / f64::from(self.header.alpha.get())
    }

    /// Whether it is proven that no set of whole shards gives the same outputs at a lower cost.
    pub fn is_minimal(&self) -> bool {
        self.header.minimal
    }

    /// Whether the plan adds to its outputs, in which case it must run exactly once.
    #[inline]
    pub fn accumulates(&self) -> bool {
        self.header.accumulates
    }

    /// The number of sub-blocks in each input buffer that holds the [`Plan::read_range`].
    #[inline]
    pub fn input_parts(&self) -> usize {
        self.header.input_parts.get().into()
    }

    /// The number of sub-blocks in each output buffer.
    #[inline]
    pub fn output_parts(&self) -> usize {
        self.header.output_parts.get().into()
    }

    /// The number of sub-blocks in all of a stripe's inputs, and in all its outputs. Each is a
    /// *slot*: see [`Pass`].
    #[inline]
    pub fn slots(&self) -> [usize; 2] {
        let Header { inputs, outputs, .. } = self.header;
        [usize::from(inputs) * self.input_parts(), usize::from(outputs) * self.output_parts()]
    }

    #[inline]
    pub(crate) fn all_slots(&self) -> usize {
        let [inputs, outputs] = self.slots();
        inputs + outputs
    }

    /// How many bytes at the start of its workspace the plan occupies.
    pub fn stored_len(&self) -> usize {
        self.bytes.len()
    }

    /// The dense blocks that make up the sparse matrix, in the order that they must run.
    #[inline]
    pub fn passes(&self) -> impl Iterator<Item = Pass<'a>> + Clone + use<'a> {
        let mut rest = self.pass_bytes();
        core::iter::from_fn(move || Pass::read(&mut rest))
    }

    #[inline]
    pub(crate) fn pass_bytes(&self) -> &'a [u8] {
        let ranges_len =
            if self.header.has_ranges { 2 * usize::from(self.header.inputs) } else { 0 };
        self.bytes.get(self.lists_len() + ranges_len + self.cauchy_len()..).unwrap_or_default()
    }

    /// Where each output comes from, round by round.
    pub fn steps(&self) -> impl Iterator<Item = Step> + use<'a> {
        let plan = *self;
        let last_round = plan.passes().map(|pass| pass.round()).max().unwrap_or(0);
        (0..=last_round).flat_map(move |round| {
            (0..plan.outputs().len()).filter_map(move |output| plan.step(output, round))
        })
    }

    fn step(&self, output: usize, round: usize) -> Option<Step> {
        let shard = |list: &[u8], index: usize| list.get(index).map_or(0, |&shard| shard.into());
        let mut from = None;
        for pass in self.passes().filter(|pass| pass.round() == round) {
            let inputs = pass.inputs().map(|slot| shard(self.inputs(), slot / self.input_parts()));
            let fed = pass.feedback().map(|slot| shard(self.outputs(), slot / self.output_parts()));
            let sources = inputs.chain(fed);
            for (row, slot) in pass.outputs().enumerate() {
                if slot / self.output_parts() == output {
                    let weights = pass.coefficients().iter().skip(row * pass.columns());
                    let used = sources.clone().zip(weights).filter(|&(_, &weight)| weight != 0);
                    let from = from.get_or_insert(ShardSet::EMPTY);
                    used.for_each(|(source, _)| from.insert(source));
                }
            }
        }
        Some(Step { shard: shard(self.outputs(), output), from: from?, round })
    }
}

/// The slots that the passes may read of each input. They are all, unless the plan is a LESS repair.
pub fn slots_read<'a>(plan: &Plan<'a>) -> impl Iterator<Item = Range<usize>> + Clone + use<'a> {
    let (plan, parts) = (*plan, plan.input_parts());
    (0..plan.inputs().len()).map(move |index| {
        let read = if plan.takes_short_inputs() { plan.parts_read(index) } else { 0..parts };
        index * parts + read.start..index * parts + read.end
    })
}

/// Cuts a checked input buffer into its slots. Where it holds just its range, other bytes stand in
/// for the slots that are not read.
pub fn cut_input<'b>(
    plan: &Plan<'_>,
    buffer: &'b [u8],
    slot_len: usize,
) -> impl Iterator<Item = &'b [u8]> + use<'b> {
    // A range starts at a multiple of its length, so going round puts its parts in their places.
    buffer.chunks(slot_len.max(1)).cycle().take(plan.input_parts())
}

/// It goes straight to any one range, which `map` would not.
#[derive(Clone)]
struct ReadRanges<'a> {
    plan: Plan<'a>,
    len: usize,
    indices: Range<usize>,
}

impl Iterator for ReadRanges<'_> {
    type Item = Range<usize>;

    fn next(&mut self) -> Option<Range<usize>> {
        self.nth(0)
    }

    fn nth(&mut self, skipped: usize) -> Option<Range<usize>> {
        let parts = self.plan.parts_read(self.indices.nth(skipped)?);
        Some(parts.start * self.len..parts.end * self.len)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.indices.size_hint()
    }
}

impl ExactSizeIterator for ReadRanges<'_> {}

impl fmt::Debug for Plan<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("inputs", &self.inputs())
            .field("outputs", &self.outputs())
            .field("passes", &self.passes().count())
            .finish_non_exhaustive()
    }
}
