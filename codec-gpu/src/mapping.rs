//! Waiting for the device to hand buffers back.

use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyramid_codec_core::Error;

use crate::Gpu;
use crate::fault::{LOST, is_alive, unless_fatal};

/// A device that takes longer than this over one submission has hung.
const PATIENCE: Duration = Duration::from_secs(120);

/// A software driver may compile a plan's shaders within its first submission. For the widest codes
/// that takes minutes.
const SOFTWARE_PATIENCE: Duration = Duration::from_secs(1800);

/// One poll. On GL it keeps every other thread from the device, so it is short.
const POLL: Duration = Duration::from_millis(50);

/// Between polls, so that other threads get their turn, and a poll that fails at once cannot spin.
const PAUSE: Duration = Duration::from_millis(1);

/// Which thread waits for the device.
#[derive(Clone, Copy)]
pub(crate) enum Waiter {
    Caller,
    Background,
}

/// Buffers that are on their way to being mapped. A wait that is abandoned can be begun again.
#[derive(Clone)]
pub(crate) struct Mapping {
    gpu: Gpu,
    after: Option<wgpu::SubmissionIndex>,
    replies: Arc<Replies>,
}

impl Mapping {
    pub(crate) fn request(
        gpu: &Gpu,
        after: Option<wgpu::SubmissionIndex>,
        buffers: &[(&wgpu::Buffer, wgpu::MapMode)],
    ) -> Self {
        let replies = Arc::new(Replies::expect(buffers.len()));
        for &(buffer, mode) in buffers {
            let replies = Arc::clone(&replies);
            buffer.map_async(mode, .., move |reply| replies.add(reply.is_ok()));
        }
        Self { gpu: gpu.clone(), after, replies }
    }

    pub(crate) async fn wait(&self, waiter: Waiter) -> Result<(), Error> {
        match waiter {
            Waiter::Caller => self.block(),
            Waiter::Background => {
                let mapping = self.clone();
                blocking::unblock(move || mapping.block()).await
            }
        }
    }

    fn block(&self) -> Result<(), Error> {
        let patience = if self.gpu.is_software() { SOFTWARE_PATIENCE } else { PATIENCE };
        self.replies.wait(patience, || self.poll())
    }

    fn poll(&self) -> Result<(), Error> {
        // Polling a lost device frees its buffers, and waits for any that are on loan. The borrower
        // may be this very thread.
        if is_alive(self.gpu.device()) == Ok(false) {
            return Err(LOST);
        }
        let wait =
            wgpu::PollType::Wait { submission_index: self.after.clone(), timeout: Some(POLL) };
        match unless_fatal(|| self.gpu.device().poll(wait)) {
            Ok(Ok(_) | Err(wgpu::PollError::Timeout)) => Ok(()),
            _ => Err(LOST),
        }
    }
}

/// What wgpu has said of some buffers. Any thread's poll may be the one that brings a reply.
struct Replies {
    /// How many are still to come, unless one was a failure.
    missing: Mutex<Result<usize, Error>>,
    changed: Condvar,
}

impl Replies {
    fn expect(count: usize) -> Self {
        Self { missing: Mutex::new(Ok(count)), changed: Condvar::new() }
    }

    fn add(&self, is_mapped: bool) {
        let mut missing = self.missing.lock().unwrap_or_else(PoisonError::into_inner);
        *missing = if is_mapped { missing.map(|count| count - 1) } else { Err(LOST) };
        self.changed.notify_all();
    }

    /// Polls until all have come. A poll that times out says nothing of the device's health.
    fn wait(
        &self,
        patience: Duration,
        mut poll: impl FnMut() -> Result<(), Error>,
    ) -> Result<(), Error> {
        let start = Instant::now();
        while start.elapsed() < patience {
            poll()?;
            let missing = self.missing.lock().unwrap_or_else(PoisonError::into_inner);
            let waited =
                self.changed.wait_timeout_while(missing, PAUSE, |count| matches!(count, Ok(1..)));
            if (*waited.unwrap_or_else(PoisonError::into_inner).0)? == 0 {
                return Ok(());
            }
        }
        Err(LOST)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn polls_that_time_out_are_repeated_until_every_buffer_is_mapped() {
        let (replies, mut polls) = (Replies::expect(2), 0);
        let slow_device = || {
            polls += 1;
            if polls % 10 == 0 {
                replies.add(true);
            }
            Ok(())
        };
        assert_eq!(replies.wait(PATIENCE, slow_device), Ok(()));
        assert_eq!(polls, 20);
    }

    #[test]
    fn a_hung_device_a_failed_poll_or_one_failed_buffer_ends_the_wait() {
        let replies = Replies::expect(2);
        assert_eq!(replies.wait(5 * PAUSE, || Ok(())), Err(LOST));
        assert_eq!(replies.wait(Duration::MAX, || Err(LOST)), Err(LOST));
        replies.add(false);
        replies.add(true);
        assert_eq!(replies.wait(Duration::MAX, || Ok(())), Err(LOST));
    }
}
