//! Shards that have lost or gained bytes.

use crate::damage::{LEN, block};
use crate::{FAMILIES, Site, noise};

fn insert(bytes: &mut Vec<u8>, at: usize, len: usize) {
    bytes.splice(at..at, noise(9, len));
}

#[track_caller]
fn survives(spec: &str, len: usize, shards: usize, damage: impl Fn(usize, &mut Vec<u8>)) {
    let site = Site::new(spec, len);
    let whole = site.listing("s");
    (0..shards).for_each(|shard| site.edit(shard, |bytes| damage(shard, bytes)));
    site.decodes("s");
    site.run(1, "verify s");
    site.run(0, "repair s");
    assert!(site.listing("s") == whole, "{spec}");
}

#[test]
fn every_shard_gains_a_head_and_padding() {
    for spec in FAMILIES {
        survives(spec, 50_000, 5, |shard, bytes| {
            insert(bytes, 0, 1 + 30_000 * shard);
            bytes.resize(bytes.len() + 100_000, 0);
        });
    }
}

#[test]
fn the_back_label_is_found_under_padding() {
    survives("rs:4+2", LEN, 6, |_, bytes| {
        bytes[..50].fill(0);
        bytes.resize(1 << 18, 0);
    });
}

#[test]
fn every_shard_shifts_twice_by_any_amount() {
    for (gained, lost) in [(1, 1), (3, 700), (2_000_000, 40)] {
        survives("rs:4+2", LEN, 6, |shard, bytes| {
            let late = block(6 + shard).start + 5;
            bytes.drain(late..late + lost);
            insert(bytes, block(shard).start + 5, gained);
        });
    }
}

#[test]
fn a_shift_is_found_with_no_label_and_no_other_shard_to_go_by() {
    survives("rs:4+2", LEN, 6, |shard, bytes| {
        insert(bytes, block(0).start, 300 + 1000 * shard);
        bytes.truncate(bytes.len() - 50);
    });
}

#[test]
fn a_range_follows_shifts_that_only_the_stripes_before_it_give_away() {
    let site = Site::new("rs:4+2", LEN);
    for shard in 0..6 {
        site.edit(shard, |bytes| {
            insert(bytes, block(12).start + 5, 77);
            insert(bytes, block(shard).start + 5, 1_500_000 + shard);
        });
    }
    let output = site.command("decode s --out - --offset 140000 --length 999").output().unwrap();
    assert!(output.status.success() && output.stdout == site.bytes[140_000..140_999]);
}

#[test]
fn stripes_that_are_past_saving_leave_the_search_to_the_rest() {
    const STRIDE: usize = (64 << 10) + 8;
    let site = Site::new("rs:4+2", 10 << 20);
    for shard in 0..3 {
        site.edit(shard, |bytes| {
            for (stripe, len) in [(36, 300), (25, 512), (12, 700)] {
                bytes.drain(stripe * STRIDE + 999..stripe * STRIDE + 999 + len);
            }
            bytes[2 * STRIDE + 999..4 * STRIDE + 999].fill(1);
        });
    }
    let lost = [2, 3, 4, 12, 25, 36].map(|stripe: usize| [stripe << 18, (stripe * 4 + 3) << 16]);
    assert_eq!(site.json(3, "decode s --out out --partial")["lost_bytes"], serde_json::json!(lost));
}
