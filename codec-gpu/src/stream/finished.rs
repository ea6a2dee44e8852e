//! A batch that has come back.

use std::fmt;
use std::marker::PhantomData;
use std::time::Duration;

use super::Loan;
use super::layout::{BatchLayout, Run};

/// The outputs of a batch, where the device put them. Dropping it frees the batch.
#[must_use = "the outputs are gone once this is dropped"]
pub struct Finished<'s> {
    view: wgpu::BufferView,
    layout: &'s BatchLayout,
    number: u64,
    stripes: usize,
    kernel_time: Option<Duration>,
    _loan: Loan<'s>,
}

impl<'s> Finished<'s> {
    pub(super) fn new(
        layout: &'s BatchLayout,
        view: wgpu::BufferView,
        number: u64,
        stripes: usize,
        kernel_time: Option<Duration>,
    ) -> Self {
        Self { view, layout, number, stripes, kernel_time, _loan: Loan(PhantomData) }
    }

    /// How many batches were submitted before it.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// How many stripes it holds.
    pub fn stripes(&self) -> usize {
        self.stripes
    }

    /// How long its shaders ran by the device's clock, without the copies before and after them.
    ///
    /// There is none unless the stream is [`timed`](super::StreamOptions::timed), and the device has
    /// timestamp queries that work.
    pub fn kernel_time(&self) -> Option<Duration> {
        self.kernel_time
    }

    /// One for each of the plan's outputs, in order.
    pub fn outputs(&self) -> impl ExactSizeIterator<Item = Output<'_>> {
        self.layout.outputs.iter().map(|lanes| Output {
            lanes: &self.view[self.layout.bytes(lanes)],
            run: self.layout.run(lanes, self.stripes),
            position: 0,
        })
    }
}

impl fmt::Debug for Finished<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Finished")
            .field("number", &self.number)
            .field("stripes", &self.stripes)
            .finish_non_exhaustive()
    }
}

/// One output of a [`Finished`] batch: its bytes for the first stripe, then for the second, and so
/// on, in pieces.
///
/// Where the output is one sub-block a stripe, as for every code whose `alpha` is 1, a single piece
/// has all the stripes. Otherwise each sub-block is a piece.
#[derive(Clone)]
pub struct Output<'f> {
    lanes: &'f [u8],
    run: Run,
    position: usize,
}

impl<'f> Iterator for Output<'f> {
    type Item = &'f [u8];

    fn next(&mut self) -> Option<&'f [u8]> {
        let piece = &self.lanes[self.run.piece_at(self.position)];
        self.position += piece.len();
        (!piece.is_empty()).then_some(piece)
    }
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bytes_left = self.run.len() - self.position;
        f.debug_struct("Output").field("bytes_left", &bytes_left).finish_non_exhaustive()
    }
}
