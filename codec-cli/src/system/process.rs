//! Settings of the whole process, which only the program itself may change.

use std::ffi::c_int;
use std::{fs, io, thread};

use signal_hook::consts::{SIGINT, SIGTERM};

use super::scratch;

#[cfg(unix)]
const ENDING_SIGNALS: [c_int; 3] = [SIGINT, SIGTERM, signal_hook::consts::SIGHUP];
#[cfg(not(unix))]
const ENDING_SIGNALS: [c_int; 2] = [SIGINT, SIGTERM];

/// A set has up to 256 shards, and a repair opens old and new ones.
#[cfg(unix)]
pub fn raise_open_file_limit() {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
    // The most that macOS grants, whatever its hard limit says.
    const OPEN_MAX: u64 = 10240;
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let wanted = maximum.unwrap_or(OPEN_MAX).min(OPEN_MAX);
    if current.is_some_and(|current| current < wanted) {
        // If this is refused, the file that cannot be opened is named later.
        let _ = setrlimit(Resource::Nofile, Rlimit { current: Some(wanted), maximum });
    }
}

#[cfg(not(unix))]
pub fn raise_open_file_limit() {}

/// On Ctrl-C, SIGTERM and SIGHUP, removes the scratch files and then dies of the signal.
pub fn clean_up_on_signals() -> io::Result<()> {
    let wait = listen(ENDING_SIGNALS.into_iter().filter(|&signal| !is_ignored(signal)))?;
    let watch = || {
        let Some(signal) = wait() else { return };
        scratch::remove_all_then(|| {
            drop(signal_hook::low_level::emulate_default_handler(signal));
            std::process::exit(128 + signal);
        });
    };
    thread::Builder::new().spawn(watch).map(drop)
}

/// A shell shields its background jobs from Ctrl-C in this way, and `nohup` from SIGHUP.
///
/// Only Linux tells. Elsewhere SIGHUP is left alone, since a handler would undo `nohup`.
fn is_ignored(signal: c_int) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    match mask.and_then(|mask| u128::from_str_radix(mask.trim(), 16).ok()) {
        Some(mask) => mask >> (signal - 1) & 1 == 1,
        None => ![SIGINT, SIGTERM].contains(&signal),
    }
}

#[cfg(unix)]
fn listen(signals: impl Iterator<Item = c_int>) -> io::Result<impl FnOnce() -> Option<c_int>> {
    let mut signals = signal_hook::iterator::Signals::new(signals)?;
    Ok(move || signals.forever().next())
}

#[cfg(not(unix))]
fn listen(signals: impl Iterator<Item = c_int>) -> io::Result<impl FnOnce() -> Option<c_int>> {
    use std::sync::atomic::{AtomicUsize, Ordering};
    let caught = std::sync::Arc::new(AtomicUsize::new(0));
    for signal in signals {
        signal_hook::flag::register_usize(signal, caught.clone(), signal as usize)?;
    }
    Ok(move || {
        while caught.load(Ordering::SeqCst) == 0 {
            thread::sleep(std::time::Duration::from_millis(50));
        }
        c_int::try_from(caught.load(Ordering::SeqCst)).ok()
    })
}
