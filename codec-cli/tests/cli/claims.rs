//! Labels that claim far more than the shards hold.
//!
//! Each run has a limit on its processor time, only so that a command that spins ends.

use std::fs;

use serde_json::json;

use crate::Site;

const PYRAMID: &str = "ulimit -c 0; ulimit -t 20; $0";

/// A folder `s` whose only file is a label of 94 bytes.
fn claiming(file_len: u64, part_len: u32) -> Site {
    let site = Site::new("rs:1+2", 100);
    site.remove(&[1, 2]);
    site.edit(0, |bytes| {
        bytes.truncate(86);
        bytes[20..24].copy_from_slice(&part_len.to_le_bytes());
        bytes[24..32].copy_from_slice(&file_len.to_le_bytes());
        bytes.extend(xxhash_rust::xxh3::xxh3_64(bytes).to_le_bytes());
    });
    site
}

#[test]
fn partial_refuses_to_fill_out_a_wild_claim() {
    for (len, out) in [(1 << 59, "out"), (1 << 59, "-"), (1 << 40, "/dev/null --force")] {
        let site = claiming(len, 1024);
        let said = site.shell(3, &format!("{PYRAMID} decode s --partial --out {out} >/dev/null"));
        assert!(said.contains("hold only 94") && said.contains("--length"), "{said}");
        assert!(site.listing(".").keys().eq(["in", "s"]));
    }
}

#[test]
fn partial_gives_the_length_that_is_asked_for() {
    let site = claiming(1 << 59, 1024);
    let line = format!("{PYRAMID} decode s --partial --offset 1P --length 5G --out - | wc -c");
    assert!(site.shell(0, &line).starts_with("5368709120\n"));
}

#[test]
fn partial_leaves_one_hole_for_a_lost_end() {
    let (site, len) = (claiming(1 << 42, 1024), 1u64 << 42);
    let probe = "truncate -s 4T probe && test $(stat -c %b probe) -lt 99 && echo HOLES; rm probe";
    if !site.shell(0, probe).contains("HOLES") {
        return crate::skip("a lost end of 4 TiB: this file system has no such hole");
    }
    site.shell(3, &format!("{PYRAMID} decode s --partial --out out --json >report"));
    let report: serde_json::Value =
        serde_json::from_slice(&fs::read(site.path("report")).unwrap()).unwrap();
    assert_eq!(report["lost_bytes"], json!([[0, len]]));
    assert_eq!(fs::metadata(site.path("out")).unwrap().len(), len);
}

#[test]
fn no_other_command_follows_a_claim() {
    for part_len in [1, 64 << 10] {
        let site = claiming(1 << 59, part_len);
        // A file without labels is sampled all over the stripes that are claimed.
        fs::write(site.shard(1), [7; 500]).unwrap();
        for line in [
            "verify s",
            "repair s",
            "repair s --missing-only",
            "decode s --out out",
            "decode s --out -",
            "decode s --out - --offset 1",
        ] {
            let said = site.shell(3, &format!("{PYRAMID} {line}"));
            assert!(said.contains("of 576460752303423488 cannot be recovered"), "{line}: {said}");
        }
    }
}
