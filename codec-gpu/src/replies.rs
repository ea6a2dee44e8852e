//! What wgpu has said of some buffers that are to be mapped, and how long it has to say the rest.

use std::sync::{Condvar, Mutex, MutexGuard, OnceLock, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use pyramid_codec_core::Error;

use crate::fault::LOST;

/// Any thread's poll of the device may be the one that brings a reply.
pub(crate) struct Replies {
    state: Mutex<State>,
    changed: Condvar,
    patience: Duration,
    /// When the first wait began. Before that, the work may have been queued behind other batches.
    awaited_since: OnceLock<Instant>,
}

struct State {
    /// How many are still to come, unless the wait has failed.
    missing: Result<usize, Error>,
    waker: Option<Waker>,
}

impl State {
    fn outcome(&self) -> Option<Result<(), Error>> {
        self.missing.map(|count| (count == 0).then_some(())).transpose()
    }
}

impl Replies {
    pub(crate) fn expect(count: usize, patience: Duration) -> Self {
        let state = Mutex::new(State { missing: Ok(count), waker: None });
        Self { state, changed: Condvar::new(), patience, awaited_since: OnceLock::new() }
    }

    /// Counts a buffer as mapped, or fails the wait. An outcome never changes.
    pub(crate) fn add(&self, reply: Result<(), Error>) {
        let mut state = self.state();
        let Ok(missing @ 1..) = state.missing else { return };
        state.missing = reply.map(|()| missing - 1);
        if state.outcome().is_some() {
            let waker = state.waker.take();
            drop(state);
            self.changed.notify_all();
            waker.into_iter().for_each(Waker::wake);
        }
    }

    /// Takes note of a poll of the device, and returns the outcome if there is one. The wait fails
    /// if the poll did, or if its time is up.
    pub(crate) fn after_poll(&self, polled: Result<(), Error>) -> Option<Result<(), Error>> {
        let is_overdue = self.awaited_since.get_or_init(Instant::now).elapsed() > self.patience;
        if polled.is_err() || is_overdue {
            self.add(Err(LOST));
        }
        self.state().outcome()
    }

    /// Sleeps until there is an outcome, for at most this long.
    pub(crate) fn outcome_within(&self, timeout: Duration) -> Option<Result<(), Error>> {
        let is_open = |state: &mut State| state.outcome().is_none();
        let waited = self.changed.wait_timeout_while(self.state(), timeout, is_open);
        waited.unwrap_or_else(PoisonError::into_inner).0.outcome()
    }

    /// The outcome, for a future. Only the task that asked last is woken.
    pub(crate) fn poll_outcome(&self, context: &Context<'_>) -> Poll<Result<(), Error>> {
        let mut state = self.state();
        if let Some(outcome) = state.outcome() {
            return Poll::Ready(outcome);
        }
        let earlier = state.waker.replace(context.waker().clone());
        // Dropping a waker can drop a task, whose buffers then reply.
        drop(state);
        drop(earlier);
        Poll::Pending
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_wait_lasts_until_every_buffer_is_mapped() {
        let replies = Replies::expect(2, Duration::MAX);
        for _ in 0..2 {
            assert_eq!(replies.after_poll(Ok(())), None);
            replies.add(Ok(()));
        }
        assert_eq!(replies.after_poll(Ok(())), Some(Ok(())));
    }

    #[test]
    fn a_failed_poll_or_one_failed_buffer_ends_the_wait() {
        assert_eq!(Replies::expect(2, Duration::MAX).after_poll(Err(LOST)), Some(Err(LOST)));
        let replies = Replies::expect(2, Duration::MAX);
        replies.add(Err(LOST));
        replies.add(Ok(()));
        assert_eq!(replies.after_poll(Ok(())), Some(Err(LOST)));
    }

    #[test]
    fn what_was_mapped_in_time_may_be_fetched_late() {
        let replies = Replies::expect(1, Duration::from_millis(1));
        replies.after_poll(Ok(()));
        replies.add(Ok(()));
        std::thread::sleep(Duration::from_millis(2));
        assert_eq!(replies.after_poll(Ok(())), Some(Ok(())));
    }
}
