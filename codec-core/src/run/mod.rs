//! Running a plan on the caller's buffers.

mod buffers;

use heapless::Vec;

pub(crate) use buffers::{Cut, Sublist, lengths};
pub use buffers::{Inputs, Outputs};

use crate::backend::Job;
use crate::plan::{part_len, same_lengths};
use crate::{Backend, Error, MAX_SHARDS, Pass, Plan};
use buffers::Splitter;

/// A checked buffer can only turn out short if its `AsRef` or `AsMut` changes its mind.
const SHRUNK: Error = Error::NotApplicable { needs: "buffers that keep their length" };

/// Blocks are a multiple of this, so that only the last one has a tail.
const BLOCK_UNIT: usize = 256;

/// A plan, with what one back end derived from it. Running it allocates nothing.
#[derive(Clone, Copy, Debug)]
pub struct Prepared<'a, B> {
    pub(crate) plan: Plan<'a>,
    pub(crate) operands: &'a [u8],
    pub(crate) backend: B,
}

impl<'a> Plan<'a> {
    /// The size of the buffer that [`Plan::prepare`] needs.
    pub fn operands_len(&self, backend: &impl Backend) -> usize {
        self.passes().map(|pass| backend.operands_len(pass.rows(), pass.columns())).sum()
    }

    /// Readies the plan for `backend`, keeping what that derives in `operands`.
    pub fn prepare<B: Backend>(
        self,
        backend: B,
        operands: &'a mut [u8],
    ) -> Result<Prepared<'a, B>, Error> {
        let (needed, found) = (self.operands_len(&backend), operands.len());
        let operands =
            operands.get_mut(..needed).ok_or(Error::WorkspaceTooSmall { needed, found })?;
        self.write_operands(&backend, operands);
        Ok(Prepared { plan: self, operands, backend })
    }

    pub(crate) fn write_operands(&self, backend: &impl Backend, mut operands: &mut [u8]) {
        for pass in self.passes() {
            let own = operands.split_off_mut(..backend.operands_len(pass.rows(), pass.columns()));
            backend.prepare(&pass, own.unwrap_or_default());
        }
    }

    /// Picks the plan's inputs and outputs out of a whole stripe, indexed by shard, and passes them
    /// to `run`. Shards that the plan does not name may be empty.
    ///
    /// This takes six words of stack for each of 256 shards.
    pub fn with_stripe<T: AsMut<[u8]>, R>(
        &self,
        stripe: &mut [T],
        run: impl FnOnce(&[&[u8]], &mut [&mut [u8]]) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let limit = stripe.len();
        // Filled where they stand: moving a list this long costs more than a small rebuild.
        let mut shards = Vec::<_, MAX_SHARDS>::new();
        for shard in stripe {
            let _ = shards.push(Some(shard.as_mut()));
        }
        let mut take = |&shard: &u8| {
            let index = usize::from(shard);
            let place = shards.get_mut(index).ok_or(Error::ShardIndex { index, limit })?;
            place.take().ok_or(Error::DuplicateShard { index })
        };
        let mut inputs = Vec::<_, MAX_SHARDS>::new();
        let mut outputs = Vec::<_, MAX_SHARDS>::new();
        for shard in self.inputs() {
            let _ = inputs.push(&*take(shard)?);
        }
        for shard in self.outputs() {
            let _ = outputs.push(take(shard)?);
        }
        if let (Some(_), Some(len)) = (self.header.window, inputs.first().map(|first| first.len()))
        {
            same_lengths(lengths(inputs.as_slice()), len)?;
            let range = self.read_range(len)?;
            inputs
                .iter_mut()
                .for_each(|input| *input = input.get(range.clone()).unwrap_or_default());
        }
        run(&inputs, &mut outputs)
    }
}

/// The run of bytes that every pass works on.
#[derive(Clone, Copy)]
struct Span {
    from: Cut,
    to: Cut,
    len: usize,
    footprint: usize,
    is_final: bool,
}

impl<'a, B: Backend> Prepared<'a, B> {
    /// The plan.
    pub fn plan(&self) -> Plan<'a> {
        self.plan
    }

    /// The back end.
    pub fn backend(&self) -> &B {
        &self.backend
    }

    /// Runs the plan. Buffers are in the order of [`Plan::inputs`] and [`Plan::outputs`], and may
    /// have any alignment.
    #[inline]
    pub fn run(
        &self,
        inputs: &[impl AsRef<[u8]>],
        outputs: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        self.run_on(inputs, outputs)
    }

    /// [`Prepared::run`], for buffers that are not listed in slices.
    #[inline]
    pub fn run_on<I, O>(&self, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        if self.is_direct() && self.run_direct(None, inputs, outputs).is_some() {
            return Ok(());
        }
        self.run_checked(inputs, outputs)
    }

    /// The shortcut saves nanoseconds, which on a microcontroller are not worth its flash and stack.
    #[inline(always)]
    fn is_direct(&self) -> bool {
        self.plan.header.direct && !cfg!(all(target_os = "none", target_pointer_width = "32"))
    }

    /// The usual case of one pass, over whole outputs or from `offset` on, with as little set-up as
    /// can be. Does nothing if anything is amiss, and leaves the general path to name the cause.
    #[inline(always)]
    fn run_direct<I, O>(&self, offset: Option<usize>, inputs: &I, outputs: &mut O) -> Option<()>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        self.plan.check_counts(inputs.count(), outputs.count()).ok()?;
        let len = inputs.buffer(0)?.len();
        let mut sources = Vec::<_, { Pass::MAX_COLUMNS }>::new();
        let mut targets = Vec::<_, { Pass::MAX_ROWS }>::new();
        for index in 0..inputs.count() {
            sources.push(inputs.buffer(index).filter(|input| input.len() == len)?).ok()?;
        }
        let mut shard_len = if offset.is_some() { None } else { Some(len) };
        for output in outputs.buffers() {
            if output.len() != *shard_len.get_or_insert(output.len()) {
                return None;
            }
            targets.push(output.get_mut(offset.unwrap_or(0)..)?.get_mut(..len)?).ok()?;
        }
        let accumulates = self.plan.header.accumulates;
        self.backend.run(&mut Job {
            operands: self.operands,
            footprint: len.saturating_mul(sources.len() + targets.len()),
            inputs: &sources,
            outputs: &mut targets,
            len,
            accumulates,
            is_final: !accumulates,
        });
        Some(())
    }

    #[inline(never)]
    fn run_checked<I, O>(&self, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let len = self.plan.check(inputs, outputs)?;
        let parts = [self.plan.input_parts(), self.plan.output_parts()];
        self.run_blocks(inputs, outputs, parts, len, len)
    }

    /// Runs the plan on one buffer a slot: every input sub-block, and every output sub-block, in
    /// order. Cutting all of them at the same places divides a job among threads.
    ///
    /// `whole_len` is the length of a sub-block before it was cut.
    pub fn run_slots(
        &self,
        inputs: &[&[u8]],
        outputs: &mut [&mut [u8]],
        whole_len: usize,
    ) -> Result<(), Error> {
        let [input_slots, output_slots] = self.plan.slots();
        if inputs.len() != input_slots {
            return Err(Error::InputCount { expected: input_slots, found: inputs.len() });
        }
        if outputs.len() != output_slots {
            return Err(Error::OutputCount { expected: output_slots, found: outputs.len() });
        }
        let len = lengths(inputs).chain(lengths(outputs)).next().unwrap_or(0);
        same_lengths(lengths(inputs).chain(lengths(outputs)), len)?;
        self.run_blocks(inputs, outputs, [1, 1], len, whole_len)
    }

    fn run_blocks<I, O>(
        &self,
        inputs: &I,
        outputs: &mut O,
        [input_parts, output_parts]: [usize; 2],
        len: usize,
        whole_len: usize,
    ) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let slots = self.plan.slots().iter().sum::<usize>().max(1);
        let footprint = whole_len.saturating_mul(slots);
        let is_final = !self.plan.header.revisits && !self.plan.header.accumulates;
        // With several passes, each should find in cache what the last one touched.
        let block = match self.plan.passes().nth(1) {
            Some(_) => (self.backend.cache_len() / slots / BLOCK_UNIT).max(4) * BLOCK_UNIT,
            None => len,
        };
        let mut offset = 0;
        while offset < len {
            // A short remainder joins the last block.
            let size = if (len - offset) / 2 < block { len - offset } else { block };
            let (from, to) =
                (Cut::new(input_parts, len, offset), Cut::new(output_parts, len, offset));
            let span = Span { from, to, len: size, footprint, is_final };
            self.sweep(inputs, outputs, &span, None).ok_or(SHRUNK)?;
            offset += size;
        }
        Ok(())
    }

    /// Runs an update or add plan for a write of part of a shard. `inputs` hold the bytes from
    /// `offset` on, and `outputs` are whole parity shards.
    ///
    /// Where `alpha` is 1, the matching parts of the parities with an offset of 0 do as well.
    #[inline]
    pub fn run_at<I, O>(&self, offset: usize, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let is_direct = self.is_direct() && self.plan.accumulates();
        if is_direct && self.run_direct(Some(offset), inputs, outputs).is_some() {
            return Ok(());
        }
        self.run_parts_at(offset, inputs, outputs)
    }

    #[inline(never)]
    fn run_parts_at<I, O>(&self, offset: usize, inputs: &I, outputs: &mut O) -> Result<(), Error>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        if !self.plan.accumulates() {
            return Err(Error::NotApplicable { needs: "an update or add plan" });
        }
        self.plan.check_counts(inputs.count(), outputs.count())?;
        let len = lengths(inputs).next().unwrap_or(0);
        same_lengths(lengths(inputs), len)?;
        let Some(shard_len) = outputs.buffers().next().map(|first| first.len()) else {
            return Ok(());
        };
        same_lengths(outputs.buffers().map(|output| output.len()), shard_len)?;
        let alpha = self.plan.output_parts();
        let stride = part_len(shard_len, alpha)?;
        let end = offset.checked_add(len).filter(|&end| end <= shard_len);
        let end = end.ok_or(Error::WriteOutOfBounds { offset, len, shard_len })?;
        let footprint = len.saturating_mul(inputs.count() + outputs.count());
        for part in 0..alpha {
            let (start, stop) = (offset.max(part * stride), end.min((part + 1) * stride));
            if start < stop {
                // The inputs hold no whole sub-blocks: each slot's run starts at the same place.
                let from = Cut::new(alpha, 0, start - offset);
                let to = Cut::new(alpha, stride, start - part * stride);
                let span = Span { from, to, len: stop - start, footprint, is_final: false };
                self.sweep(inputs, outputs, &span, Some(part)).ok_or(SHRUNK)?;
            }
        }
        Ok(())
    }

    /// Whether running the plan would give `expected`. With an encode plan, this verifies a stripe.
    ///
    /// `scratch` needs a byte for each output sub-block, and a few kilobytes make it fast.
    pub fn verify<I, E>(&self, inputs: &I, expected: &E, scratch: &mut [u8]) -> Result<bool, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        self.compare(inputs, expected, scratch, |_, _| false)
    }

    /// Computes the outputs a block at a time. Where a block differs from `expected`, calls `differs`
    /// with the XOR of the two and the length of each slot's run in it, and stops if that says so.
    /// Returns whether it got to the end.
    pub(crate) fn compare<I, E>(
        &self,
        inputs: &I,
        expected: &E,
        scratch: &mut [u8],
        mut differs: impl FnMut(&[u8], usize) -> bool,
    ) -> Result<bool, Error>
    where
        I: Inputs + ?Sized,
        E: Inputs + ?Sized,
    {
        if self.plan.accumulates() {
            return Err(Error::NotApplicable { needs: "a plan that overwrites its outputs" });
        }
        self.plan.check_counts(inputs.count(), expected.count())?;
        let len = self.plan.check_lengths(inputs, lengths(expected))?;
        let [_, rows] = self.plan.slots();
        let block = match scratch.len().checked_div(rows) {
            None => return Ok(true),
            Some(0) => return Err(Error::WorkspaceTooSmall { needed: rows, found: scratch.len() }),
            Some(block @ BLOCK_UNIT..) => block / BLOCK_UNIT * BLOCK_UNIT,
            Some(block) => block,
        };
        let mut offset = 0;
        while offset < len {
            let size = block.min(len - offset).max(1);
            let computed = scratch.get_mut(..rows * size).ok_or(SHRUNK)?;
            let (from, to) =
                (Cut::new(self.plan.input_parts(), len, offset), Cut::new(rows, size, 0));
            let span = Span { from, to, len: size, footprint: 0, is_final: false };
            self.sweep(inputs, [&mut *computed].as_mut_slice(), &span, None).ok_or(SHRUNK)?;
            let (stored, mut any) = (Cut::new(self.plan.output_parts(), len, offset), 0);
            for (slot, run) in computed.chunks_mut(size).enumerate() {
                for (byte, stored) in
                    run.iter_mut().zip(stored.read(expected, slot, size).ok_or(SHRUNK)?)
                {
                    *byte ^= stored;
                    any |= *byte;
                }
            }
            if any != 0 && !differs(computed, size) {
                return Ok(false);
            }
            offset += size;
        }
        Ok(true)
    }

    /// Runs each pass on one span; or only those that start with input slot `only`.
    fn sweep<I, O>(
        &self,
        inputs: &I,
        outputs: &mut O,
        span: &Span,
        only: Option<usize>,
    ) -> Option<()>
    where
        I: Inputs + ?Sized,
        O: Outputs + ?Sized,
    {
        let mut all_operands = self.operands;
        for pass in self.plan.passes() {
            let operands = self.backend.operands_len(pass.rows(), pass.columns());
            let operands = all_operands.split_off(..operands)?;
            if only.is_some() && pass.inputs().next() != only {
                continue;
            }
            let mut sources = Vec::<_, { Pass::MAX_COLUMNS }>::new();
            let mut targets = Vec::<_, { Pass::MAX_ROWS }>::new();
            for slot in pass.inputs() {
                sources.push(span.from.read(inputs, slot, span.len)?).ok()?;
            }
            let mut splitter = Splitter::new(outputs.buffers());
            let (mut read, mut written) = (pass.feedback, pass.outputs);
            loop {
                // The splitter takes slots in ascending order, so the two lists are merged.
                let next = |slots: &[[u8; 2]]| {
                    slots.first().map_or(usize::MAX, |&slot| u16::from_le_bytes(slot).into())
                };
                let is_read = next(read) < next(written);
                let list = if is_read { &mut read } else { &mut written };
                let Some(&slot) = list.split_off_first() else { break };
                let run = splitter.take(&span.to, u16::from_le_bytes(slot).into(), span.len)?;
                if is_read {
                    sources.push(run).ok()?;
                } else {
                    targets.push(run).ok()?;
                }
            }
            self.backend.run(&mut Job {
                operands,
                inputs: &sources,
                outputs: &mut targets,
                len: span.len,
                accumulates: pass.accumulates(),
                is_final: span.is_final,
                footprint: span.footprint,
            });
        }
        Some(())
    }
}
