//! Reading and computing on one thread while another writes.

use std::sync::mpsc;

use crate::failure::Result;

/// One buffer is being filled, one drained, and one waits between them.
const BUFFERS: usize = 3;

/// Passes each buffer from `fill` to `drain`, until `fill` says that no more will follow.
pub fn overlap<T: Default + Send>(
    mut fill: impl FnMut(&mut T) -> Result<bool>,
    mut drain: impl FnMut(&T) -> Result<()> + Send,
) -> Result<()> {
    // Short jobs are over before a thread could help.
    let mut first = T::default();
    if !fill(&mut first)? {
        return drain(&first);
    }
    let ((to_drain, full), (to_fill, empty)) = (mpsc::channel(), mpsc::channel());
    let _ = to_drain.send(first);
    std::thread::scope(|scope| {
        let drainer = scope.spawn(move || {
            full.into_iter()
                .try_for_each(|buffer| drain(&buffer).map(|()| drop(to_fill.send(buffer))))
        });
        let mut filled = Ok(true);
        for mut buffer in (1..BUFFERS).map(|_| T::default()).chain(empty) {
            filled = fill(&mut buffer);
            if filled.is_err() || to_drain.send(buffer).is_err() || matches!(filled, Ok(false)) {
                break;
            }
        }
        drop(to_drain);
        drainer
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            .and(filled.map(drop))
    })
}
