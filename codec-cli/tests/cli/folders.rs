//! Sets that are spread over disks, or mixed with others.

use std::fs;

use crate::Site;

const ALL: &str = "d0 d1 d2 d3 d4 d5";

#[test]
fn shards_are_dealt_out_in_turn() {
    let site = Site::on_disks("rs:4+2", 4);
    assert!(site.listing("d1").keys().eq(["shard-001.pyr", "shard-005.pyr"]));
    site.run(0, "encode in --code 4+2 --out d3 --out d2 --out d1 --out d0 --force");
    assert!(site.listing("d1").keys().eq(["shard-002.pyr"]));
    site.run(0, "encode in --code 1+1 --out d0 --out d1 --out d2 --out d3 --force");
    assert!(site.listing("d2").is_empty());
    site.decodes("d0 d1 d2 d3");
    assert!(site.run(2, "encode in --code 2+1 --out a --out ./a").contains("named twice"));
}

#[test]
fn folders_survived_is_the_worst_case() {
    for (spec, disks, survived) in [
        ("4+2", 1, 0),
        ("4+2", 3, 1),
        ("4+2", 6, 2),
        ("1+2", 3, 2),
        ("lrc:4,2,2", 8, 3),
        ("lrc:4,2,1", 3, 1),
        ("lrc:4,2,2", 2, 1),
    ] {
        let names: Vec<_> = (0..disks).map(|disk| format!("d{disk}")).collect();
        let (site, line) = (Site::on_disks(spec, disks), format!("verify {}", names.join(" ")));
        let can_lose = |gone: u32| {
            let left = (0..disks).filter(|disk| gone >> disk & 1 == 0).map(|disk| &names[disk]);
            site.command("decode --out -").args(left).output().unwrap().status.success()
        };
        let losses = |count| (0..1u32 << disks).filter(move |gone| gone.count_ones() == count);
        assert!(losses(survived).all(can_lose) && !losses(survived + 1).all(can_lose), "{spec}");
        assert_eq!(site.json(0, &line)["folders_survived"], survived, "{spec} on {disks}");
    }
}

#[test]
fn spread_fills_the_new_disks_and_plain_repair_warns() {
    for (flag, survived) in [("--spread", 2), ("", 0)] {
        let site = Site::on_disks("rs:4+2", 6);
        fs::remove_file(site.path("d2/shard-002.pyr")).unwrap();
        fs::remove_file(site.path("d4/shard-004.pyr")).unwrap();
        let said = site.run(0, &format!("repair {ALL} {flag}"));
        assert_eq!(said.contains("--spread"), flag.is_empty(), "{said}");
        assert_eq!(site.listing("d0").len(), if flag.is_empty() { 3 } else { 1 });
        assert_eq!(site.json(0, &format!("verify {ALL}"))["folders_survived"], survived);
    }
}

#[test]
fn encode_warns_if_the_loss_of_one_folder_would_be_fatal() {
    let site = Site::new("rs:4+2", 999);
    for (outs, is_frail) in [("a", false), ("a --out b", true), ("a --out b --out c", false)] {
        let said = site.run(0, &format!("encode in --code 4+2 --force --out {outs}"));
        assert_eq!(said.contains("name more folders"), is_frail, "{said}");
    }
}

#[test]
fn folders_on_one_file_system_are_named() {
    let site = Site::new("rs:1+1", 999);
    for line in ["encode in --code 1+1 --out a --out b", "verify a b", "repair a b"] {
        assert!(site.run(0, line).contains("a, b are on one file system"), "{line}");
    }
    assert!(!site.run(0, "verify s ./s").contains("file system"));
    let Ok(other) = tempfile::tempdir_in("/dev/shm") else {
        return crate::skip("two file systems: there is no /dev/shm");
    };
    let line = format!("encode in --code 1+1 --out c --out {}", other.path().display());
    if !site.path("").starts_with("/dev/shm") {
        assert!(!site.run(0, &line).contains("warning"));
    }
}

#[test]
fn spread_says_which_sound_shards_to_move() {
    let site = Site::on_disks("rs:4+2", 6);
    let (line, name) = (format!("repair {ALL} --spread"), "shard-004.pyr");
    fs::rename(site.path("d4").join(name), site.path("d0").join(name)).unwrap();
    let said = site.run(0, &line);
    assert!(said.contains("would survive 2 if you moved shard 4 from d0 to d4"), "{said}");
    fs::rename(site.path("d0").join(name), site.path("d4").join(name)).unwrap();
    assert!(!site.run(0, &line).contains("piled"));
}

#[test]
fn an_archive_of_a_shard_is_read_and_never_rewritten() {
    let site = Site::new("rs:2+1", 5000);
    let archive = [&[1; 512], &fs::read(site.shard(0)).unwrap()[..], &[0; 512]].concat();
    fs::write(site.path("s/backup.tar"), &archive).unwrap();
    site.remove(&[0, 1]);
    for line in ["repair s", "verify s", "encode in --code 3+1 --out s --force"] {
        site.run(0, line);
        assert!(fs::read(site.path("s/backup.tar")).unwrap() == archive, "{line}");
    }
}
