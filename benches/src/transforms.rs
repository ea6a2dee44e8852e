//! Matrices that have blocks or butterflies, beside ISA-L on the same rows and beside tape-reed-solomon.

use measure::{Memory, mean, race, size, table};
use tape_reed_solomon::ReedSolomon;

use crate::grid::{duel, encoder};
use crate::instructions::Instructions;
use crate::isal::Tables;
use crate::stripe::Stripe;

type Shape = (usize, usize);

/// A row of the report. `measure` gives how many times as fast we are in one cell.
struct Work {
    name: &'static str,
    matrices: &'static [&'static str],
    shapes: &'static [Shape],
    measure: fn(&Cell) -> f64,
}

struct Cell {
    instructions: Instructions,
    matrix: &'static str,
    shape: Shape,
    len: usize,
}

const OF_PEERS: &[&str] = &["isal-cauchy", "backblaze"];

#[rustfmt::skip]
const AGAINST_ISAL: &[Work] = &[
    Work {
        name: "`isal-cauchy` and `backblaze`, k and m multiples of 4", matrices: OF_PEERS, measure: against_isal,
        shapes: &[(4, 4), (8, 4), (12, 4), (16, 4), (20, 4), (8, 8), (12, 8), (20, 8), (12, 12), (16, 16)],
    },
    Work {
        name: "the same, k even, 4 or 6 parities", matrices: OF_PEERS, measure: against_isal,
        shapes: &[(6, 4), (10, 4), (14, 4), (18, 4), (6, 6), (10, 6), (12, 6), (18, 6)],
    },
    Work {
        name: "`backblaze`, 12+4 and from 11+5 to 10+20", matrices: &["backblaze"], measure: against_isal,
        shapes: &[(12, 4), (11, 5), (18, 6), (13, 7), (8, 8), (20, 8), (24, 8), (17, 9), (10, 10), (7, 13), (14, 14), (16, 16), (10, 20)],
    },
    Work {
        name: "`subspace`, 3 to 8 parities", matrices: &["subspace"], measure: against_isal,
        shapes: &[(8, 3), (17, 3), (8, 4), (10, 4), (20, 4), (9, 5), (16, 5), (10, 6), (24, 6), (11, 7), (17, 7), (8, 8), (20, 8)],
    },
];

/// Six of the shapes for which the peer has generated code. Solana's is the last.
const GENERATED: &[Shape] = &[(7, 13), (10, 10), (14, 14), (16, 16), (18, 6), (32, 32)];

#[rustfmt::skip]
const AGAINST_TAPE: &[Work] = &[
    Work { name: "encode, its six shapes", matrices: &["backblaze"], measure: against_tape, shapes: GENERATED },
    Work {
        name: "encode, other shapes", matrices: &["backblaze"], measure: against_tape,
        shapes: &[(4, 4), (6, 3), (8, 4), (10, 4), (12, 4), (11, 5), (13, 7), (8, 8), (20, 8), (17, 9), (10, 20)],
    },
    Work {
        name: "`rebuild` of 1 shard, the same again and again", matrices: &["backblaze"],
        measure: |cell| rebuild(cell, 1), shapes: &[(4, 2), (10, 4), (7, 13), (10, 10), (18, 6), (32, 32)],
    },
    Work {
        name: "the same for m shards", matrices: &["backblaze"],
        measure: |cell| rebuild(cell, cell.shape.1), shapes: &[(4, 2), (10, 4), (7, 13), (10, 10), (18, 6), (32, 32)],
    },
];

pub fn report_isal(instructions: Instructions) {
    println!("\nWith {}, against ISA-L on the same rows:", instructions.backend());
    report(AGAINST_ISAL, instructions, &[4096, 16384, 65536]);
}

/// The peer cannot be held to AVX2 without losing its generated code.
pub fn report_tape() {
    let instructions = Instructions::Best;
    println!("\nWith {}, against tape-reed-solomon:", instructions.backend());
    report(AGAINST_TAPE, instructions, &[1000, 4096, 10000, 65536]);
}

fn report(works: &[Work], instructions: Instructions, lengths: &[usize]) {
    let mut summary = Vec::new();
    let sizes: Vec<_> = lengths.iter().map(|&len| size(len)).collect();
    for &Work { name, matrices, shapes, measure } in works {
        table(
            &[name, "Encodes by"]
                .into_iter()
                .chain(sizes.iter().map(String::as_str))
                .collect::<Vec<_>>(),
        );
        let mut cells = Vec::new();
        for (&matrix, &shape) in
            matrices.iter().flat_map(|matrix| shapes.iter().map(move |shape| (matrix, shape)))
        {
            let (place, cell) = (format!("{}+{}", shape.0, shape.1), |len| Cell {
                instructions,
                matrix,
                shape,
                len,
            });
            print!("| {place}, {matrix} | {} |", cell(0).codec().encode_plan().arithmetic());
            for &len in lengths {
                let ratio = measure(&cell(len));
                print!(" {ratio:.2} |");
                cells.push((ratio, format!("{place}, {}", size(len))));
            }
            println!();
        }
        let ratios: Vec<_> = cells.iter().map(|&(ratio, _)| ratio).collect();
        let (worst, place) = cells.iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
        summary.push(format!("| {name} | {:.2} | {worst:.2} ({place}) |", mean(&ratios)));
    }
    table(&["Work", "Mean", "Worst cell"]);
    println!("{}", summary.join("\n"));
}

impl Cell {
    fn codec(&self) -> pyramid_codec::Codec {
        self.instructions
            .codec(&format!("rs:{}+{},matrix={}", self.shape.0, self.shape.1, self.matrix))
    }

    fn memory(&self) -> Memory {
        Memory::new(self.shape.0 + self.shape.1, self.len)
    }
}

fn against_isal(cell: &Cell) -> f64 {
    let (k, codec, mut memory) = (cell.shape.0, cell.codec(), cell.memory());
    let tables = Tables::new(cell.instructions, k, codec.code().parity());
    duel(&mut Stripe::new(memory.shards(true)), k, &mut encoder(codec), &mut |stripe| {
        tables.run(stripe)
    })
}

fn against_tape(cell: &Cell) -> f64 {
    let ((k, m), mut memory) = (cell.shape, cell.memory());
    let peer = ReedSolomon::new(k, m).unwrap();
    let theirs = &mut |stripe: &mut Stripe<'_>| peer.encode(&mut stripe.shards).unwrap();
    duel(&mut Stripe::new(memory.shards(true)), k, &mut encoder(cell.codec()), theirs)
}

/// A shard, and whether it is there, in the form that both sides can take.
#[repr(transparent)]
struct Shard<'a>((&'a mut [u8], bool));

impl AsMut<[u8]> for Shard<'_> {
    fn as_mut(&mut self) -> &mut [u8] {
        self.0.0
    }
}

/// Both sides remember the plan. The shards are lost at random, and one of them is data.
fn rebuild(cell: &Cell, losses: usize) -> f64 {
    let ((k, m), codec, mut memory) = (cell.shape, cell.codec(), cell.memory());
    let (peer, mut lost) = (ReedSolomon::new(k, m).unwrap(), (0..k + m).collect::<Vec<_>>());
    fastrand::Rng::with_seed(1).shuffle(&mut lost[1..]);
    lost.truncate(losses);
    let mut shards = memory.shards(true);
    peer.encode(&mut shards).unwrap();
    let original: Vec<_> = shards.iter().map(|shard| shard.to_vec()).collect();
    let stripe = &mut shards.into_iter().map(|shard| (shard, true)).collect::<Vec<_>>();

    let mut ours = |stripe: &mut Vec<(&mut [u8], bool)>| {
        // SAFETY: `Shard` is transparent.
        let shards = unsafe { &mut *(std::ptr::from_mut(&mut stripe[..]) as *mut [Shard<'_>]) };
        codec.rebuild(shards, &lost).unwrap();
    };
    let mut theirs = |stripe: &mut Vec<(&mut [u8], bool)>| {
        lost.iter().for_each(|&shard| stripe[shard].1 = false);
        peer.reconstruct(stripe).unwrap();
    };
    for rival in [&mut ours as &mut dyn FnMut(&mut _), &mut theirs] {
        lost.iter().for_each(|&shard| stripe[shard].0.fill(0xa5));
        rival(stripe);
        assert!(stripe.iter().map(|(shard, _)| &**shard).eq(&original));
    }
    let [ours, theirs] = race(stripe, [&mut ours, &mut theirs]);
    theirs / ours
}
