//! Decoding a range of a file, or what is left of it.

use std::fs;

use serde_json::json;

use crate::damage::{LEN, block};
use crate::{FAMILIES, Site};

#[test]
fn any_range_is_right_with_shards_lost_and_damaged() {
    let mut rng = fastrand::Rng::with_seed(14);
    for spec in FAMILIES {
        let site = Site::new(spec, 50_001);
        site.remove(&[1]);
        site.edit(0, |bytes| bytes[2000] ^= 1);
        let random = std::iter::repeat_with(|| [(); 2].map(|()| rng.usize(..25_000)));
        for [at, len] in random.take(8).chain([[0, 0], [50_000, 1], [50_001, 0], [0, 50_001]]) {
            let line = format!("decode s --out - --offset {at} --length {len}");
            let output = site.command(&line).output().unwrap();
            assert!(output.status.success() && output.stdout == site.bytes[at..at + len], "{line}");
        }
        for range in ["--offset 50002", "--offset 1 --length 18446744073709551615"] {
            assert!(site.run(2, &format!("decode s --out out {range}")).contains("50001 bytes"));
        }
    }
}

#[test]
fn a_range_reads_the_fewest_blocks() {
    for (spec, lost, blocks) in [("rs:12+4", 1, 1), ("rs:12+4", 0, 12), ("lrc:12,2,2", 0, 6)] {
        let site = Site::new(spec, 1_500_000);
        site.remove(&[lost]);
        let report = site.json(0, "decode s --out out --offset 100 --length 10");
        assert_eq!(report["bytes_read"].as_u64().unwrap() / 8200, blocks, "{spec}");
    }
}

#[test]
fn partial_gives_every_block_that_can_be_had() {
    let site = Site::new("rs:4+2", LEN);
    site.run(0, "decode s --out whole --partial");
    assert!(fs::read(site.path("whole")).unwrap() == site.bytes);
    [1, 2, 5].into_iter().for_each(|shard| site.edit(shard, |bytes| bytes[block(2).start] ^= 1));
    let mut expected = site.bytes.clone();
    expected[36864..45056].fill(0);
    assert_eq!(site.json(3, "decode s --out out --partial")["lost_bytes"], json!([[36864, 45056]]));
    assert!(fs::read(site.path("out")).unwrap() == expected);
    let piped = site.command("decode s --out - --partial --offset 40000").output().unwrap();
    assert!(piped.status.code() == Some(3) && piped.stdout == expected[40000..]);
    site.run(0, "decode s --out sound --offset 32768 --length 4096");
    assert!(site.run(3, "decode s --out bad --length 36865").contains("bytes 36864-36864"));
    assert!(!site.path("bad").exists());
}

#[test]
fn partial_rebuilds_a_sound_group_and_keeps_the_length() {
    let site = Site::new("lrc:4,2,1", LEN);
    site.remove(&[0, 2, 3, 6]);
    site.run(3, "decode s --out out --partial");
    let mut expected = site.bytes.clone();
    for stripe in expected.chunks_mut(16384) {
        let half = stripe.len() / 2;
        stripe[half..].fill(0);
    }
    assert!(fs::read(site.path("out")).unwrap() == expected);
    [1, 4, 5].into_iter().for_each(|shard| site.edit(shard, |bytes| bytes.truncate(200)));
    assert_eq!(site.json(3, "decode s --out none --partial")["lost_bytes"], json!([[0, LEN]]));
    assert!(fs::read(site.path("none")).unwrap() == [0; LEN]);
}

#[test]
fn a_range_that_has_only_rotted_is_given_up_without_a_search() {
    let site = Site::new("rs:4+2", LEN);
    (0..3).for_each(|shard| site.edit(shard, |bytes| bytes[block(2).start] ^= 1));
    let report = site.json(3, "decode s --out out --partial --offset 32K --length 10");
    assert!(report["bytes_read"].as_u64().unwrap() < 25 * 4104, "{report}");
}

#[test]
fn sizes_take_units() {
    let site = Site::new("rs:4+2", 1_100_000);
    for (size, bytes) in [("7B", 7), ("2k", 2048), ("64KiB", 65536), ("1M", 1 << 20), ("3kB", 3000)]
    {
        let line = format!("decode s --out - --offset {size} --length 1K");
        assert!(site.command(&line).output().unwrap().stdout == site.bytes[bytes..bytes + 1024]);
    }
    assert!(site.run(2, "decode s --out out --length 4G").contains("past the end"));
    for size in ["K", "1.5M", "4X", "1KiBs", "16E", "1é"] {
        assert!(site.run(2, &format!("decode s --out out --length {size}")).contains("64KiB"));
    }
}
