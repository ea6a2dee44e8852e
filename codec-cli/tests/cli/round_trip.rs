use std::fs::{self, File};
use std::path::Path;

use crate::{FAMILIES, Site, said};

#[test]
fn every_family_at_every_size() {
    for spec in FAMILIES {
        for len in [0, 1, 7, 4095, 100_003] {
            let site = Site::new(spec, len);
            let whole = site.listing("s");
            site.run(0, "verify s");
            site.remove(&[0, whole.len() - 1]);
            site.decodes("s");
            site.run(0, if len % 2 == 0 { "repair s" } else { "repair s --missing-only" });
            assert!(site.listing("s") == whole, "{spec}, {len} bytes");
        }
    }
}

#[test]
fn files_that_end_on_and_beside_a_stripe_and_a_batch() {
    for len in [(8 << 20) - 1, 8 << 20, 35 << 18, (35 << 18) + 1] {
        let site = Site::new("rs:4+2", len);
        site.remove(&[1]);
        site.decodes("s");
    }
}

#[test]
fn pipes_and_back_ends_give_the_same_shards() {
    let site = Site::new("msr:6,3,4", 9_000_001);
    let available = site.json(0, "backends")["available"].clone();
    let names: Vec<_> =
        available.as_array().unwrap().iter().map(|name| name.as_str().unwrap()).collect();
    if !names.contains(&"gpu") {
        assert!(std::env::var("PYRAMID_REQUIRE_GPU").is_err());
        crate::skip("--backend gpu: there is no adapter");
    }
    for name in names {
        let mut encode =
            site.command(&format!("encode - --code MSR:6,3,4 --out {name} --backend {name}"));
        said(0, &encode.stdin(File::open(site.path("in")).unwrap()).output().unwrap());
        assert!(site.listing(name) == site.listing("s"), "{name}");
        fs::remove_file(site.path(&format!("{name}/shard-001.pyr"))).unwrap();
        let decoded =
            site.command(&format!("decode {name} --out - --backend {name}")).output().unwrap();
        assert!(decoded.status.success() && decoded.stdout == site.bytes, "{name}");
        assert!(!decoded.stderr.contains(&0x1b), "a progress bar went down a pipe");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn names_with_spaces_and_bytes_that_are_not_utf_8() {
    use std::os::unix::ffi::OsStrExt;
    for spec in FAMILIES {
        let site = Site::empty();
        let [file, folder, out] = [&b"my \xff file"[..], b"the \xfe shards", b"- \xfd out"]
            .map(|name| site.root.path().join(std::ffi::OsStr::from_bytes(name)));
        fs::write(&file, b"seven b").unwrap();
        let run = |status, line: &str, paths: &[&Path]| {
            said(status, &site.command(line).args(paths).output().unwrap())
        };
        run(0, &format!("encode --code {spec} --out"), &[&folder, &file]);
        fs::write(folder.join("shard-000.pyr"), b"").unwrap();
        run(1, "verify --json", &[&folder]);
        run(0, "repair --json", &[&folder]);
        run(0, "decode --out", &[&out, &folder]);
        assert_eq!(fs::read(&out).unwrap(), b"seven b");
    }
}

#[test]
fn shards_may_be_renamed_reordered_doubled_and_spread() {
    let site = Site::new("rs:4+2", 50_000);
    fs::create_dir(site.path("t")).unwrap();
    site.remove(&[0]);
    fs::rename(site.shard(5), site.shard(0)).unwrap();
    fs::rename(site.shard(1), site.path("t/holiday.jpg")).unwrap();
    fs::copy(site.shard(2), site.path("t/again")).unwrap();
    fs::write(site.path("s/.DS_Store"), [0; 500]).unwrap();
    fs::write(site.path("t/notes.txt"), "ten years").unwrap();
    let said = site.decodes("t s s/shard-003.pyr dead-disk");
    assert!(
        said.contains("dead-disk") && !said.contains("DS_Store") && !said.contains("notes"),
        "{said}"
    );
    site.run(0, "repair s t");
    site.run(0, "verify s t");
    assert!(site.path("s/shard-000.1.pyr").exists() && site.path("t/notes.txt").exists());
}

#[test]
fn a_repair_of_one_shard_reads_what_its_code_promises() {
    for (spec, lost, reads) in [
        ("lrc:12,2,2", 0, 6.0),
        ("lrc:12,2,2,form=uniform", 15, 7.0),
        ("rs:12+4", 0, 12.0),
        ("simplex:3", 0, 2.0),
        ("msr:17,8,15", 0, 1.875),
    ] {
        let site = Site::new(spec, 9_000_000);
        let whole = site.listing("s");
        site.remove(&[lost]);
        let read = site.json(0, "repair s --missing-only")["bytes_read"].as_f64().unwrap();
        let shards = read / fs::metadata(site.shard(0)).unwrap().len() as f64;
        assert!((shards / reads - 1.0).abs() < 0.005, "{spec}: {shards}");
        assert!(site.listing("s") == whole);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_less_repair_reads_under_half_of_k_as_the_system_counts() {
    let site = Site::new("less:10+4", 30_000_000);
    let (whole, mut total) = (site.listing("s"), 0.0);
    for shard in 0..14 {
        site.remove(&[shard]);
        // A shell adds the counts of a child that has ended to its own.
        let said =
            site.shell(0, "$0 repair s --missing-only >/dev/null 2>&1; grep rchar /proc/$$/io");
        total += said.trim().trim_start_matches("rchar: ").parse::<f64>().unwrap();
    }
    assert!(site.listing("s") == whole);
    let mean = total / 14.0 / fs::metadata(site.shard(0)).unwrap().len() as f64;
    assert!((mean / (65.0 / 14.0) - 1.0).abs() < 0.01, "{mean}");
}

/// These folders were written by format 1. They may never be changed.
#[test]
fn golden_shards_decode_and_are_what_encode_writes() {
    let golden = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden/format-1");
    for spec in FAMILIES {
        let site = Site { bytes: fs::read(golden.join("original")).unwrap(), ..Site::empty() };
        fs::create_dir(site.path("s")).unwrap();
        for entry in
            fs::read_dir(golden.join(spec.split(':').next().unwrap())).unwrap().map(Result::unwrap)
        {
            fs::copy(entry.path(), site.path("s").join(entry.file_name())).unwrap();
        }
        site.run(0, "verify s");
        site.decodes("s");
        site.run(0, &format!("encode out --code {spec} --out again"));
        assert!(site.listing("again") == site.listing("s"), "{spec}");
        site.remove(&[0, 2]);
        site.decodes("s");
    }
}
