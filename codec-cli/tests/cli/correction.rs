//! Stripes with more bad blocks than the code has parities.

use std::fs;

use crate::Site;
use crate::damage::{LEN, block};

/// Checks that every command gets all the bytes, and that a repair restores every shard.
fn survives(site: &Site, damage: impl FnOnce()) {
    let whole = site.listing("s");
    damage();
    site.run(1, "verify s");
    site.decodes("s");
    site.run(0, "decode s --offset 1000 --length 150000 --out part --force");
    assert!(fs::read(site.path("part")).unwrap() == site.bytes[1000..151_000]);
    site.run(0, "repair s");
    assert!(site.listing("s") == whole);
}

#[test]
fn a_flipped_bit_in_every_shard_of_a_stripe_is_corrected() {
    for spec in ["rs:4+2", "lrc:4,2,2", "simplex:3", "msr:6,3,4", "less:4+3"] {
        let site = Site::new(spec, LEN);
        let shards = site.listing("s").len();
        survives(&site, || {
            (0..shards).for_each(|shard| site.edit(shard, |bytes| bytes[200 + shard] ^= 1))
        });
    }
}

#[test]
fn half_the_parities_may_be_wrong_at_one_position_beside_rot_in_every_shard() {
    for (spec, reach) in [("rs:8+12", 6), ("less:10+4", 2)] {
        let site = Site::new(spec, LEN);
        let shards = site.listing("s").len();
        survives(&site, || {
            // Each shard is among those that are wrong at some position, so none is left to rebuild from.
            for shard in 0..shards {
                site.edit(shard, |bytes| bytes[200 + 300 * (shard / reach)] ^= 1 + shard as u8);
            }
        });
    }
}

#[test]
fn bad_blocks_are_corrected_beside_a_missing_shard_and_a_ruined_one() {
    let site = Site::new("rs:4+4", LEN);
    survives(&site, || {
        site.remove(&[0]);
        site.edit(1, |bytes| bytes[block(2)].fill(0));
        (2..7).for_each(|shard| site.edit(shard, |bytes| bytes[block(2).start + 600 * shard] ^= 8));
    });
}

#[test]
fn a_block_is_corrected_where_it_has_moved_to() {
    let site = Site::new("rs:4+2", LEN);
    survives(&site, || {
        (0..4).for_each(|shard| site.edit(shard, |bytes| bytes[block(7).start + shard] ^= 1));
        (0..3).for_each(|shard| site.edit(shard, |bytes| _ = bytes.remove(block(shard).start)));
    });
}

#[test]
fn one_block_that_can_be_corrected_lets_the_others_be_rebuilt() {
    let site = Site::new("rs:4+2", LEN);
    survives(&site, || {
        for (shard, at) in [(0, 5), (1, 5), (2, 3000)] {
            site.edit(shard, |bytes| bytes[block(1).start + at] ^= 0x55);
        }
    });
}

#[test]
fn a_correction_that_the_checksums_do_not_confirm_is_refused() {
    // P and Q take the same error in two data shards for one in Q alone, and Q is a suspect too.
    let site = Site::new("rs:4+2", LEN);
    for shard in [0, 1, 5] {
        site.edit(shard, |bytes| bytes[block(1).start + 9] ^= 1);
    }
    let damaged = site.listing("s");
    assert!(site.run(3, "decode s --out out").contains("cannot be recovered"));
    site.run(3, "repair s");
    assert!(site.listing("s") == damaged && !site.path("out").exists());
}
