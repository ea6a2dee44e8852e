//! The built command, run on real files.
#![allow(clippy::disallowed_methods, reason = "the tests choose the names that they print")]

mod agreement;
mod choice;
#[cfg(target_os = "linux")]
mod claims;
mod codes;
mod copies;
mod correction;
mod damage;
#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod faults;
mod folders;
mod gpu;
#[cfg(target_os = "linux")]
mod names;
#[cfg(target_os = "linux")]
mod outputs;
mod parts;
mod round_trip;
mod safety;
mod shifts;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

const FAMILIES: [&str; 8] = [
    "rs:4+2",
    "raid6:3",
    "pyramid:4,0-1,2-3,0-3",
    "mr:4,0-1,2-3,0+2,1+3",
    "lrc:4,2,2",
    "simplex:3",
    "msr:6,3,4",
    "less:4+3",
];

/// A folder to work in, with a file `in` and its shards in `s`.
struct Site {
    root: tempfile::TempDir,
    bytes: Vec<u8>,
}

fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    fastrand::Rng::with_seed(seed).fill(&mut bytes);
    bytes
}

impl Site {
    fn empty() -> Self {
        Self { root: tempfile::tempdir().unwrap(), bytes: Vec::new() }
    }

    fn new(spec: &str, len: usize) -> Self {
        let site = Self { bytes: noise(1, len), ..Self::empty() };
        fs::write(site.path("in"), &site.bytes).unwrap();
        site.run(0, &format!("encode in --code {spec} --out s"));
        site
    }

    /// With the shards dealt out over the folders `d0`, `d1` and so on.
    fn on_disks(spec: &str, disks: usize) -> Self {
        let site = Self { bytes: noise(1, 20_000), ..Self::empty() };
        fs::write(site.path("in"), &site.bytes).unwrap();
        let outs: Vec<_> = (0..disks).map(|disk| format!("--out d{disk}")).collect();
        site.run(0, &format!("encode in --code {spec} {}", outs.join(" ")));
        site
    }

    /// As `run`, for a script in which `$0` is the command.
    #[cfg(target_os = "linux")]
    #[track_caller]
    fn shell(&self, status: i32, script: &str) -> String {
        let mut shell = Command::new("sh");
        shell.current_dir(self.root.path()).args(["-ec", script, env!("CARGO_BIN_EXE_pyramid")]);
        said(status, &shell.output().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.root.path().join(name)
    }

    fn shard(&self, shard: usize) -> PathBuf {
        self.path(&format!("s/shard-{shard:03}.pyr"))
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pyramid"));
        command.current_dir(self.root.path()).args(line.split_whitespace());
        command
    }

    /// Runs the command, checks its exit code, and returns all that it printed.
    #[track_caller]
    fn run(&self, status: i32, line: &str) -> String {
        said(status, &self.command(line).output().unwrap())
    }

    #[track_caller]
    fn json(&self, status: i32, line: &str) -> Value {
        let output = self.command(line).arg("--json").output().unwrap();
        said(status, &output);
        serde_json::from_slice(&output.stdout).unwrap()
    }

    #[track_caller]
    fn decodes(&self, from: &str) -> String {
        let said = self.run(0, &format!("decode {from} --out out --force"));
        assert!(fs::read(self.path("out")).unwrap() == self.bytes, "wrong bytes: {said}");
        said
    }

    fn edit(&self, shard: usize, change: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = fs::read(self.shard(shard)).unwrap();
        change(&mut bytes);
        fs::write(self.shard(shard), bytes).unwrap();
    }

    fn remove(&self, shards: &[usize]) {
        shards.iter().for_each(|&shard| fs::remove_file(self.shard(shard)).unwrap());
    }

    /// Every entry of a folder, with its bytes if it is a file.
    fn listing(&self, folder: &str) -> BTreeMap<OsString, Vec<u8>> {
        let entries = fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        entries
            .map(|entry| (entry.file_name(), fs::read(entry.path()).unwrap_or_default()))
            .collect()
    }

    /// Encodes a version of the file that differs in every stripe into the folder `older`.
    fn encode_older(&self, spec: &str) {
        fs::write(self.path("old"), noise(2, self.bytes.len())).unwrap();
        self.run(0, &format!("encode old --code {spec} --out older"));
    }
}

/// The test harness would swallow `eprintln!`.
fn skip(what: &str) {
    let _ = writeln!(std::io::stderr(), "SKIPPED {what}");
}

#[track_caller]
fn said(status: i32, output: &Output) -> String {
    let said = String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned();
    assert_eq!(output.status.code(), Some(status), "{said:.2000}");
    said
}
