use std::fs;

use serde_json::json;

use crate::Site;

/// With `rs:4+2`, this is 13 stripes of 4 KiB blocks.
pub const LEN: usize = 200_000;
const LABEL: usize = 94;
const BLOCK: usize = 4096 + 8;

pub fn block(stripe: usize) -> std::ops::Range<usize> {
    LABEL + stripe * BLOCK..LABEL + (stripe + 1) * BLOCK
}

#[test]
fn each_kind_is_named_survived_and_repaired() {
    let site = Site::new("rs:4+2", LEN);
    site.encode_older("rs:4+2");
    let (whole, older) = (site.listing("s"), fs::read(site.path("older/shard-001.pyr")).unwrap());
    let (neighbour, len) = (fs::read(site.shard(2)).unwrap(), older.len());
    let check = |complaint: &str, damage: &dyn Fn(&mut Vec<u8>)| {
        site.edit(1, damage);
        let said = site.run(1, "verify s");
        assert!(said.contains(complaint) && said.contains("shard 1 "), "{complaint}: {said}");
        assert!(site.decodes("s").contains("shard 1 "));
        site.run(0, "repair s");
        assert!(site.listing("s") == whole, "{complaint}");
    };
    check("truncated to 9000", &|bytes| bytes.truncate(9000));
    check("1 bytes too long", &|bytes| bytes.push(0));
    check("is empty", &|bytes| bytes.clear());
    check("beyond recognition", &|bytes| bytes.fill(0));
    for at in [0, 8, 10, 12, 24, 40, 85, LABEL - 1, len - 30, len - 1] {
        check("a label is damaged", &|bytes| bytes[at] ^= 1);
    }
    for at in [LABEL, block(3).end - 1, len - LABEL - 3] {
        check("1 of 13 blocks are bad", &|bytes| bytes[at] ^= 0x80);
    }
    check("1 of 13 blocks", &|bytes| bytes.copy_within(block(2), block(5).start));
    check("1 of 13 blocks", &|bytes| bytes[block(4)].copy_from_slice(&neighbour[block(4)]));
    check("1 of 13 blocks", &|bytes| bytes[block(4)].copy_from_slice(&older[block(4)]));
    check("a label is damaged", &|bytes| bytes[..9000].copy_from_slice(&older[..9000]));
    check("is missing", &|bytes| bytes.clone_from(&neighbour));
}

#[test]
fn rot_in_every_shard_is_survived_if_each_stripe_is() {
    let site = Site::new("rs:4+2", LEN);
    let whole = site.listing("s");
    for stripe in 0..12 {
        for shard in [stripe % 6, (stripe + 1) % 6] {
            site.edit(shard, |bytes| bytes[block(stripe).start + 9] ^= 1);
        }
    }
    (0..6).for_each(|shard| site.edit(shard, |bytes| bytes[30] ^= 1));
    site.decodes("s");
    assert_eq!(site.json(1, "verify s")["damaged"].as_array().unwrap().len(), 6);
    site.run(0, "repair s");
    assert!(site.listing("s") == whole);
}

#[test]
fn a_quick_repair_plans_round_the_damage_that_it_meets() {
    for spec in ["lrc:4,2,2", "msr:6,3,4", "less:4+3"] {
        let site = Site::new(spec, LEN);
        let first = fs::read(site.shard(0)).unwrap();
        site.remove(&[0]);
        site.edit(1, |bytes| bytes[200] ^= 1);
        assert!(site.run(0, "repair s --missing-only").contains("run a full repair"));
        assert!(fs::read(site.shard(0)).unwrap() == first, "{spec}");
    }
}

#[test]
fn sound_sub_blocks_of_damaged_blocks_are_used() {
    // Three blocks are bad where two may be, but only three of their six sub-blocks.
    let site = Site::new("msr:5,3,4", 6000);
    let whole = site.listing("s");
    for (shard, at) in [(0, 200), (1, 1200), (2, 1200)] {
        site.edit(shard, |bytes| bytes[at] ^= 1);
    }
    site.decodes("s");
    site.run(0, "repair s");
    assert!(site.listing("s") == whole);
}

#[test]
fn what_is_beyond_recovery_is_named_and_nothing_is_written() {
    let site = Site::new("rs:4+2", LEN);
    site.remove(&[0]);
    for shard in [1, 5] {
        site.edit(shard, |bytes| {
            [2, 3, 7].into_iter().for_each(|stripe| bytes[block(stripe).start] ^= 1)
        });
    }
    let before = (site.listing("."), site.listing("s"));
    for line in ["decode s --out out", "repair s", "repair s --missing-only", "verify s"] {
        assert!(site.run(3, line).contains("bytes 32768-65535, 114688-131071 of 200000"), "{line}");
    }
    assert_eq!(site.json(3, "verify s")["lost_bytes"], json!([[32768, 65536], [114688, 131072]]));
    assert!(site.command("decode s --out -").output().unwrap().stdout.is_empty());
    assert!((site.listing("."), site.listing("s")) == before);
}

#[test]
fn another_file_s_shard_is_named_and_set_aside() {
    let site = Site::new("rs:4+2", LEN);
    site.encode_older("rs:4+2");
    let (mut expected, older) =
        (site.listing("s"), fs::read(site.path("older/shard-003.pyr")).unwrap());
    fs::write(site.shard(3), &older).unwrap();
    assert!(site.run(1, "verify s").contains("shard-003.pyr is a shard of another file"));
    site.decodes("s");
    site.run(0, "repair s");
    expected.insert("shard-003.pyr.1.set-aside".into(), older);
    assert!(site.listing("s") == expected);
}

#[test]
fn shards_without_labels_are_known_by_their_blocks() {
    let site = Site::new("rs:4+2", LEN);
    let whole = site.listing("s");
    let spoil_front = |bytes: &mut Vec<u8>| bytes[..block(0).start].fill(0);
    site.edit(0, |bytes| [30, bytes.len() - 30].into_iter().for_each(|at| bytes[at] ^= 1));
    site.edit(1, |bytes| bytes.truncate(bytes.len() - 50));
    site.edit(1, spoil_front);
    site.edit(2, |bytes| drop(bytes.drain(..40)));
    site.edit(2, |bytes| *bytes.last_mut().unwrap() ^= 1);
    assert_eq!(site.json(1, "verify s")["missing"], json!([]));
    assert!(site.decodes("s").contains("both labels are damaged"));
    site.run(0, "repair s");
    assert!(site.listing("s") == whole);

    // One has lost its name too, and one is cut at both ends, so that only a search finds its blocks.
    site.remove(&[4, 5]);
    for shard in [0, 1] {
        site.edit(shard, spoil_front);
        site.edit(shard, |bytes| bytes.truncate(bytes.len() - 50));
    }
    fs::rename(site.shard(0), site.path("s/found")).unwrap();
    site.edit(1, |bytes| drop(bytes.drain(..70)));
    site.decodes("s");
    site.run(0, "repair s");
    let mut now = site.listing("s");
    assert!(now.remove(std::ffi::OsStr::new("found")).is_some() && now == whole);
}

/// Changes a field in a lone shard's label, and gives the label the right checksum again.
pub fn with_label(at: usize, value: &[u8]) -> Site {
    let site = Site::new("rs:1+2", 100);
    site.remove(&[1, 2]);
    site.edit(0, |bytes| {
        bytes[at..at + value.len()].copy_from_slice(value);
        let sum = xxhash_rust::xxh3::xxh3_64(&bytes[..LABEL - 8]);
        bytes[LABEL - 8..LABEL].copy_from_slice(&sum.to_le_bytes());
        bytes.pop();
    });
    site
}

#[test]
fn a_label_with_a_good_checksum_and_wild_fields_is_bounded() {
    for (at, value, complaint) in [
        (8, &[2, 0][..], "shard format 2"),
        (12, &[3, 0], "beyond recognition"),
        (18, &[0, 0], "beyond recognition"),
        (20, &[255; 4], "beyond recognition"),
        (24, &[255; 8], "beyond recognition"),
        (24, &(1u64 << 58).to_le_bytes(), "bytes 0-288230376151711743"),
        (64, &[0; 16], "not one that this release builds"),
        (80, b"../../", "not one that this release builds"),
    ] {
        let site = with_label(at, value);
        for line in ["decode s --out out", "repair s", "repair s --missing-only"] {
            let said = site.run(3, line);
            assert!(said.contains(complaint), "{complaint}: {said}");
        }
    }
}

/// Changes a shard's first block, and gives it the right checksum again. `first` is shard 0.
pub fn forge(first: &[u8], shard: usize, bytes: &mut [u8]) {
    let identity = blake3::hash(&first[..LABEL]);
    let sum = |bytes: &[u8]| xxhash_rust::xxh3::xxh3_64(bytes).to_le_bytes();
    let (data, stored) = bytes[block(0)].split_at_mut(4096);
    data[5] ^= 1;
    let position = [&identity.as_bytes()[..16], &[0; 8], &[shard as u8, 0]].concat();
    stored.copy_from_slice(&sum(&[&sum(data)[..], &position].concat()));
}

#[test]
fn blocks_with_good_checksums_and_wrong_bytes_are_caught() {
    let site = Site::new("rs:4+2", LEN);
    let first = fs::read(site.shard(0)).unwrap();
    site.edit(5, |bytes| forge(&first, 5, bytes));
    assert!(site.run(1, "verify s").contains("shard 5 "));
    site.edit(1, |bytes| forge(&first, 1, bytes));
    assert!(site.run(3, "decode s --out out").contains("do not give the file"));
    assert!(!site.path("out").exists());
}
