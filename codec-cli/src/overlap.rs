//! Reading and computing on one thread while others hash and write.

use std::sync::mpsc;

use crate::failure::Result;

/// A thread's work on each buffer.
pub type Drain<'a, T> = &'a mut (dyn FnMut(&T) -> Result<()> + Send);

/// Passes each buffer from `fill` through the `drains` in turn, until `fill` says that no more follow.
pub fn overlap<T: Default + Send, const N: usize>(
    mut fill: impl FnMut(&mut T) -> Result<bool>,
    drains: [Drain<'_, T>; N],
) -> Result<()> {
    // Short jobs are over before a thread could help.
    let mut first = T::default();
    if !fill(&mut first)? {
        return drains.into_iter().try_for_each(|drain| drain(&first));
    }
    std::thread::scope(|scope| {
        let (filled, mut last) = mpsc::channel();
        let _ = filled.send(first);
        let threads = drains.map(|drain| {
            let (drained, next) = mpsc::channel();
            let mut buffers = std::mem::replace(&mut last, next).into_iter();
            scope.spawn(move || {
                buffers.try_for_each(|buffer| drain(&buffer).map(|()| drop(drained.send(buffer))))
            })
        });
        // A buffer for each thread, and one to spare. A drain that fails stops their return.
        let mut result = Ok(true);
        for mut buffer in (0..=N).map(|_| T::default()).chain(last) {
            result = fill(&mut buffer);
            if result.is_err() || filled.send(buffer).is_err() || matches!(result, Ok(false)) {
                break;
            }
        }
        drop(filled);
        let drained = threads
            .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        drained.into_iter().collect::<Result<()>>().and(result.map(drop))
    })
}
