//! A batch while it is being filled.

use std::io::{self, Read, Write};
use std::marker::PhantomData;
use std::ptr::NonNull;

use pyramid_codec_core::Error;

use super::input::{Input, read_up_to};
use super::layout::Run;
use super::{Loan, Stream, StreamError};

/// A batch to fill and submit. If it is dropped instead, it is emptied and free again.
///
/// There are two ways to fill it, which may be mixed:
///
/// - From one source that has whole stripes back to back, write to the batch itself. It deals the
///   bytes out: each input of the first stripe, then each of the second, and so on.
/// - From a source for each shard, write to its [`Batch::inputs`].
///
/// As with a slice, [`Write::write`] takes no more than there is room for.
#[must_use = "a batch does nothing until it is submitted"]
pub struct Batch<'s> {
    view: wgpu::BufferViewMut,
    stream: &'s mut Stream,
    /// The bytes in each input.
    filled: Vec<usize>,
    /// No input before this one, in the order of stripes, lacks a byte.
    next: NextInput,
    _loan: Loan<'s>,
}

#[derive(Clone, Copy, Default)]
struct NextInput {
    stripe: usize,
    input: usize,
}

impl<'s> Batch<'s> {
    pub(super) fn new(stream: &'s mut Stream, view: wgpu::BufferViewMut) -> Self {
        let filled = vec![0; stream.layout.inputs.len()];
        Self { view, stream, filled, next: NextInput::default(), _loan: Loan(PhantomData) }
    }

    /// One for each of the plan's inputs, in order. Threads can fill them side by side. Each takes
    /// just its shard's bytes in [`read_ranges`](pyramid_codec_core::Plan::read_ranges).
    ///
    /// If the plan accumulates, one follows for each of its outputs, to take the bytes that the plan
    /// is to add to. The sums are the outputs of the finished batch.
    pub fn inputs(&mut self) -> impl ExactSizeIterator<Item = Input<'_>> {
        let (layout, mut rest) = (&self.stream.layout, self.view.slice(..));
        layout.inputs.iter().zip(&mut self.filled).map(move |(lanes, filled)| Input {
            lanes: rest.split_off(..layout.bytes(lanes).len()).unwrap_or_default(),
            run: layout.run(lanes, layout.stripes),
            filled,
        })
    }

    /// How many more bytes it takes, in all its inputs.
    pub fn room(&self) -> usize {
        self.progress().map(|(run, filled)| run.len() - filled).sum()
    }

    /// [`Input::read_from`], for a source of whole stripes.
    ///
    /// # Errors
    ///
    /// As for [`Input::read_from`].
    pub fn read_from(&mut self, reader: impl Read) -> io::Result<usize> {
        read_up_to(self.room(), reader, self)
    }

    /// [`Input::write_in_place`], for a source of whole stripes. The memory must not be read, and does
    /// not suit `O_DIRECT`.
    ///
    /// # Errors
    ///
    /// As for [`Input::write_in_place`].
    pub fn write_in_place(
        &mut self,
        write: impl FnOnce(NonNull<[u8]>) -> io::Result<usize>,
    ) -> io::Result<usize> {
        let Some((mut input, missing)) = self.first_gap() else { return Ok(0) };
        input.write_in_place_up_to(missing, write)
    }

    /// Completes every stripe that has been begun, with zeros.
    pub fn pad(&mut self) {
        let stripes = self.stripes_begun();
        self.inputs().for_each(|mut input| input.pad_to(stripes));
    }

    /// How many stripes the batch holds.
    ///
    /// # Errors
    ///
    /// [`Error::LengthMismatch`] if a stripe is only partly filled. It gives the bytes that the
    /// first short input should have, and those that it has.
    pub fn stripes(&self) -> Result<usize, Error> {
        let stripes = self.stripes_begun();
        let mut lengths = self.progress().map(|(run, found)| (stripes * run.stripe_len(), found));
        match lengths.find(|(expected, found)| expected != found) {
            Some((expected, found)) => Err(Error::LengthMismatch { expected, found }),
            None => Ok(stripes),
        }
    }

    /// Hands the batch to the device, without waiting for it, and returns [`Batch::stripes`].
    ///
    /// The batch need not be full. If it is empty, nothing is submitted.
    ///
    /// # Errors
    ///
    /// - If a stripe is only partly filled, the cause is [`Error::LengthMismatch`]. The batch is
    ///   dropped, and the stream goes on. Ask [`Batch::stripes`] first to keep what is in it.
    /// - If the device fails, the cause is [`Error::Device`], and the stream has ended.
    pub fn submit(self) -> Result<usize, StreamError> {
        let stripes = self.stripes().map_err(|cause| self.stream.error(cause))?;
        if stripes > 0 {
            self.stream.send(self.view, stripes).map_err(|cause| self.stream.fail(cause))?;
        }
        Ok(stripes)
    }

    /// Each input, with the bytes that are in it.
    fn progress(&self) -> impl Iterator<Item = (Run, usize)> {
        let layout = &self.stream.layout;
        let runs = layout.inputs.iter().map(|lanes| layout.run(lanes, layout.stripes));
        runs.zip(self.filled.iter().copied())
    }

    fn stripes_begun(&self) -> usize {
        self.progress().map(|(run, filled)| filled.div_ceil(run.stripe_len())).max().unwrap_or(0)
    }

    /// The first input that lacks bytes, in the order of stripes, and how many it lacks there.
    fn first_gap(&mut self) -> Option<(Input<'_>, usize)> {
        let layout = &self.stream.layout;
        while self.next.stripe < layout.stripes {
            let NextInput { stripe, input } = self.next;
            let lanes = &layout.inputs[input];
            let run = layout.run(lanes, layout.stripes);
            let missing = ((stripe + 1) * run.stripe_len()).saturating_sub(self.filled[input]);
            if missing > 0 {
                let lanes = self.view.slice(layout.bytes(lanes));
                return Some((Input { lanes, run, filled: &mut self.filled[input] }, missing));
            }
            self.next = match input + 1 < layout.inputs.len() {
                true => NextInput { stripe, input: input + 1 },
                false => NextInput { stripe: stripe + 1, input: 0 },
            };
        }
        None
    }
}

impl Write for Batch<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut rest = bytes;
        while !rest.is_empty()
            && let Some((mut input, missing)) = self.first_gap()
        {
            rest = &rest[input.append(&rest[..missing.min(rest.len())])..];
        }
        Ok(bytes.len() - rest.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl std::fmt::Debug for Batch<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Batch").field("filled", &self.filled).finish_non_exhaustive()
    }
}
