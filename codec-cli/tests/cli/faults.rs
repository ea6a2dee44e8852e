//! Disks that fail and runs that are cut short, by way of `faults.c`.

use std::fs;
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

use serde_json::json;

use crate::{Site, noise, said};

static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let (built, library) = (folder.join(std::process::id().to_string()), folder.join("faults.so"));
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/faults.c");
    let mut cc = Command::new("cc");
    cc.args(["-Wall", "-Wextra", "-Werror"]);
    said(0, &cc.args(["-shared", "-fPIC", source, "-ldl", "-o"]).arg(&built).output().unwrap());
    fs::rename(built, &library).unwrap();
    library
});

impl Site {
    fn faulty(&self, fault: &str, at: &str, line: &str) -> Command {
        let mut command = self.command(line);
        command.env("LD_PRELOAD", &*LIBRARY).envs([("FAULT", fault), ("AT", at)]);
        command
    }

    #[track_caller]
    fn run_faulty(&self, status: i32, fault: &str, at: &str, line: &str) -> String {
        said(status, &self.faulty(fault, at, line).output().unwrap())
    }

    /// Starts a run, and returns when it is stuck in mid-write.
    fn stalled(&self, line: &str) -> Child {
        let mut command = self.faulty("stall", "/.pyramid-", line);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        child
    }
}

#[test]
fn an_input_that_changes_fails_by_name_and_the_old_set_stays() {
    let site = Site::new("rs:4+2", 50_000);
    let whole = site.listing("s");
    for script in
        ["printf x >>live", "truncate -s 9 live", "printf x | dd of=live conv=notrunc status=none"]
    {
        for input in ["live", "-"] {
            fs::write(site.path("live"), noise(3, 50_000)).unwrap();
            let live = fs::File::open(site.path("live")).unwrap();
            live.set_modified(std::time::UNIX_EPOCH).unwrap();
            let line = format!("encode {input} --code 2+1 --out s --force");
            let mut encode = site.faulty("meddle", "/live", &line);
            let said = said(4, &encode.env("SCRIPT", script).stdin(live).output().unwrap());
            let name = if input == "-" { "standard input" } else { input };
            assert!(said.contains(&format!("{name} changed")), "{said}");
            assert!(site.listing("s") == whole);
        }
    }
}

#[test]
fn an_interruption_leaves_nothing() {
    let site = Site::new("rs:4+2", 50_000);
    site.remove(&[1]);
    let state = || (site.listing("."), site.listing("s"));
    let before = state();
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:\t")).unwrap();
    for signal in [1, 2, 15] {
        if u64::from_str_radix(ignored, 16).unwrap() >> (signal - 1) & 1 == 1 {
            crate::skip(&format!("signal {signal}: it is ignored here"));
            continue;
        }
        for line in ["decode s --out out", "repair s", "encode in --code 2+1 --out s --force"] {
            let mut child = site.stalled(line);
            assert!(state() != before, "it was not in mid-write");
            site.shell(0, &format!("kill -{signal} {}", child.id()));
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert!(state() == before, "{line}");
        }
    }
}

#[test]
fn a_later_decode_removes_what_a_kill_left_but_not_what_is_being_written() {
    let site = Site::new("rs:4+2", 50_000);
    let mut child = site.stalled("decode s --out other");
    site.decodes("s");
    let while_alive = site.listing(".").len();
    child.kill().and_then(|()| child.wait()).unwrap();
    site.decodes("s");
    assert_eq!(while_alive, 4);
    assert!(site.listing(".").keys().eq(["in", "out", "s"]));
}

#[test]
fn a_read_error_is_named_and_exits_4_only_where_it_is_the_cause() {
    let site = Site::new("rs:4+2", 50_000);
    for fault in ["read", "read-blocks"] {
        let said = site.run_faulty(1, fault, "shard-001", "verify s");
        assert!(said.contains("Input/output error") && !said.contains("are bad"), "{said}");
        assert!(site.run_faulty(4, fault, "shard-", "verify s").contains("Input/output error"));
    }
    site.remove(&[4, 5]);
    for line in ["verify s", "decode s --out out", "repair s"] {
        site.run_faulty(4, "read", "shard-001", line);
        site.run_faulty(4, "read-blocks", "shard-001", line);
    }
    site.edit(2, |bytes| bytes[200] ^= 1);
    site.run_faulty(3, "read-blocks", "shard-001", "verify s");
}

#[test]
fn a_full_disk_does_not_stop_the_repair_of_the_others() {
    let site = Site::on_disks("rs:3+3", 6);
    let whole = [0, 1, 2].map(|disk| site.listing(&format!("d{disk}")));
    site.shell(0, "rm d0/*; echo >>d2/shard-002.pyr");
    let said = site.run_faulty(4, "full", "/d0/", "repair d0 d1 d2 d3 d4 d5");
    assert!(said.contains("cannot write d0/shard-000.pyr"), "{said}");
    assert!(site.listing("d0").is_empty() && site.listing("d2") == whole[2]);
    assert!(site.listing("d1").values().eq(whole[0].values().chain(whole[1].values())));
}

#[test]
fn a_kill_at_any_step_over_several_folders_leaves_a_whole_set() {
    let line = "encode new --code 1+3 --out d0 --out d1 --out d2 --force";
    let (new, mut seen) = (noise(5, 999), Vec::new());
    for step in 0.. {
        let site = Site::on_disks("rs:2+4", 3);
        fs::write(site.path("new"), &new).unwrap();
        let is_done =
            site.faulty("kill", &step.to_string(), line).output().unwrap().status.success();
        assert_eq!(site.json(0, "verify d0 d1 d2")["missing"], json!([]), "step {step}");
        let decoded = || site.command("decode d0 d1 d2 --out -").output().unwrap().stdout;
        let first = decoded();
        assert!(first == new || first == site.bytes, "step {step}");
        seen.push(first == new);
        site.run(0, if step % 2 == 0 { "repair d0 d1 d2" } else { line });
        assert!(decoded() == if step % 2 == 0 { first } else { new.clone() }, "step {step}");
        let names = ["d0", "d1", "d2"].map(|disk| site.listing(disk).into_keys());
        assert!(
            names.into_iter().flatten().all(|name| name.to_str().unwrap().starts_with("shard-"))
        );
        if is_done {
            break;
        }
    }
    assert!(seen.is_sorted() && !seen[0] && seen.len() > 15, "{seen:?}");
}

#[test]
fn a_shard_is_closed_before_it_is_replaced() {
    let site = Site::new("rs:4+2", 50_000);
    let whole = site.listing("s");
    site.edit(1, |bytes| bytes[200] ^= 1);
    site.run_faulty(0, "busy", "", "repair s");
    assert!(site.listing("s") == whole);
}

#[test]
fn a_sync_that_is_refused_falls_back_and_one_that_fails_does_not() {
    let site = Site::new("rs:4+2", 5000);
    site.run_faulty(0, "refuse-sync", "", "encode in --code 2+1 --out t");
    site.run_faulty(0, "refuse-sync", "", "decode t --out out");
    assert!(site.run_faulty(4, "sync", "", "decode t --out again").contains("cannot sync"));
    assert!(!site.path("again").exists());
}

#[test]
fn a_stream_that_fails_to_sync_is_no_success() {
    let site = Site::new("rs:4+2", 5000);
    for out in ["- >got", "/dev/stdout >got", "/dev/fd/3 3>got", "/dev/null"] {
        let run = |status, fault| {
            let faults = format!("LD_PRELOAD={} FAULT={fault} AT=/", LIBRARY.display());
            site.shell(status, &format!("{faults} $0 decode s --force --out {out}"))
        };
        assert!(run(4, "sync").contains("cannot sync"), "{out}");
        run(0, "refuse-sync");
    }
    assert!(site.faulty("sync", "", "decode s --out -").output().unwrap().status.success());
}

#[test]
fn a_rename_that_loses_a_file_is_no_success() {
    for (lost, line) in [
        ("s/shard-001", "encode in --code 2+1 --out s --force"),
        ("s/shard-001", "repair s"),
        ("out", "decode s --out out --force"),
    ] {
        let site = Site::new("rs:4+2", 5000);
        site.remove(&[1]);
        assert!(site.run_faulty(4, "lose", lost, line).contains("is not there"), "{line}");
    }
}

#[test]
fn a_new_file_needs_no_hard_link_and_still_replaces_nothing() {
    let site = Site::new("rs:4+2", 5000);
    if Command::new("strace")
        .args(["-o", "/dev/null", "true"])
        .status()
        .is_ok_and(|at| at.success())
    {
        let strace =
            "strace -fo trace -e inject=renameat2:error=EINVAL:when=1 -e inject=linkat:error=EPERM";
        site.shell(0, &format!("{strace} $0 decode s --out out; cmp in out; grep -q EPERM trace"));
        // Another program takes the name after the check at the start.
        let faults = format!("-E LD_PRELOAD={} -E FAULT=race -E AT=late", LIBRARY.display());
        site.shell(4, &format!("{strace} {faults} $0 decode s --out late"));
        assert_eq!(fs::read(site.path("late")).unwrap(), b"mine");
        assert!(site.listing(".").keys().eq(["in", "late", "out", "s", "trace"]));
    } else {
        crate::skip("a file system without hard links: strace cannot run here");
    }
}
