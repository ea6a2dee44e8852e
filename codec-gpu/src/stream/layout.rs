//! Where the caller's buffers lie in a batch.
//!
//! Each slot in use has a lane, which holds that sub-block of every stripe and then a *probe*: a few random
//! bytes for the spot check. A buffer of the caller's is a run of lanes.

use std::ops::Range;

use pyramid_codec_core::Error;
use pyramid_codec_core::internal::slots_read;

use super::StreamOptions;
use crate::GpuPlan;
use crate::plan::VECTOR;
use crate::staging::StagedLanes;

pub(super) const PROBE_LEN: usize = VECTOR as usize;

/// Lanes start at cache lines, which suits write-combining memory and coalesced loads alike.
const LINE: usize = 64;

#[derive(Debug)]
pub(super) struct BatchLayout {
    pub(super) sub_block_len: usize,
    /// In a full batch.
    pub(super) stripes: usize,
    pub(super) pitch: usize,
    /// The lanes of each buffer that the caller fills.
    pub(super) inputs: Vec<Range<usize>>,
    /// The lanes of each buffer that the caller reads.
    pub(super) outputs: Vec<Range<usize>>,
    empty: StagedLanes,
}

impl BatchLayout {
    pub(super) fn new(on_gpu: &GpuPlan, options: &StreamOptions) -> Result<Self, Error> {
        let (plan, sub_block_len) = (on_gpu.plan(), options.sub_block_len);
        let needs = |holds: bool, needs| holds.then_some(()).ok_or(Error::NotApplicable { needs });
        needs(!plan.inputs().is_empty(), "a plan that has an input")?;
        needs(sub_block_len > 0, "sub-blocks of at least one byte")?;
        needs(options.stripes != Some(0), "batches of at least one stripe")?;
        needs((1..=64).contains(&options.batches), "from 1 to 64 batches")?;

        let [inputs, outputs] = on_gpu.lanes();
        let old_outputs = if plan.accumulates() { outputs } else { 0 };
        let widest = (inputs + old_outputs).max(outputs);
        let most = on_gpu.gpu.window_len() as usize / widest / LINE * LINE;
        let usual = on_gpu.batch_lane_len().min(most as u64) as usize;
        let usual = usual.saturating_sub(PROBE_LEN) / sub_block_len;
        let stripes = options.stripes.unwrap_or(usual.max(1));
        let len = stripes.saturating_mul(sub_block_len).saturating_add(PROBE_LEN);
        needs(len <= most, "batches that each fit one storage binding")?;

        let parts = plan.output_parts();
        let output_lanes = |first: usize| {
            (0..plan.outputs().len()).map(move |at| first + at * parts..first + (at + 1) * parts)
        };
        let input_lanes = slots_read(&plan).scan(0, |end, read| {
            *end += read.len();
            Some(*end - read.len()..*end)
        });
        let pitch = len.next_multiple_of(LINE);
        Ok(Self {
            sub_block_len,
            stripes,
            pitch,
            inputs: input_lanes.chain(output_lanes(inputs).filter(|_| old_outputs > 0)).collect(),
            outputs: output_lanes(0).collect(),
            empty: StagedLanes { inputs, outputs, old_outputs, pitch, len: 0 },
        })
    }

    /// The lanes of a batch with this many stripes.
    pub(super) fn lanes(&self, stripes: usize) -> StagedLanes {
        StagedLanes { len: stripes * self.sub_block_len + PROBE_LEN, ..self.empty }
    }

    /// The buffer that takes these lanes, for this many stripes.
    pub(super) fn run(&self, lanes: &Range<usize>, stripes: usize) -> Run {
        Run { lanes: lanes.len(), sub_block_len: self.sub_block_len, stripes, pitch: self.pitch }
    }

    /// The bytes that these lanes take.
    pub(super) fn bytes(&self, lanes: &Range<usize>) -> Range<usize> {
        lanes.start * self.pitch..lanes.end * self.pitch
    }
}

/// One of the plan's buffers, stripe after stripe, as it is spread over its lanes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Run {
    lanes: usize,
    sub_block_len: usize,
    stripes: usize,
    pitch: usize,
}

impl Run {
    /// The buffer's length in one stripe.
    pub(super) fn stripe_len(&self) -> usize {
        self.lanes * self.sub_block_len
    }

    pub(super) fn len(&self) -> usize {
        self.stripe_len() * self.stripes
    }

    /// Where byte `position` is in the lanes, with as many after it as are beside it there.
    pub(super) fn piece_at(&self, position: usize) -> Range<usize> {
        if position >= self.len() {
            return 0..0;
        }
        if self.lanes == 1 {
            return position..self.len();
        }
        let (sub_block, offset) = (position / self.sub_block_len, position % self.sub_block_len);
        let (stripe, lane) = (sub_block / self.lanes, sub_block % self.lanes);
        let start = lane * self.pitch + stripe * self.sub_block_len;
        start + offset..start + self.sub_block_len
    }
}
