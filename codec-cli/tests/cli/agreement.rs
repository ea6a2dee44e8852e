//! Whatever a whole decode, a range or `--partial` can recover, the other two can.

use std::collections::BTreeSet;
use std::fs;
use std::ops::Range;

use pyramid_codec::{Code, Codec, Request};

use crate::{FAMILIES, Site, noise};

/// Files this short have sub-blocks of 1 KiB.
const PART: usize = 1024;

/// A set of whole stripes, and the sub-blocks that damage has not touched.
struct Case {
    site: Site,
    codec: Codec,
    stripes: usize,
    label_len: usize,
    /// A stripe, and a sub-block's index in it.
    ruined: BTreeSet<(usize, usize)>,
}

impl Case {
    fn new(spec: &str, stripes: usize) -> Self {
        let codec = Codec::new(spec.parse().unwrap()).unwrap();
        let site = Site::new(spec, stripes * codec.code().k() * codec.code().alpha() * PART);
        let label_len = fs::read(site.shard(0)).unwrap()[10].into();
        Self { site, codec, stripes, label_len, ruined: BTreeSet::new() }
    }

    fn place(&self, stripe: usize, part: usize) -> usize {
        self.label_len + stripe * self.codec.code().alpha() * (PART + 8) + part * PART
    }

    fn ruin(&mut self, shard: usize, stripe: usize, parts: Range<usize>) {
        let first = shard * self.codec.code().alpha();
        self.ruined.extend(parts.map(|part| (stripe, first + part)));
    }

    fn rot(&mut self, shard: usize, stripe: usize, part: usize) {
        self.site.edit(shard, |bytes| bytes[self.place(stripe, part) + 7] ^= 1);
        self.ruin(shard, stripe, part..part + 1);
    }

    fn damage(&mut self, shard: usize, rng: &mut fastrand::Rng) {
        let alpha = self.codec.code().alpha();
        if rng.u8(..8) == 0 {
            (0..self.stripes).for_each(|stripe| self.ruin(shard, stripe, 0..alpha));
            return self.site.remove(&[shard]);
        }
        if shard != 0 && rng.u8(..4) == 0 {
            let label_len = self.label_len;
            self.site.edit(shard, |bytes| {
                let back = bytes.len() - label_len;
                bytes[..label_len].fill(0);
                bytes[back..].fill(0);
            });
        }
        // From the end, so that a cut moves nothing that is still to be damaged.
        for stripe in (0..self.stripes).rev() {
            let (part, len) = (rng.usize(..alpha), rng.usize(1..600));
            let at = self.place(stripe, part) + 100;
            match rng.u8(..8) {
                0 | 1 => self.rot(shard, stripe, part),
                kind @ (2 | 3) => {
                    let (gone, new) = if kind == 2 { (len, 0) } else { (0, 3 * len) };
                    self.site.edit(shard, |bytes| drop(bytes.splice(at..at + gone, noise(3, new))));
                    self.ruin(shard, stripe, 0..alpha);
                }
                _ => {}
            }
        }
    }

    /// Whether the planner, given each untouched sub-block as a shard, gets the byte at `offset`.
    fn is_solvable(&self, offset: usize) -> bool {
        let code = self.codec.code();
        let data_slots = code.k() * code.alpha();
        let (stripe, slot) = (offset / PART / data_slots, offset / PART % data_slots);
        let lost: Vec<_> = self.ruined.iter().filter(|at| at.0 == stripe).map(|at| at.1).collect();
        let flat = Codec::from_code(Code::custom(data_slots, 1, code.parity()).unwrap()).unwrap();
        flat.plan(&Request::new(&lost).want(&[slot])).is_ok()
    }

    /// The bytes of `range` that `--partial` names as lost. All others must be right.
    fn lost(&self, range: Range<usize>) -> BTreeSet<usize> {
        let flags = format!("--offset {} --length {}", range.start, range.len());
        let line = format!("decode s --out part --force --partial --json {flags}");
        let output = self.site.command(&line).output().unwrap();
        let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        let ranges: Vec<[usize; 2]> = serde_json::from_value(report["lost_bytes"].clone()).unwrap();
        let lost: BTreeSet<_> = ranges.into_iter().flat_map(|[start, end]| start..end).collect();
        let expected = range.map(|at| if lost.contains(&at) { 0 } else { self.site.bytes[at] });
        assert!(fs::read(self.site.path("part")).unwrap().into_iter().eq(expected));
        assert_eq!(output.status.code(), Some(if lost.is_empty() { 0 } else { 3 }));
        lost
    }

    fn check_range(&self, range: Range<usize>, lost: &BTreeSet<usize>) {
        let line = format!("decode s --out - --offset {} --length {}", range.start, range.len());
        let output = self.site.command(&line).output().unwrap();
        let is_whole = lost.range(range.clone()).next().is_none();
        assert_eq!(output.status.code(), Some(if is_whole { 0 } else { 3 }), "{line}");
        assert!(output.stdout == if is_whole { &self.site.bytes[range.clone()] } else { &[] });
    }
}

#[test]
fn all_three_recover_the_same_bytes_and_all_that_can_be_solved() {
    for spec in FAMILIES {
        let mut outcomes = BTreeSet::new();
        for seed in 0..10 {
            println!("{spec}, seed {seed}");
            let (mut case, rng) = (Case::new(spec, 7), &mut fastrand::Rng::with_seed(seed));
            let (n, len) = (case.codec.code().n(), case.site.bytes.len());
            (0..n - seed as usize % n).for_each(|shard| case.damage(shard, rng));
            let lost = case.lost(0..len);
            assert!(lost.iter().step_by(PART).all(|&offset| !case.is_solvable(offset)));
            case.check_range(0..len, &lost);
            for _ in 0..4 {
                let start = rng.usize(..len);
                let range = start..len.min(start + rng.usize(..3000));
                case.check_range(range.clone(), &lost);
                assert!(case.lost(range.clone()).iter().eq(lost.range(range.clone())), "{range:?}");
            }
            outcomes.insert(lost.is_empty());
        }
        assert_eq!(outcomes.len(), 2, "{spec} always or never lost bytes");
    }
}

#[test]
fn partial_solves_sub_blocks_of_a_stripe_that_is_not_whole() {
    for spec in ["less:4+3,alpha=2", "msr:6,3,4"] {
        let mut case = Case::new(spec, 1);
        let (slots, len) = (case.codec.code().n() * 2, case.site.bytes.len());
        let whole = case.site.listing("s");
        let (rng, mut mixed) = (&mut fastrand::Rng::with_seed(1), 0);
        for _ in 0..60 {
            case.ruined.clear();
            (0..)
                .zip(whole.values())
                .for_each(|(at, sound)| case.site.edit(at, |old| old.clone_from(sound)));
            rng.choose_multiple(0..slots, 7).into_iter().for_each(|at| case.rot(at / 2, 0, at % 2));
            let lost = case.lost(0..len);
            assert!((0..len).step_by(PART).all(|at| lost.contains(&at) != case.is_solvable(at)));
            let ruined = case.ruined.iter().filter(|at| at.1 * PART < len).count();
            mixed += usize::from(!lost.is_empty() && lost.len() < ruined * PART);
        }
        assert!(mixed > 0, "{spec} never had some sub-blocks solved and others lost");
    }
}

#[test]
fn sub_blocks_are_solved_in_a_code_with_more_than_256_of_them() {
    let mut case = Case::new("msr:26,12,23", 1);
    for shard in 0..26 {
        (0..6).for_each(|step| case.rot(shard, 0, (shard + step) % 12));
    }
    case.site.decodes("s");
}

#[test]
fn a_sub_block_that_a_cut_parted_from_its_checksum_is_used() {
    let case = Case::new("less:4+3,alpha=2", 3);
    case.site.remove(&[4, 5, 6]);
    let cut = case.place(1, 1) + 50;
    case.site.edit(0, |bytes| drop(bytes.drain(cut..cut + 99)));
    assert!(case.lost(0..case.site.bytes.len()).into_iter().eq(9 * PART..10 * PART));
}

#[test]
fn blocks_that_hold_only_padding_are_not_needed() {
    let site = Site::new("rs:4+2", 4 * PART + 1);
    (1..6).for_each(|shard| site.edit(shard, |bytes| bytes[94 + PART + 8] ^= 1));
    site.decodes("s");
}
