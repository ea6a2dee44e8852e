//! Which file is meant, where the shards of several are mixed.

use std::fs;

use crate::Site;

impl Site {
    fn hash_of(&self, file: &str) -> String {
        blake3::hash(&fs::read(self.path(file)).unwrap()).to_string()
    }

    fn remove_older(&self, count: usize) {
        let name = |shard| self.path(&format!("older/shard-00{shard}.pyr"));
        (0..count).for_each(|shard| fs::remove_file(name(shard)).unwrap());
    }
}

#[test]
fn a_set_wins_only_with_more_shards_and_a_larger_share() {
    for (spec, older_spec, gone, wins) in [
        ("2+2", "2+2", 1, true),
        ("2+4", "2+1", 1, true),
        ("2+2", "2+2", 0, false),
        ("2+1", "2+4", 2, false),
        ("2+1", "2+4", 3, false),
        ("2+4", "2+1", 0, false),
    ] {
        let site = Site::new(spec, 999);
        site.encode_older(older_spec);
        site.remove_older(gone);
        if wins {
            site.decodes("older s");
            continue;
        }
        let before = (site.listing("."), site.listing("s"), site.listing("older"));
        for line in ["decode older s --out out", "verify older s", "repair older s"] {
            let said = site.run(3, line);
            assert!(["in", "old"].iter().all(|file| said.contains(&site.hash_of(file))), "{said}");
        }
        assert!((site.listing("."), site.listing("s"), site.listing("older")) == before);
    }
}

#[test]
fn a_hash_picks_a_file() {
    let site = Site::new("2+1", 999);
    site.encode_older("2+4");
    site.remove_older(2);
    let (new, old) = (site.hash_of("in"), site.hash_of("old"));
    site.decodes(&format!("older s --hash {}", new[..8].to_uppercase()));
    assert_eq!(site.json(1, &format!("verify older s --hash {old}"))["blake3"], old);
    site.run(0, &format!("repair older s --hash {old}"));
    assert_eq!([site.listing("older").len(), site.listing("s").len()], [6, 3]);
    assert!(site.run(3, &format!("decode s --out other --hash {old}")).contains(&new));
    site.run(2, "verify s --hash xyz1");
}

#[test]
fn a_hash_does_not_let_half_a_set_replace_a_whole_one() {
    let site = Site::new("2+1", 999);
    site.encode_older("2+1");
    site.remove_older(2);
    fs::rename(site.path("older"), site.path("s/.pyramid-ready-1")).unwrap();
    site.run(3, &format!("repair s --hash {}", site.hash_of("old")));
    site.decodes("s");
}

#[test]
fn one_file_in_two_codes_is_no_tie() {
    let site = Site::new("2+1", 999);
    site.run(0, "encode in --code 1+2 --out t");
    site.decodes("s t");
}

#[test]
fn a_set_that_can_be_decoded_beats_a_larger_one_that_cannot() {
    let site = Site::new("rs:2+1", 50_000);
    site.encode_older("rs:6+2");
    for shard in 0..3 {
        let path = site.path(&format!("older/shard-00{shard}.pyr"));
        fs::write(&path, &fs::read(&path).unwrap()[..500]).unwrap();
    }
    assert!(site.decodes("older s").contains("cannot be decoded"));
    (0..3).for_each(|at| fs::remove_file(site.path(&format!("older/shard-00{at}.pyr"))).unwrap());
    assert!(site.decodes("older s").contains("cannot be decoded"));
}

#[test]
fn no_shards_is_an_error_that_says_why() {
    let site = Site::empty();
    assert!(site.run(3, "verify .").contains("no shard was found"));
    assert!(site.run(4, "verify nowhere").contains("cannot read nowhere"));
}

#[test]
#[cfg(target_os = "linux")]
fn choosing_among_a_thousand_sets_takes_little_memory() {
    let site = Site::new("rs:4+2", 1);
    let shards = site.listing("s");
    fs::create_dir(site.path("many")).unwrap();
    // Labels that differ only in the hash stand for other files, and spare a thousand encodes.
    for (set, (name, bytes)) in (0..1000u32).flat_map(|set| shards.iter().map(move |at| (set, at)))
    {
        let mut label = bytes[..86].to_vec();
        label[32..36].copy_from_slice(&set.to_le_bytes());
        label.extend(xxhash_rust::xxh3::xxh3_64(&label).to_le_bytes());
        fs::write(site.path(&format!("many/{set}-{}", name.to_str().unwrap())), label).unwrap();
    }
    let (limit, hash) = ("ulimit -c 0; ulimit -d 100000", site.hash_of("in"));
    site.shell(0, &format!("{limit}; $0 decode many s --hash {hash} --out out; cmp in out"));
    for line in ["decode many s --out - >out; cmp in out", "verify many s", "repair many s"] {
        site.shell(0, &format!("{limit}; $0 {line}"));
    }
}
