//! The thread that polls a device for all its futures. wgpu maps no buffer until someone polls.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::fault::poll;
use crate::replies::Replies;

/// One poll. It waits for one submission, so it delays the news of any other by this much at most.
const POLL: Duration = Duration::from_millis(2);

/// Between polls, so that other threads get their turn, and a poll that fails at once cannot spin.
pub(crate) const PAUSE: Duration = Duration::from_millis(1);

/// Some replies, and the submission that they wait for. With none, that is the latest.
#[derive(Clone)]
pub(crate) struct Awaited {
    pub(crate) replies: Arc<Replies>,
    pub(crate) after: Option<wgpu::SubmissionIndex>,
}

/// It sleeps while nothing is awaited, and is empty if the system had no thread to give.
pub(crate) struct Watcher(Option<(Sender<Awaited>, JoinHandle<()>)>);

impl Watcher {
    pub(crate) fn start(device: &wgpu::Device) -> Self {
        let ((sender, arrivals), device) = (channel(), device.clone());
        let builder = thread::Builder::new().name("pyramid-gpu".into());
        Self(builder.spawn(move || run(&device, &arrivals)).ok().map(|thread| (sender, thread)))
    }

    /// Sees the replies through to their outcome. Returns whether there is a thread to do that.
    pub(crate) fn watch(&self, awaited: Awaited) -> bool {
        self.0.as_ref().is_some_and(|(sender, _)| sender.send(awaited).is_ok())
    }
}

/// Joins the thread, so that it is not inside the driver while the process exits.
impl Drop for Watcher {
    fn drop(&mut self) {
        let Some((sender, thread)) = self.0.take() else { return };
        drop(sender);
        // A task that the thread has woken may be the device's last owner.
        if thread.thread().id() != thread::current().id() {
            drop(thread.join());
        }
    }
}

fn run(device: &wgpu::Device, arrivals: &Receiver<Awaited>) {
    let mut watched = Vec::new();
    loop {
        let pause = if watched.is_empty() { Duration::MAX } else { PAUSE };
        match arrivals.recv_timeout(pause) {
            Ok(first) => watched.extend([first].into_iter().chain(arrivals.try_iter())),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
        let Some(oldest) = watched.first() else { continue };
        let polled = poll(device, oldest.after.clone(), POLL);
        watched.retain(|awaited| awaited.replies.after_poll(polled).is_none());
    }
}
