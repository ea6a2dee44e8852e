//! Where data is written, and who may read it.

use std::fs;
use std::os::unix::fs::MetadataExt;

use crate::{Site, skip};

impl Site {
    fn mode(&self, name: &str) -> u32 {
        fs::metadata(self.path(name)).unwrap().mode() & 0o7777
    }

    fn is_root(&self) -> bool {
        fs::metadata(self.path("in")).unwrap().uid() == 0
    }
}

#[test]
fn data_and_messages_never_share_a_stream() {
    let site = Site::new("rs:4+2", 50_000);
    site.remove(&[0]);
    site.shell(0, "for fd in 1 2 3; do ln -s /proc/self/fd/$fd fd$fd; done");
    for rest in [
        "fd1 --force --json | cat >got",
        "fd1 >got",
        "- >got 2>&1",
        "fd2 --force 2>got",
        "fd3 --force 3>got",
        "got --force >got",
    ] {
        site.shell(0, &format!("$0 decode s --out {rest}; test -L fd1 -a -L fd2 -a -L fd3"));
        assert!(fs::read(site.path("got")).unwrap() == site.bytes, "{rest}");
    }
}

#[test]
fn a_link_is_written_through_or_refused() {
    let site = Site::new("rs:4+2", 5000);
    site.shell(0, "echo old >real; ln -s real out; ln -s absent dangling");
    site.decodes("s");
    assert!(site.run(2, "decode s --out dangling --force").contains("symbolic link"));
    assert!(site.path("out").is_symlink() && site.path("dangling").is_symlink());
}

#[test]
fn no_output_is_an_input() {
    let site = Site::new("rs:4+2", 5000);
    let whole = site.listing("s");
    site.shell(0, "ln s/shard-001.pyr hard; ln -s s/shard-002.pyr soft");
    for out in ["s/../s/shard-000.pyr", "hard", "soft", "- >>hard"] {
        assert!(site.shell(2, &format!("$0 decode s --force --out {out}")).contains("inputs"));
    }
    assert!(site.run(2, "encode soft --code 2+1 --out s --force").contains("is the input"));
    assert!(site.listing("s") == whole);
}

#[test]
fn nothing_is_more_readable_than_its_source() {
    for (source, expected) in [("600", 0o600), ("640", 0o640), ("6777", 0o644)] {
        let site = Site::new("rs:2+1", 5000);
        site.shell(0, &format!("umask 022; chmod {source} in; $0 encode - <in --code 2+1 --out t"));
        assert_eq!(site.mode("t/shard-002.pyr"), expected);
        site.shell(0, "umask 0; rm t/shard-000.pyr; $0 repair t && $0 decode t --out out");
        assert_eq!([site.mode("t/shard-000.pyr"), site.mode("out")], [expected; 2]);
        site.shell(0, "chmod 6666 out; $0 decode t --out out --force");
        assert_eq!(site.mode("out"), expected);
    }
}

#[test]
fn shards_take_the_group_of_their_source_and_the_owner_of_their_set() {
    let site = Site::new("rs:2+1", 5000);
    if !site.is_root() {
        return skip("owners: only root can give files away");
    }
    site.shell(0, "umask 022; chgrp 77 in; chmod 640 in; $0 encode in --code 2+1 --out t");
    site.shell(0, "chown 66 t/*; chmod u+s t/*; rm t/shard-001.pyr; $0 repair t");
    let rebuilt = fs::metadata(site.path("t/shard-001.pyr")).unwrap();
    assert_eq!([rebuilt.uid(), rebuilt.gid(), site.mode("t/shard-001.pyr")], [66, 77, 0o640]);
}

#[test]
fn repair_works_round_folders_that_it_cannot_read_or_write() {
    let site = Site::on_disks("rs:3+3", 6);
    let (second, third) = (site.listing("d2"), site.listing("d3"));
    site.shell(0, "mkdir new; cp $0 bin; echo >>d1/shard-001.pyr; echo >>d2/shard-002.pyr");
    // Root ignores permissions.
    let user = "chown -R 65534 .; setpriv --reuid 65534 --regid 65534 --clear-groups";
    let user = if site.is_root() { user } else { "" };
    let repair = format!("chmod 0 d3; chmod 555 d1; {user} ./bin repair new d0 d1 d2 d3 d4 d5");
    let said = site.shell(4, &format!("trap 'chmod 755 d1 d3' EXIT; {repair}"));
    assert!(said.contains("cannot open d3") && said.contains("cannot write d1/"), "{said}");
    assert!(site.listing("d2") == second && site.listing("new") == third);
}

/// A set, and a folder `drop` of mode 0300. It comes with the words that run a program as a user
/// whom that mode binds, unless there is none.
fn with_drop_box() -> Option<(Site, &'static str)> {
    let site = Site::new("rs:2+1", 5000);
    site.shell(0, "cp $0 bin; mkdir -m 300 drop");
    let user = "setpriv --reuid 65534 --regid 65534 --clear-groups";
    let (user, handover) = if site.is_root() { (user, "chown -R 65534 .") } else { ("", ":") };
    let probe = format!("{handover} && {user} ls s && ! {user} ls drop && echo BINDS || :");
    site.shell(0, &probe).contains("BINDS").then_some((site, user))
}

#[test]
fn a_folder_that_cannot_be_read_takes_a_decoded_file_and_a_new_folder() {
    let Some((site, user)) = with_drop_box() else {
        return skip("a folder that cannot be read: no user here is bound by its mode");
    };
    for line in ["decode s --out drop/out", "decode s --out drop/out --force"] {
        site.shell(0, &format!("{user} ./bin {line}; cmp in drop/out"));
    }
    site.shell(0, &format!("{user} ./bin encode in --code 2+1 --out drop/t"));
    site.shell(0, &format!("rm drop/t/shard-000.pyr; {user} ./bin repair drop/t"));
    assert!(site.listing("drop/t") == site.listing("s"));
    // Shards that it cannot see might be in the way.
    for line in ["encode in --code 2+1 --out drop", "repair drop s"] {
        assert!(site.shell(4, &format!("{user} ./bin {line}")).contains("cannot open drop"));
    }
    site.shell(0, "chmod 700 drop");
    assert!(site.listing("drop").keys().eq(["out", "t"]));
}

#[test]
fn a_name_in_a_folder_that_cannot_be_read_is_still_synced() {
    let has_strace = |(site, _): &(Site, _)| {
        site.shell(0, "strace -o /dev/null true && echo TRACES || :").contains("TRACES")
    };
    let Some((site, user)) = with_drop_box().filter(has_strace) else {
        return skip(
            "the sync of a folder that cannot be read: it needs strace, and modes to bind",
        );
    };
    let strace = "trap 'chmod 700 drop' EXIT; strace -fo trace -e inject=syncfs:error=EIO";
    let said = site.shell(4, &format!("{strace} {user} ./bin decode s --out drop/out"));
    assert!(said.contains("cannot sync drop: Input/output error"), "{said}");
}

#[test]
fn the_soft_limit_on_open_files_is_raised() {
    let site = Site::new("rs:200+56", 5000);
    site.remove(&[7]);
    site.shell(0, "ulimit -Sn 64; $0 repair s && $0 decode s --out - | cmp - in");
}

#[test]
fn the_largest_matrix_is_printed_in_1_gb_and_larger_jobs_are_refused() {
    let (site, spec) = (Site::empty(), "msr:255,128,254");
    let count = site.shell(0, &format!("ulimit -v 1000000; $0 matrix {spec} --json | wc -c"));
    assert_eq!(count.trim(), (127 * 127 * (2 * 128 * 127 + 3) + 41).to_string());
    for line in [format!("demo --code {spec}"), format!("plan {spec} --lost 0,1")] {
        assert!(site.shell(2, &format!("ulimit -v 1000000; $0 {line}")).contains("too large"));
    }
}

#[test]
fn long_runs_of_zeros_become_holes() {
    let mut site = Site::empty();
    site.bytes = vec![0; 20 << 20];
    for at in [70_000, 80_000, 262_143, 262_144, 9_000_001] {
        site.bytes[at] = 1;
    }
    fs::write(site.path("in"), &site.bytes).unwrap();
    site.shell(0, "$0 encode in --code 4+2 --out s; truncate -s 1M probe");
    site.run(0, "decode s --out part --offset 4097");
    assert!(fs::read(site.path("part")).unwrap() == site.bytes[4097..]);
    site.decodes("s");
    let used = |name| fs::metadata(site.path(name)).unwrap().blocks() * 512;
    if used("probe") >= 1 << 20 {
        return skip("holes: this file system has none");
    }
    assert!(used("out") < 1 << 20 && used("part") < 1 << 20);
}

#[test]
fn an_empty_pipe_does_not_replace_a_file() {
    let site = Site::new("rs:2+1", 5000);
    let (whole, flags) = (site.listing("s"), "--code 2+1 --force --out");
    for input in ["-", "/dev/stdin", "/dev/null"] {
        let said = site.shell(2, &format!("true | $0 encode {input} {flags} new --out s"));
        assert!(said.contains("is empty") && site.listing("s") == whole, "{said}");
    }
    site.shell(0, &format!("for turn in 1 2; do true | $0 encode - {flags} t; done"));
    site.shell(0, &format!(": >empty; $0 encode empty {flags} s"));
    assert_eq!(site.json(0, "verify s")["length"], 0);
}
