//! pyramid-codec beside its peers, as Markdown tables. Run it with nothing else running.

mod codes;
mod cold;
#[cfg(feature = "compiled")]
mod compiled;
mod controller;
mod correcting;
mod from_c;
mod grid;
mod instructions;
mod isal;
mod limit;
mod objects;
mod stripe;
mod summary;
mod switching;
mod transforms;
mod uniform;
mod wide;

use clap::Parser;
use cold::{Call, Layout};
use grid::{Cell, Change, FromC, RUST_PEERS};
use instructions::Instructions;
use measure::{size, table};
use summary::{Row, Sizes, Summary};

#[derive(Parser)]
struct Options {
    /// The shapes, as k+m.
    #[arg(long, value_delimiter = ',', default_value = "4+2,7+3,8+2,10+4,13+5,17+3,20+8", value_parser = shape)]
    shapes: Vec<(usize, usize)>,
    /// The shard lengths in bytes, each even and at least 256.
    #[arg(long, value_delimiter = ',', default_value = "512,520,4096,65536,1048576,33554432")]
    sizes: Vec<usize>,
    /// Runs only these parts: encode, codes, uniform, wide, transforms, tape, compiled (with that feature), controller, correcting, switching, objects, or columns of the second table.
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
    /// The matrices of the wide codes.
    #[arg(long, value_delimiter = ',', default_value = "isal-cauchy")]
    matrices: Vec<String>,
    /// What both sides may use. Each gets a table, and columns in the summary.
    #[arg(long, value_delimiter = ',', default_value = "best,avx2")]
    instructions: Vec<Instructions>,
}

fn shape(text: &str) -> Result<(usize, usize), &'static str> {
    let parsed = text.split_once('+').and_then(|(k, m)| Some((k.parse().ok()?, m.parse().ok()?)));
    parsed.filter(|&(k, m)| 2 <= m && m <= k).ok_or("expected k+m, with 2 <= m <= k")
}

/// A kind of work: a column of the tables, and some rows of the summary.
struct Duel {
    column: &'static str,
    work: &'static str,
    rows: &'static [Sizes],
    measure: fn(&mut Cell) -> Option<f64>,
}

#[rustfmt::skip]
const DUELS: &[Duel] = {
    const ALL: &[Sizes] = &[Sizes::All];
    const SPLIT: &[Sizes] = &[Sizes::Sectors, Sizes::Larger];
    const fn duel(column: &'static str, work: &'static str, rows: &'static [Sizes], measure: fn(&mut Cell) -> Option<f64>) -> Duel {
        Duel { column, work, rows, measure }
    }
    &[
        duel("cauchy", "encode, ISA-L's matrix", SPLIT, |cell| cell.against_isal("isal-cauchy", true)),
        duel("default", "encode, our default matrix", SPLIT, |cell| cell.against_isal("default", true)),
        duel("unaligned", "encode, unaligned", ALL, |cell| cell.against_isal("isal-cauchy", false)),
        duel("c", "encode from C, `pyramid_run`", SPLIT, |cell| cell.encode_from_c(FromC::Plan)),
        duel("c-mixed", "the same, with parity between the data in memory", &[Sizes::Sectors], |cell| cell.encode_from_c(FromC::PlanOnMixedShards)),
        duel("c-no-plan", "encode from C, `pyramid_encode`", SPLIT, |cell| cell.encode_from_c(FromC::WithoutPlan)),
        duel("rebuild-1", "rebuild of 1 shard, plan reused", ALL, |cell| cell.rebuild(1)),
        duel("rebuild-m", "rebuild of m shards, plan reused", ALL, |cell| cell.rebuild(cell.m)),
        duel("plan-1", "plan and rebuild 1 shard, 4 KiB", ALL, |cell| cell.plan_and_rebuild(1)),
        duel("plan-m", "plan and rebuild m shards, 4 KiB", ALL, |cell| cell.plan_and_rebuild(cell.m)),
        duel("add", "`add_shard`", ALL, |cell| cell.update(Change::AddShard)),
        duel("difference", "`update_by_difference`", ALL, |cell| cell.update(Change::Difference)),
        duel("c-difference", "the same from C, `pyramid_run_at`", ALL, |cell| cell.update(Change::DifferenceFromC)),
        duel("update", "`update`, which reads two inputs to ISA-L's one", ALL, |cell| cell.update(Change::OldAndNew)),
        duel("raid5", "RAID-5 against `xor_gen`", ALL, |cell| cell.raid(1)),
        duel("raid6", "RAID-6 against `pq_gen`", ALL, |cell| cell.raid(2)),
        duel("cold", "cold, a call a stripe", ALL, |cell| cell.cold(Layout::InOrder, Call::EachStripe)),
        duel("scattered", "the same, scattered", ALL, |cell| cell.cold(Layout::Scattered, Call::EachStripe)),
        duel("batch", "cold, `run_batch`", ALL, |cell| cell.cold(Layout::InOrder, Call::Batch)),
        duel("c-batch", "cold and scattered, `pyramid_run_batch`", ALL, |cell| cell.cold(Layout::Scattered, Call::BatchFromC)),
        duel("disks", "cold, each disk in its own run of memory, a call a stripe", ALL, |cell| cell.cold(Layout::ByDisk, Call::EachStripe)),
        duel("disks-batch", "the same, `run_batch`", ALL, |cell| cell.cold(Layout::ByDisk, Call::Batch)),
        duel("verify", "`verify` against our own encode", ALL, Cell::verify),
        duel("threads", "two threads against one, 64 KiB", ALL, |cell| cell.two_threads(false)),
        duel("isal-threads", "the same for ISA-L", ALL, |cell| cell.two_threads(true)),
    ]
};

fn encode_table(cells: impl Iterator<Item = Cell>, summary: &mut Summary) {
    println!("\nEncode, in GB/s of data:");
    let ours = ["Shape", "Shard", "Cauchy", "Default", "ISA-L"];
    table(&[&ours[..], &RUST_PEERS, &["XOR limit", "Cauchy / ISA-L"]].concat());
    for mut cell in cells {
        let times = cell.encode();
        let all =
            [&[times.cauchy, times.default, times.isal][..], &times.rust_peers, &[times.limit]];
        let speed = |seconds: f64| format!("{:.1}", (cell.k * cell.len) as f64 / seconds / 1e9);
        let speeds: Vec<_> = all.concat().into_iter().map(speed).collect();
        let (place, ratio) = (size(cell.len), times.isal / times.cauchy);
        println!("| {}+{} | {place} | {} | {ratio:.2} |", cell.k, cell.m, speeds.join(" | "));
        let lead = times.rust_peers.into_iter().fold(f64::INFINITY, f64::min) / times.cauchy;
        summary.add(
            Row { work: "encode against the best Rust peer", sizes: Sizes::All },
            &cell,
            lead,
        );
        if cell.len == 32 << 20 {
            let row = Row { work: "32 MiB against the XOR-only limit", sizes: Sizes::All };
            summary.add(row, &cell, times.limit / times.cauchy);
        }
    }
}

fn duel_table(cells: impl Iterator<Item = Cell>, duels: &[&Duel], summary: &mut Summary) {
    table(
        &["Shape", "Shard"].into_iter().chain(duels.iter().map(|d| d.column)).collect::<Vec<_>>(),
    );
    for mut cell in cells {
        print!("| {}+{} | {} |", cell.k, cell.m, size(cell.len));
        for &&Duel { work, rows, measure, .. } in duels {
            let sizes = rows.iter().copied().find(|sizes| sizes.include(cell.len));
            match sizes.and_then(|sizes| Some((Row { work, sizes }, measure(&mut cell)?))) {
                Some((row, ratio)) => {
                    summary.add(row, &cell, ratio);
                    print!(" {ratio:.2} |");
                }
                None => print!(" |"),
            }
        }
        println!();
    }
}

fn main() {
    let mut options = Options::parse();
    // The best instructions may be AVX2.
    options.instructions.dedup_by_key(|instructions| instructions.backend());
    assert!(is_x86_feature_detected!("avx2"), "the comparison needs AVX2");
    let runs = |part: &str| options.only.is_empty() || options.only.iter().any(|only| only == part);
    let of_shape = |&(k, m)| options.sizes.iter().map(move |&len| Cell::new(k, m, len));
    let (cells, mut summary) = (|| options.shapes.iter().flat_map(of_shape), Summary::default());
    println!("Back end {}, ISA-L {}.", Instructions::Best.backend(), isal::version());

    let duels: Vec<_> = DUELS.iter().filter(|duel| runs(duel.column)).collect();
    for &instructions in options.instructions.iter().filter(|_| !duels.is_empty()) {
        println!("\nRatios with {}:", instructions.backend());
        duel_table(cells().map(|cell| cell.with(instructions)), &duels, &mut summary);
    }
    summary.sort_by_key(|row| DUELS.iter().position(|duel| duel.work == row.work));
    if runs("encode") {
        encode_table(cells(), &mut summary);
    }
    if runs("encode") || !duels.is_empty() {
        summary.print();
    }
    for &instructions in options.instructions.iter().filter(|_| runs("transforms")) {
        transforms::report_isal(instructions);
    }
    #[cfg(feature = "compiled")]
    for &instructions in &options.instructions {
        compiled::report(instructions, |key| runs("compiled") || runs(&format!("compiled-{key}")));
    }
    if runs("tape") {
        transforms::report_tape();
    }
    options
        .instructions
        .iter()
        .filter(|_| runs("controller"))
        .for_each(|&own| controller::report(own));
    options
        .instructions
        .iter()
        .filter(|_| runs("switching"))
        .for_each(|&own| switching::report(own));
    if runs("objects") {
        objects::report();
    }
    if runs("correcting") {
        correcting::report();
    }
    if runs("codes") {
        codes::report();
    }
    if runs("uniform") {
        uniform::report_plans();
        options.instructions.iter().for_each(|&own| uniform::report(own));
    }
    for &instructions in options.instructions.iter().filter(|_| runs("wide")) {
        options.matrices.iter().for_each(|matrix| wide::report(instructions, matrix));
    }
}
