//! pyramid-codec beside its peers, as Markdown tables. Run it with nothing else running.

mod codes;
mod grid;
mod isal;
mod limit;
mod stripe;

use std::collections::BTreeMap;

use clap::Parser;
use grid::Cell;
use measure::{mean, size, table};
use pyramid_codec::Backend;

#[derive(Parser)]
struct Options {
    /// The shapes, as k+m.
    #[arg(long, value_delimiter = ',', default_value = "4+2,8+2,10+4,17+3,20+8", value_parser = shape)]
    shapes: Vec<(usize, usize)>,
    /// The shard lengths in bytes, each even and at least 256.
    #[arg(long, value_delimiter = ',', default_value = "512,520,4096,65536,1048576,33554432")]
    sizes: Vec<usize>,
    /// Runs only these parts: encode, codes, or columns of the second table.
    #[arg(long, value_delimiter = ',')]
    only: Vec<String>,
}

fn shape(text: &str) -> Result<(usize, usize), &'static str> {
    let parsed = text.split_once('+').and_then(|(k, m)| Some((k.parse().ok()?, m.parse().ok()?)));
    parsed.filter(|&(k, m)| 2 <= m && m <= k).ok_or("expected k+m, with 2 <= m <= k")
}

type Work = fn(&mut Cell) -> Option<f64>;

/// Each kind of work with its column's name, its description and its target.
const DUELS: [(&str, &str, &str, Work); 12] = [
    ("unaligned", "encode, Cauchy matrix, unaligned", "1.3x, no cell under 0.97x", Cell::unaligned),
    ("rebuild-1", "rebuild of 1 shard, plan reused", "1.25x", |cell| cell.rebuild(1)),
    ("rebuild-m", "rebuild of m shards, plan reused", "1.25x", |cell| cell.rebuild(cell.m)),
    ("plan-1", "plan and rebuild 1 shard, 4 KiB", "2x", |cell| cell.plan_and_rebuild(1)),
    ("plan-m", "plan and rebuild m shards, 4 KiB", "2x", |cell| cell.plan_and_rebuild(cell.m)),
    ("update", "`update` (two inputs) against `ec_encode_data_update` (one)", "1.1x", |cell| {
        cell.update(true)
    }),
    ("add", "`add_shard` against `ec_encode_data_update`", "1.1x", |cell| cell.update(false)),
    ("raid5", "RAID-5 against `xor_gen`", "1.0x", |cell| cell.raid(1)),
    ("raid6", "RAID-6 against `pq_gen`", "1.0x", |cell| cell.raid(2)),
    ("avx2", "AVX2 without GFNI, forced on both sides", "1.1x", Cell::avx2),
    ("threads", "two threads against one, 64 KiB", "1.8x", |cell| cell.two_threads(false)),
    ("isal-threads", "the same for ISA-L", "", |cell| cell.two_threads(true)),
];

/// The rows of the summary, in the order that they were first met.
#[derive(Default)]
struct Summary {
    rows: Vec<[&'static str; 2]>,
    ratios: BTreeMap<&'static str, Vec<(f64, String)>>,
}

impl Summary {
    fn add(&mut self, work: &'static str, target: &'static str, cell: &Cell, ratio: f64) {
        if !self.ratios.contains_key(work) {
            self.rows.push([work, target]);
        }
        let place = format!("{}+{}, {}", cell.k, cell.m, size(cell.len));
        self.ratios.entry(work).or_default().push((ratio, place));
    }

    fn print(&self) {
        table(&["Work", "Target", "Geometric mean", "Worst cell"]);
        for [work, target] in &self.rows {
            let cells = &self.ratios[work];
            let ratios: Vec<_> = cells.iter().map(|cell| cell.0).collect();
            let (worst, place) = cells.iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            println!("| {work} | {target} | {:.2}x | {worst:.2}x ({place}) |", mean(&ratios));
        }
    }
}

fn encode_table(cells: impl Iterator<Item = Cell>, summary: &mut Summary) {
    println!("\nEncode, in GB/s of data:");
    let peers =
        ["ISA-L", "rusty_erasure", "reed-solomon-erasure", "reed-solomon-simd", "XOR limit"];
    table(&[&["Shape", "Shard", "Cauchy", "Default"][..], &peers, &["Cauchy / ISA-L"]].concat());
    for mut cell in cells {
        let times = cell.encode();
        let [rusty, erasure, simd] = times.rust_peers;
        let speeds = [times.cauchy, times.default, times.isal, rusty, erasure, simd, times.limit]
            .map(|seconds| format!("{:.1}", (cell.k * cell.len) as f64 / seconds / 1e9));
        let (place, ratio) = (size(cell.len), times.isal / times.cauchy);
        println!("| {}+{} | {place} | {} | {ratio:.2} |", cell.k, cell.m, speeds.join(" | "));
        summary.add("encode, ISA-L's Cauchy matrix", "1.3x, no cell under 0.97x", &cell, ratio);
        summary.add("encode, default matrix", "1.5x", &cell, times.isal / times.default);
        let lead = rusty.min(erasure).min(simd) / times.cauchy;
        summary.add("Cauchy matrix against the best Rust peer", "ahead in every cell", &cell, lead);
        if cell.len == 32 << 20 {
            let share = times.limit / times.cauchy;
            summary.add("32 MiB against the XOR-only limit", "0.9x", &cell, share);
        }
    }
}

fn main() {
    let options = Options::parse();
    assert!(is_x86_feature_detected!("avx2"), "the comparison needs AVX2");
    let runs = |part: &str| options.only.is_empty() || options.only.iter().any(|only| only == part);
    let of_shape = |&(k, m)| options.sizes.iter().map(move |&len| Cell::new(k, m, len));
    let (cells, mut summary) = (|| options.shapes.iter().flat_map(of_shape), Summary::default());
    println!("Back end {}, ISA-L {}.", Backend::cpus()[0], isal::version());

    if runs("encode") {
        encode_table(cells(), &mut summary);
    }
    let duels: Vec<_> = DUELS.iter().filter(|duel| runs(duel.0)).collect();
    if !duels.is_empty() {
        println!("\nOther work, as a ratio:");
        table(&["Shape", "Shard"].into_iter().chain(duels.iter().map(|d| d.0)).collect::<Vec<_>>());
        for mut cell in cells() {
            print!("| {}+{} | {} |", cell.k, cell.m, size(cell.len));
            for (_, work, target, measure) in &duels {
                let ratio = measure(&mut cell).inspect(|&r| summary.add(work, target, &cell, r));
                print!(" {} |", ratio.map_or(String::new(), |ratio| format!("{ratio:.2}")));
            }
            println!();
        }
    }
    summary.print();
    if runs("codes") {
        codes::report();
    }
}
