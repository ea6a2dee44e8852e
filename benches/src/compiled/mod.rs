//! Compiled codes, beside the peers and beside the same codes when they are not compiled.

mod codes;

use codes::{BUTTERFLIES, CAUCHY, FOUR_PARITIES, OF_TAPE, OTHERS, RAID, Rival, Subject};
use measure::{Memory, mean, race, size, table};
use pyramid_codec::Codec;

use crate::cold::{self, Call, Layout};
use crate::grid::{duel, encoder};
use crate::instructions::Instructions;
use crate::isal::{self, Tables};
use crate::limit;
use crate::stripe::Stripe;

/// A row of the report. `measure` gives how many times as fast the compiled code is in one cell, if that applies.
struct Work {
    /// For `--only`, after `compiled-`.
    key: &'static str,
    name: &'static str,
    subjects: &'static [&'static [Subject]],
    lengths: &'static [usize],
    measure: fn(&Cell<'_>) -> Option<f64>,
}

const IN_CACHE: &[usize] = &[512, 1024, 4096, 16384, 65536];
const NAMED: &[&[Subject]] = &[OF_TAPE, BUTTERFLIES, FOUR_PARITIES, CAUCHY];
const ALL: &[&[Subject]] = &[OF_TAPE, BUTTERFLIES, FOUR_PARITIES, CAUCHY, RAID, OTHERS];

#[rustfmt::skip]
const WORKS: &[Work] = {
    const fn work(key: &'static str, name: &'static str, subjects: &'static [&'static [Subject]], lengths: &'static [usize], measure: fn(&Cell<'_>) -> Option<f64>) -> Work {
        Work { key, name, subjects, lengths, measure }
    }
    &[
        work("tape", "tape's seven shapes, over tape", &[OF_TAPE], IN_CACHE, against_tape),
        work("isal", "`backblaze` and `subspace`, 5 to 20 parities, over ISA-L", &[BUTTERFLIES], IN_CACHE, against_isal),
        work("isal", "the same with 4 parities", &[FOUR_PARITIES], IN_CACHE, against_isal),
        work("isal", "`isal-cauchy`, 4 to 8 parities, over ISA-L", &[CAUCHY], IN_CACHE, against_isal),
        work("raid", "RAID-5 and RAID-6, over `xor_gen` and `pq_gen`", &[RAID], &[512, 1024], against_raid),
        work("codec", "`Codec::compiled` on those Reed-Solomon codes, over `Codec::new`", NAMED, IN_CACHE, against_usual),
        work("codec", "the same for RAID", &[RAID], &[512, 1024, 4096, 65536], against_usual),
        work("codec", "the same for other shapes and families", &[OTHERS], IN_CACHE, against_usual),
        work("verify", "`verify`, over `Codec::new`", ALL, &[512, 65536], verify),
        work("odd", "unaligned shards, over `Codec::new`", ALL, &[100, 520, 10000], |cell| cell.against_usual(false)),
        work("joined", "shards that follow each other in one buffer, over `Codec::new`", ALL, &[1024, 4096, 16384, 65536, 262144], joined),
        work("far", "4 and 32 MiB, over `Codec::new`", ALL, &[4 << 20, 32 << 20], against_usual),
        work("far", "cold, a call a stripe, over `Codec::new`", ALL, &[4096, 4160, 65536], |cell| cell.cold(Layout::InOrder, Call::EachStripe)),
        work("far", "cold and scattered, `run_batch`, over `Codec::new`", ALL, &[512, 4096], |cell| cell.cold(Layout::Scattered, Call::Batch)),
        work("disks", "cold, each disk in its own run of memory, over ISA-L", &[CAUCHY, OTHERS], &[512, 4096, 65536], by_disk),
        work("update", "`update_by_difference`, over ISA-L", ALL, &[512, 520, 4096, 65536], update),
        work("rebuild", "`rebuild` of 1 shard, over a `Codec` that has kept its plan", ALL, &[512, 4096, 65536], |cell| cell.rebuild(1)),
        work("rebuild", "the same for up to 4", ALL, &[512, 4096, 65536], |cell| cell.rebuild(4)),
        work("limit", "over a loop that only XORs the same shards", ALL, &[1024, 65536], against_limit),
    ]
};

struct Cell<'a> {
    subject: &'a Subject,
    instructions: Instructions,
    usual: Codec,
    len: usize,
}

/// Runs the rows that `is_wanted` takes by their keys.
pub fn report(instructions: Instructions, is_wanted: impl Fn(&str) -> bool) {
    let mut summary = Vec::new();
    for work in WORKS.iter().filter(|work| is_wanted(work.key)) {
        let sizes = Vec::from_iter(work.lengths.iter().map(|&len| size(len)));
        table(&Vec::from_iter([work.name].into_iter().chain(sizes.iter().map(String::as_str))));
        let mut cells = Vec::new();
        for subject in work.subjects.iter().copied().flatten() {
            let (usual, mut row) = (instructions.codec(&subject.spec.to_string()), String::new());
            for &len in work.lengths {
                let len = usual.code().padded_len(len).unwrap();
                if let Some(ratio) =
                    (work.measure)(&Cell { subject, instructions, usual: usual.clone(), len })
                {
                    row += &format!(" {ratio:.2} |");
                    cells.push((ratio, format!("`{}`, {}", subject.spec, size(len))));
                }
            }
            if !row.is_empty() {
                println!("| {} |{row}", subject.spec);
            }
        }
        if let Some((worst, place)) = cells.iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
            let mean = mean(&Vec::from_iter(cells.iter().map(|&(ratio, _)| ratio)));
            summary.push(format!("| {} | {mean:.2} | {worst:.2} ({place}) |", work.name));
        }
    }
    if !summary.is_empty() {
        table(&[&format!("Compiled, with {}", instructions.backend()), "Mean", "Worst cell"]);
        println!("{}", summary.join("\n"));
    }
}

impl Cell<'_> {
    fn k(&self) -> usize {
        self.usual.code().k()
    }

    fn memory(&self) -> Memory {
        Memory::new(self.usual.code().n(), self.len)
    }

    fn compiled(&self) -> Codec {
        (self.subject.codec)().with_backend(self.instructions.backend()).unwrap()
    }

    fn tables(&self) -> Option<Tables> {
        let code = self.usual.code();
        (code.alpha() == 1).then(|| Tables::new(self.instructions, code.k(), code.parity()))
    }

    fn duel(&self, ours: &mut Rival, theirs: &mut dyn FnMut(&mut Stripe<'_>)) -> Option<f64> {
        let mut memory = self.memory();
        let stripe = &mut Stripe::new(memory.shards(true));
        Some(duel(stripe, self.k(), &mut |stripe| ours(stripe), &mut |stripe| theirs(stripe)))
    }

    fn against_usual(&self, aligned: bool) -> Option<f64> {
        let (ours, theirs) = (&mut encoder(self.compiled()), &mut encoder(self.usual.clone()));
        Some(duel(&mut Stripe::new(self.memory().shards(aligned)), self.k(), ours, theirs))
    }

    fn cold(&self, layout: Layout, call: Call) -> Option<f64> {
        let (compiled, shape) = (self.compiled(), (self.k(), self.usual.code().m(), self.len));
        cold::duel(
            shape,
            layout,
            &mut cold::encoder(&compiled, call),
            &mut cold::encoder(&self.usual, call),
        )
    }

    fn rebuild(&self, most: usize) -> Option<f64> {
        let (lost, mut memory) =
            (Vec::from_iter(0..most.min(self.usual.code().tolerance())), self.memory());
        let [_, mut ours] = self.subject.others?(self.instructions, lost.len());
        let stripe = &mut Stripe::new(memory.shards(true));
        encoder(self.usual.clone())(stripe);
        let original = stripe.shards.concat();
        stripe.shards[..lost.len()].iter_mut().for_each(|shard| shard.fill(0));
        ours(stripe);
        assert!(stripe.shards.concat() == original);
        let theirs =
            &mut |stripe: &mut Stripe<'_>| self.usual.rebuild(&mut stripe.shards, &lost).unwrap();
        let [ours, theirs] = race(stripe, [&mut *ours, theirs]);
        Some(theirs / ours)
    }
}

/// The peer cannot be held to AVX2 without losing its generated code.
fn against_tape(cell: &Cell<'_>) -> Option<f64> {
    (cell.instructions == Instructions::Best).then_some(())?;
    let peer = tape_reed_solomon::ReedSolomon::new(cell.k(), cell.usual.code().m()).unwrap();
    cell.duel(&mut (cell.subject.encode)(cell.instructions), &mut |stripe| {
        peer.encode(&mut stripe.shards).unwrap()
    })
}

fn against_isal(cell: &Cell<'_>) -> Option<f64> {
    let tables = cell.tables()?;
    cell.duel(&mut (cell.subject.encode)(cell.instructions), &mut |stripe| tables.run(stripe))
}

fn against_raid(cell: &Cell<'_>) -> Option<f64> {
    let (instructions, m) = (cell.instructions, cell.usual.code().m());
    cell.duel(&mut (cell.subject.encode)(instructions), &mut |stripe| {
        isal::raid(instructions, stripe, m)
    })
}

fn against_usual(cell: &Cell<'_>) -> Option<f64> {
    cell.against_usual(true)
}

/// They then lie a power of two apart, and compete for the same sets of the cache.
fn joined(cell: &Cell<'_>) -> Option<f64> {
    let mut memory = Memory::new(1, cell.usual.code().n() * cell.len);
    let stripe = &mut Stripe::new(memory.shards(true).remove(0).chunks_mut(cell.len).collect());
    Some(duel(stripe, cell.k(), &mut encoder(cell.compiled()), &mut encoder(cell.usual.clone())))
}

fn against_limit(cell: &Cell<'_>) -> Option<f64> {
    (cell.instructions == Instructions::Best).then_some(())?;
    let (k, mut memory, mut ours) =
        (cell.k(), cell.memory(), (cell.subject.encode)(cell.instructions));
    let stripe = &mut Stripe::new(memory.shards(true));
    let [ours, limit] = race(stripe, [&mut *ours, &mut |stripe| limit::xor::<false>(stripe, k)]);
    Some(limit / ours)
}

fn verify(cell: &Cell<'_>) -> Option<f64> {
    let (k, compiled, mut memory) = (cell.k(), cell.compiled(), cell.memory());
    let stripe = &mut Stripe::new(memory.shards(true));
    encoder(cell.usual.clone())(stripe);
    let [ours, theirs] = &mut [&compiled, &cell.usual].map(|codec| {
        move |stripe: &mut Stripe<'_>| {
            assert!(codec.verify(&stripe.shards[..k], &stripe.shards[k..]).unwrap())
        }
    });
    let [ours, theirs] = race(stripe, [ours, theirs]);
    Some(theirs / ours)
}

fn by_disk(cell: &Cell<'_>) -> Option<f64> {
    let (compiled, tables, shape) =
        (cell.compiled(), cell.tables()?, (cell.k(), cell.usual.code().m(), cell.len));
    cold::duel(
        shape,
        Layout::ByDisk,
        &mut cold::encoder(&compiled, Call::EachStripe),
        &mut cold::isal(&tables),
    )
}

fn update(cell: &Cell<'_>) -> Option<f64> {
    let ([mut ours, _], tables) = (cell.subject.others?(cell.instructions, 0), cell.tables()?);
    let (k, mut memory) = (cell.k(), cell.memory());
    let stripe = &mut Stripe::new(memory.shards(true));
    let before = stripe.shards[k..].concat();
    ours(stripe);
    assert!(stripe.shards[k..].concat() != before);
    tables.update(stripe, 1);
    assert!(stripe.shards[k..].concat() == before);
    let [ours, theirs] = race(stripe, [&mut *ours, &mut |stripe| tables.update(stripe, 1)]);
    Some(theirs / ours)
}
