//! The rayon pool that a job from this thread would run in.

use std::error::Error;
use std::io::ErrorKind;
use std::sync::OnceLock;
use std::thread::JoinHandle;

/// The threads of the caller's own pool, or else of the global one. It is 1 if none can be made.
pub(super) fn threads() -> usize {
    static GLOBAL: OnceLock<usize> = OnceLock::new();
    match rayon::current_thread_index() {
        Some(_) => rayon::current_num_threads(),
        None => *GLOBAL.get_or_init(start_global),
    }
}

/// Any other use of the global pool starts it too, but panics if that fails.
fn start_global() -> usize {
    // On a system without threads, rayon runs the program's loops on the calling one, but only if
    // nobody has tried to start the pool.
    let probe = std::thread::Builder::new().spawn(|| ()).map(JoinHandle::join);
    if probe.is_err_and(|error| error.kind() == ErrorKind::Unsupported) {
        return 1;
    }
    match rayon::ThreadPoolBuilder::new().build_global() {
        // Only an error from the system has a source.
        Err(error) if error.source().is_some() => 1,
        // If the program tried first, rayon does not say whether it succeeded, except by a panic.
        _ => std::panic::catch_unwind(rayon::current_num_threads).unwrap_or(1),
    }
}
