//! For tests that measure or limit the whole process, and so need one of their own.

use std::io::Write;
use std::process::Command;

use crate::apis::turn;

pub fn alone(test: impl FnOnce()) {
    const MARK: &str = "PYRAMID_TEST_IS_ALONE";
    if std::env::var_os(MARK).is_some() {
        return test();
    }
    let (_turn, thread) = (turn(), std::thread::current());
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command.args(["--exact", thread.name().unwrap()]).env(MARK, "1").output().unwrap();
    std::io::stderr().write_all(&output.stderr).unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && report.contains("1 passed"), "{report}");
}

/// A number from the kernel's account of this process. Sizes are in KiB.
pub fn status(field: &str) -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix(field)).unwrap();
    line.trim_matches(|c: char| !c.is_ascii_digit()).parse().unwrap()
}
