use std::fs;

use crate::Site;

#[test]
fn nothing_is_overwritten_without_force() {
    let site = Site::new("rs:4+3", 5000);
    fs::write(site.path("s/notes"), "mine").unwrap();
    fs::write(site.path("out"), "mine").unwrap();
    let before = (site.listing("."), site.listing("s"));
    assert!(site.run(2, "encode out --code rs:2+1 --out s").contains("--force"));
    assert!(site.run(2, "decode s --out out").contains("--force"));
    assert!(site.run(2, "decode s --out s --force").contains("is a folder"));
    assert!(
        site.run(4, "encode absent --code rs:2+1 --out s --force").contains("cannot read absent")
    );
    assert!(site.run(2, "encode in --code msr:100,20,99 --out t").contains("too large"));
    assert!((site.listing("."), site.listing("s")) == before);

    site.run(0, "encode in --code rs:2+1 --out s --force");
    assert!(site.listing("s").keys().eq([
        "notes",
        "shard-000.pyr",
        "shard-001.pyr",
        "shard-002.pyr"
    ]));
    site.decodes("s");
}

#[test]
fn a_replacement_that_was_cut_short_at_any_step_gives_the_new_file() {
    for (removed, moved) in [(0, 0), (4, 0), (6, 0), (6, 2), (6, 3)] {
        let site = Site::new("rs:2+1", 5000);
        let whole = site.listing("s");
        site.encode_older("rs:4+2");
        let name =
            |folder: &str, shard: usize| site.path(&format!("{folder}/shard-{shard:03}.pyr"));
        fs::rename(site.path("s"), site.path("older/.pyramid-pending")).unwrap();
        (0..removed).for_each(|shard| fs::remove_file(name("older", shard)).unwrap());
        for shard in 0..moved {
            fs::rename(name("older/.pyramid-pending", shard), name("older", shard)).unwrap();
        }
        site.decodes("older");
        site.run(0, "repair older");
        assert!(site.listing("older") == whole);
    }
}

#[test]
#[cfg(unix)]
fn a_failing_write_changes_nothing() {
    let site = Site::new("rs:4+2", 9_000_000);
    site.remove(&[2]);
    site.edit(4, |bytes| bytes[999] ^= 1);
    fs::write(site.path("out"), "mine").unwrap();
    let before = (site.listing("."), site.listing("s"));
    for line in
        ["repair s", "decode s --out out --force", "encode in --code rs:3+1 --out s --force"]
    {
        let script = format!("trap '' XFSZ; ulimit -f 1000; exec \"$0\" {line}");
        let mut limited = std::process::Command::new("sh");
        limited.current_dir(site.root.path()).args(["-c", &script, env!("CARGO_BIN_EXE_pyramid")]);
        assert!(crate::said(4, &limited.output().unwrap()).contains("cannot write"));
        assert!((site.listing("."), site.listing("s")) == before, "{line}");
    }
}

#[test]
#[cfg(unix)]
fn a_kill_in_mid_write_leaves_the_earlier_state() {
    use std::os::unix::process::ExitStatusExt;
    let site = Site::new("rs:4+2", 9_000_000);
    let whole = site.listing("s");
    site.remove(&[2]);
    site.edit(4, |bytes| bytes[999] ^= 1);
    let before = site.listing("s");
    for line in ["encode in --code rs:3+1 --out s --force", "repair s"] {
        // The signal for passing the limit ends the process on the spot, as a kill does.
        let script = format!("ulimit -c 0; ulimit -f 1000; exec \"$0\" {line}");
        let mut doomed = std::process::Command::new("sh");
        doomed.current_dir(site.root.path()).args(["-c", &script, env!("CARGO_BIN_EXE_pyramid")]);
        assert!(doomed.output().unwrap().status.signal().is_some());
        let mut after = site.listing("s");
        assert!(after.len() > before.len(), "it was not in mid-write");
        after.retain(|name, _| !name.as_encoded_bytes().starts_with(b".pyramid-tmp-"));
        assert!(after == before);
        site.decodes("s");
    }
    site.run(0, "repair s");
    assert!(site.listing("s") == whole);
}

#[test]
#[cfg(unix)]
fn two_writers_do_not_share_a_folder() {
    let site = Site::new("rs:2+1", 10);
    let lock = fs::File::open(site.path("s")).unwrap();
    lock.lock().unwrap();
    assert!(site.run(4, "repair s").contains("another pyramid"));
    site.decodes("s");
}
