//! What to read of one stripe to get some spans of it, and how to compute those that are lost.
//!
//! The same *columns* of every sub-block form a stripe by themselves. The wanted spans may start and end anywhere,
//! so the columns are cut into *bands*, in each of which a sub-block is either wanted or not. Each band is solved on
//! its own, and so a few lost bytes cost only a few bytes of each helper.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use super::solution::{Solution, Symbol, WantedParts};
use crate::{Codec, Error, ShardSet};

/// Some bytes of a shard's block.
#[derive(Clone)]
pub(super) struct Span {
    pub(super) shard: usize,
    pub(super) bytes: Range<usize>,
}

impl Span {
    pub(super) fn whole(shards: impl Iterator<Item = usize>, block_len: usize) -> Vec<Self> {
        shards.map(|shard| Self { shard, bytes: 0..block_len }).collect()
    }
}

struct Band {
    columns: Range<usize>,
    solution: Arc<Solution>,
}

pub(super) struct Schedule {
    lost: ShardSet,
    block_len: usize,
    part_len: usize,
    wanted: Vec<Span>,
    /// By shard and then by offset. No two touch.
    reads: Vec<Span>,
    /// Those in which anything lost is wanted.
    bands: Vec<Band>,
}

/// Makes the schedules for one set of losses, which share their solutions.
pub(super) struct Scheduler<'c> {
    codec: &'c Codec,
    lost: ShardSet,
    solutions: Vec<Arc<Solution>>,
}

/// The columns of a band, and what is wanted there.
type Cut = (Range<usize>, WantedParts);

impl<'c> Scheduler<'c> {
    pub(super) fn new(codec: &'c Codec, lost: ShardSet) -> Self {
        Self { codec, lost, solutions: Vec::new() }
    }

    /// `wanted` has at most one span of each shard.
    #[inline(never)]
    pub(super) fn schedule(
        &mut self,
        block_len: usize,
        wanted: Vec<Span>,
    ) -> Result<Box<Schedule>, Error> {
        let mut bands = Vec::new();
        for (columns, parts) in &self.cut(block_len, &wanted) {
            let solution = match self.solutions.iter().find(|known| known.wanted == *parts) {
                Some(known) => known.clone(),
                None => {
                    let new = Solution::new(self.codec, &self.lost, parts)?;
                    self.solutions.push(new.clone());
                    new
                }
            };
            bands.push(Band { columns: columns.clone(), solution });
        }
        Ok(self.assemble(block_len, wanted, bands))
    }

    /// The bands in which anything lost is wanted.
    #[inline(never)]
    fn cut(&self, block_len: usize, wanted: &[Span]) -> Vec<Cut> {
        let code = self.codec.code();
        let (part_len, mut cuts) = (block_len / code.alpha(), Vec::new());
        for columns in cut_columns(part_len, wanted) {
            let mut parts = vec![0..0; code.n()];
            for span in wanted {
                parts[span.shard] = match part_len {
                    0 => 0..code.alpha(),
                    _ => parts_within(&span.bytes, columns.start, part_len),
                };
            }
            if self.lost.iter().any(|shard| !parts[shard].is_empty()) {
                cuts.push((columns, parts));
            }
        }
        cuts
    }

    #[inline(never)]
    fn assemble(&self, block_len: usize, wanted: Vec<Span>, bands: Vec<Band>) -> Box<Schedule> {
        let (lost, part_len) = (self.lost, block_len / self.codec.code().alpha());
        let mut reads =
            Vec::from_iter(wanted.iter().filter(|span| !lost.contains(span.shard)).cloned());
        for band in &bands {
            let sources = band.solution.sources.iter().flatten();
            reads.extend(sources.map(|&symbol| band.span(symbol, part_len)));
        }
        Box::new(Schedule { lost, block_len, part_len, wanted, reads: merged(reads), bands })
    }
}

/// Cuts the columns wherever a span starts or ends. Empty blocks have one band, which is empty too.
fn cut_columns(part_len: usize, spans: &[Span]) -> Vec<Range<usize>> {
    let ends = spans.iter().flat_map(|span| [span.bytes.start, span.bytes.end]);
    let mut starts = Vec::from_iter(ends.filter_map(|end| end.checked_rem(part_len)).chain([0]));
    starts.sort_unstable();
    starts.dedup();
    let ends = starts[1..].iter().chain([&part_len]);
    starts.iter().zip(ends).map(|(&start, &end)| start..end).collect()
}

/// The sub-blocks whose byte at `column` is among `bytes`.
fn parts_within(bytes: &Range<usize>, column: usize, part_len: usize) -> Range<usize> {
    let parts_before = |at: usize| at.saturating_sub(column).div_ceil(part_len);
    parts_before(bytes.start)..parts_before(bytes.end)
}

fn merged(mut spans: Vec<Span>) -> Vec<Span> {
    spans.sort_unstable_by_key(|span| (span.shard, span.bytes.start));
    spans.dedup_by(|next, kept| {
        let touches = next.shard == kept.shard && next.bytes.start <= kept.bytes.end;
        if touches {
            kept.bytes.end = kept.bytes.end.max(next.bytes.end);
        }
        touches
    });
    spans
}

impl Band {
    fn span(&self, Symbol { shard, part }: Symbol, part_len: usize) -> Span {
        let start = part * part_len;
        Span { shard, bytes: start + self.columns.start..start + self.columns.end }
    }
}

impl Schedule {
    pub(super) fn reads(&self) -> &[Span] {
        &self.reads
    }

    /// The wanted spans, from a buffer for each of the reads. Lost ones are computed in `rebuilt`, which has a
    /// place for each shard.
    pub(super) fn run<'a>(
        &self,
        fetched: &[&'a [u8]],
        rebuilt: &'a mut [Vec<u8>],
    ) -> Result<Vec<&'a [u8]>, Error> {
        for band in self.bands.iter().filter(|band| !band.columns.is_empty()) {
            band.solution.run(&self.inputs(band, fetched), &mut self.outputs(band, rebuilt))?;
        }
        Ok(self.answer(fetched, rebuilt))
    }

    #[inline(never)]
    fn inputs<'a>(&self, band: &Band, fetched: &[&'a [u8]]) -> Vec<&'a [u8]> {
        let sources = &band.solution.sources;
        let bytes_of = |symbol| self.find(&band.span(symbol, self.part_len), fetched);
        // Any bytes will do for a slot that nothing wanted depends on.
        let filler = sources.iter().flatten().next().map_or(&[][..], |&symbol| bytes_of(symbol));
        sources.iter().map(|source| source.map_or(filler, bytes_of)).collect()
    }

    #[inline(never)]
    fn outputs<'a>(&self, band: &Band, rebuilt: &'a mut [Vec<u8>]) -> Vec<&'a mut [u8]> {
        let (shards, mut slots) = (band.solution.plan.outputs(), Vec::new());
        for (shard, block) in rebuilt.iter_mut().enumerate() {
            if shards.contains(&shard) {
                block.resize(self.block_len, 0);
                let parts = block.chunks_mut(self.part_len);
                slots.extend(parts.map(|part| &mut part[band.columns.clone()]));
            }
        }
        slots
    }

    #[inline(never)]
    fn answer<'a>(&self, fetched: &[&'a [u8]], rebuilt: &'a [Vec<u8>]) -> Vec<&'a [u8]> {
        let bytes_of = |span: &Span| match self.lost.contains(span.shard) {
            true => &rebuilt[span.shard][span.bytes.clone()],
            false => self.find(span, fetched),
        };
        self.wanted.iter().map(bytes_of).collect()
    }

    /// The bytes of a span that lies within one of the reads.
    fn find<'a>(&self, span: &Span, fetched: &[&'a [u8]]) -> &'a [u8] {
        let start = |span: &Span| (span.shard, span.bytes.start);
        let read = self.reads.partition_point(|read| start(read) <= start(span)) - 1;
        &fetched[read][span.bytes.start - self.reads[read].bytes.start..][..span.bytes.len()]
    }
}
