//! Getting buffers back from the device.

use std::future::poll_fn;
use std::sync::Arc;
use std::time::Duration;

use pyramid_codec_core::Error;

use crate::Gpu;
use crate::fault::{LOST, poll};
use crate::replies::Replies;
use crate::watcher::{Awaited, PAUSE};

/// A device that takes longer than this over one submission has hung.
const PATIENCE: Duration = Duration::from_secs(120);

/// A software driver may compile a plan's shaders within its first submission. For the widest codes
/// that takes minutes.
const SOFTWARE_PATIENCE: Duration = Duration::from_secs(1800);

/// One poll by the caller. On GL it keeps every other thread from the device, so it is short.
const POLL: Duration = Duration::from_millis(50);

/// Records the barrier that lets the CPU see what the device has written to `buffer`. Vulkan
/// requires one, since a fence does not flush the device's caches, and wgpu's `map_async` adds none.
pub(crate) fn show_to_host(encoder: &mut wgpu::CommandEncoder, buffer: &wgpu::Buffer) {
    let to_host = wgpu::BufferTransition { buffer, state: wgpu::BufferUses::MAP_READ };
    encoder.transition_resources([to_host].into_iter(), std::iter::empty());
}

/// Which thread waits for the device.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Waiter {
    Caller,
    Background,
}

/// Buffers that are on their way to being mapped. A wait that is abandoned can be taken up again,
/// and keeps its waiter and its deadline.
pub(crate) struct Mapping {
    gpu: Gpu,
    awaited: Awaited,
    is_watched: bool,
}

impl Mapping {
    pub(crate) fn request(
        gpu: &Gpu,
        after: Option<wgpu::SubmissionIndex>,
        buffers: &[(&wgpu::Buffer, wgpu::MapMode)],
    ) -> Self {
        let patience = if gpu.is_software() { SOFTWARE_PATIENCE } else { PATIENCE };
        let replies = Arc::new(Replies::expect(buffers.len(), patience));
        for &(buffer, mode) in buffers {
            let replies = Arc::clone(&replies);
            buffer.map_async(mode, .., move |reply| replies.add(reply.map_err(|_| LOST)));
        }
        Self { gpu: gpu.clone(), awaited: Awaited { replies, after }, is_watched: false }
    }

    pub(crate) async fn wait(&mut self, waiter: Waiter) -> Result<(), Error> {
        if waiter == Waiter::Background && !self.is_watched {
            if let Some(outcome) = self.poll_device(Duration::ZERO) {
                return outcome;
            }
            self.is_watched = self.gpu.0.watcher.watch(self.awaited.clone());
        }
        if self.is_watched {
            return poll_fn(|context| self.awaited.replies.poll_outcome(context)).await;
        }
        loop {
            let after_pause = || self.awaited.replies.outcome_within(PAUSE);
            if let Some(outcome) = self.poll_device(POLL).or_else(after_pause) {
                return outcome;
            }
        }
    }

    /// What a lost device has mapped already is not to be trusted either.
    fn poll_device(&self, timeout: Duration) -> Option<Result<(), Error>> {
        let polled = poll(self.gpu.device(), self.awaited.after.clone(), timeout);
        self.awaited.replies.after_poll(polled).map(|outcome| polled.and(outcome))
    }

    /// Makes the device seem to hang: no reply comes.
    #[cfg(test)]
    pub(crate) fn hang(&mut self, patience: Duration) {
        self.awaited.replies = Arc::new(Replies::expect(1, patience));
    }
}
