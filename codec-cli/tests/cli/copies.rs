//! Naming a second copy of a set never loses what the first gives alone.

use std::fs;

use crate::damage::{LEN, block, forge};
use crate::{Site, noise};

impl Site {
    /// Copies the set in `s` to each of `folders` in turn, once `damage` has had each shard.
    /// A shard that it empties is left out.
    fn copy_to(&self, folders: &[&str], damage: impl Fn(usize, &mut Vec<u8>)) {
        for (shard, (name, mut bytes)) in self.listing("s").into_iter().enumerate() {
            let folder = self.path(folders[shard % folders.len()]);
            fs::create_dir_all(&folder).unwrap();
            damage(shard, &mut bytes);
            if !bytes.is_empty() {
                fs::write(folder.join(name), bytes).unwrap();
            }
        }
    }

    /// Checks that `bad` gives nothing alone, and takes nothing from `good` in either order.
    #[track_caller]
    fn loses_nothing(&self, good: &str, bad: &str) {
        self.run(3, &format!("decode {bad} --out none"));
        for folders in [good.into(), format!("{good} {bad}"), format!("{bad} {good}")] {
            self.decodes(&folders);
            self.run(1, &format!("verify {folders}"));
            let piped = self.command(&format!("decode {folders} --out - --partial")).output();
            assert!(piped.is_ok_and(|got| got.status.success() && got.stdout == self.bytes));
        }
        self.run(0, &format!("repair {bad} {good}"));
        self.run(0, &format!("verify {bad} {good}"));
        let whole = self.listing("s");
        for folder in bad.split(' ') {
            assert!(self.listing(folder).iter().all(|(name, bytes)| whole[name] == *bytes));
        }
    }
}

fn ruin(shard: usize, bytes: &mut [u8]) {
    bytes[block(1)].copy_from_slice(&noise(shard as u64 + 9, block(1).len()));
}

fn ruin_three(shard: usize, bytes: &mut [u8]) {
    if shard < 3 {
        ruin(shard, bytes);
    }
}

fn flip(shard: usize, bytes: &mut [u8]) {
    bytes[block(1).start + 10 * shard] ^= 1;
}

#[test]
fn each_copy_is_corrected() {
    for (good, bad) in [(&["b"][..], &["a"][..]), (&["b0", "b1", "b2"], &["a0", "a1", "a2"])] {
        let site = Site::new("rs:4+2", LEN);
        site.copy_to(good, |shard, bytes| flip(shard, bytes));
        site.copy_to(bad, |shard, bytes| ruin(shard, bytes));
        let (good, bad) = (good.join(" "), bad.join(" "));
        site.run(0, &format!("decode {bad} {good} --offset 17000 --length 9000 --out part"));
        assert!(fs::read(site.path("part")).unwrap() == site.bytes[17_000..26_000]);
        site.loses_nothing(&good, &bad);
    }
}

#[test]
fn copies_that_are_named_disk_by_disk_are_corrected() {
    let site = Site::new("rs:4+2", LEN);
    site.copy_to(&["b0", "b1", "b2"], |shard, bytes| flip(shard, bytes));
    site.copy_to(&["a0", "a1", "a2"], |shard, bytes| ruin(shard, bytes));
    site.decodes("a0 b0 a1 b1 a2 b2");
}

#[test]
fn a_quick_repair_corrects_the_second_copy() {
    let site = Site::new("rs:4+3", LEN);
    site.copy_to(
        &["b"],
        |shard, bytes| if shard == 6 { bytes.clear() } else { flip(shard, bytes) },
    );
    site.copy_to(
        &["a"],
        |shard, bytes| if shard == 6 { bytes.clear() } else { ruin(shard, bytes) },
    );
    site.run(0, "repair a b --missing-only");
    assert!(fs::read(site.path("a/shard-006.pyr")).unwrap() == fs::read(site.shard(6)).unwrap());
}

#[test]
fn ruined_blocks_of_shards_that_a_copy_lacks_do_not_spoil_its_correction() {
    let site = Site::new("rs:4+5", LEN);
    site.copy_to(&["b"], |shard, bytes| if shard < 3 { bytes.clear() } else { flip(shard, bytes) });
    site.copy_to(&["a"], |shard, bytes| if shard < 3 { ruin(shard, bytes) } else { bytes.clear() });
    site.loses_nothing("b", "a");
}

#[test]
fn the_better_blocks_of_two_copies_are_corrected_together() {
    let site = Site::new("rs:4+2", LEN);
    for (folder, ruined) in [("a", [0, 1]), ("b", [2, 3])] {
        site.copy_to(&[folder], |shard, bytes| match shard {
            _ if ruined.contains(&shard) => ruin(shard, bytes),
            0..4 => flip(shard, bytes),
            _ => {}
        });
        site.run(3, &format!("verify {folder}"));
    }
    site.decodes("a b");
    site.decodes("b a");
}

#[test]
fn an_archive_is_read_though_the_other_copy_has_sound_labels() {
    let site = Site::new("rs:4+2", LEN);
    site.copy_to(&["a"], |shard, bytes| ruin_three(shard, bytes));
    fs::create_dir(site.path("b")).unwrap();
    for (shard, bytes) in site.listing("s").values().enumerate() {
        let archive = [&[1; 512], &bytes[..], &[0; 512]].concat();
        fs::write(site.path(&format!("b/{shard}.tar")), archive).unwrap();
    }
    assert!(site.run(2, "decode a b --out b/0.tar --force").contains("one of the inputs"));
    site.loses_nothing("b", "a");
}

#[test]
fn a_shard_without_labels_is_read_though_the_other_copy_has_them() {
    // Under its own name only a search finds its blocks. Under another they are in their places.
    for (name, cut) in [("shard-000.pyr", 170), ("found", 0)] {
        let site = Site::new("rs:4+2", LEN);
        site.copy_to(&["a"], |shard, bytes| ruin_three(shard, bytes));
        site.copy_to(&["b"], |shard, bytes| match shard {
            0 => {
                bytes[..block(0).start].fill(0);
                bytes.truncate(bytes.len() - 50);
                bytes.splice(..0, vec![0; cut]);
            }
            _ => ruin_three(shard, bytes),
        });
        fs::rename(site.path("b/shard-000.pyr"), site.path("b").join(name)).unwrap();
        site.decodes("b");
        site.decodes("a b");
        site.decodes("b a");
    }
}

#[test]
fn wrong_bytes_under_good_checksums_do_not_hide_the_other_copy() {
    let site = Site::new("rs:4+2", LEN);
    let first = fs::read(site.shard(0)).unwrap();
    site.copy_to(&["a"], |shard, bytes| {
        if shard < 2 {
            forge(&first, shard, bytes);
        }
    });
    site.copy_to(&["b"], |shard, bytes| bytes.retain(|_| shard != 1));
    let damaged = site.json(1, "verify a b")["damaged"].clone();
    let paths = Vec::from_iter(damaged.as_array().unwrap().iter().map(|copy| &copy["shard"]));
    assert_eq!(paths, [0, 1]);
    site.loses_nothing("b", "a");
}

#[test]
fn a_ruined_copy_does_not_use_up_the_search_for_the_other() {
    let site = Site::new("rs:2+1", 8 << 20);
    // Zeros go in before the blocks, and as many after them, so the labels say nothing of the shift.
    site.copy_to(&["b"], |shard, bytes| match shard {
        0 => {
            let end = bytes.len() - block(0).start - 2;
            bytes.splice(end..end, vec![0; 60_000]);
            bytes.splice(block(0).start..block(0).start, vec![0; 60_000]);
        }
        1 => {}
        _ => bytes.clear(),
    });
    site.copy_to(&["a"], |shard, bytes| {
        let end = bytes.len() - 200;
        bytes.splice(200..end, noise(shard as u64 + 9, end));
    });
    site.decodes("b");
    site.decodes("a b");
}
