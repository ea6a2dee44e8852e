//! The shaders for one plan: its blocks as the core's programs, printed as WGSL.

use std::fmt::Write;

use pyramid_codec_core::Plan;
use pyramid_codec_core::internal::program::{Op, Program};

use crate::blocks::{self, BlockBuf};

/// A plan with more weights than this stays on the general shader, which compiles in bounded time.
const MOST_WEIGHTS: usize = 32 << 10;

/// A row's doublings and its store are as long in a shader as this many weights.
const WEIGHTS_IN_A_ROW: usize = 4;

/// A shader takes no further block that would make it longer than this.
const MOST_OPS: usize = 6000;

/// Nor one that would make it keep more values at once. An invocation has 255 registers.
const MOST_LIVE: usize = 168;

/// The values that an invocation may keep, in words, before it is given fewer words of each slot.
const REGISTERS_FOR_WIDE_LOADS: usize = 128;

/// Programs that do what a plan does if they run in order. Most plans are a single one.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Programs {
    /// Slots from here on are outputs.
    inputs: usize,
    pub(crate) ops: Vec<Vec<Op>>,
}

impl Programs {
    /// The plan's inputs lie at `input_slots`. There are none for a plan that is too large.
    pub(crate) fn of(plan: Plan<'_>, input_slots: &[usize]) -> Option<Self> {
        let weights = plan.passes().map(|pass| pass.rows() * (pass.columns() + WEIGHTS_IN_A_ROW));
        if weights.sum::<usize>() > MOST_WEIGHTS {
            return None;
        }
        let blocks = blocks::of(plan, input_slots);
        let (mut rest, mut ops) = (&blocks[..], Vec::new());
        while !rest.is_empty() {
            ops.push(take_program(&mut rest, input_slots.len() + plan.slots()[1])?);
        }
        Some(Self { inputs: input_slots.len(), ops })
    }

    /// How many words of each slot an invocation takes. More make for fewer and wider loads, and
    /// for fewer invocations that fit the device's registers at once.
    pub(crate) fn words(&self) -> u64 {
        let live = self.ops.iter().map(|ops| most_live(ops)).max().unwrap_or(0);
        [4, 2].into_iter().find(|words| words * live <= REGISTERS_FOR_WIDE_LOADS).unwrap_or(1)
            as u64
    }

    pub(crate) fn input_loads(&self) -> usize {
        let is_input = |op: &&Op| matches!(op, Op::Load(slot) if *slot < self.inputs);
        self.ops.iter().flatten().filter(is_input).count()
    }

    /// For each program, the `compute` function that completes `frame.wgsl`.
    pub(crate) fn sources(&self) -> impl Iterator<Item = String> {
        self.ops.iter().map(|ops| {
            let mut text = String::from("fn compute(place: Place, which: u32) -> bool {\n");
            for (at, &op) in ops.iter().enumerate() {
                let output = |slot| slot - self.inputs;
                let _ = match op {
                    Op::Zero => writeln!(text, "let v{at} = Bytes();"),
                    Op::Load(slot) if slot < self.inputs => {
                        writeln!(text, "let v{at} = load_input(place, {slot}u);")
                    }
                    Op::Load(slot) => {
                        writeln!(text, "let v{at} = load_output(place, {}u);", output(slot))
                    }
                    Op::Xor(a, b) => writeln!(text, "let v{at} = v{a} ^ v{b};"),
                    Op::Double(a) => writeln!(text, "let v{at} = twice(v{a});"),
                    Op::Times(..) => unreachable!("shared XORs take no products"),
                    Op::Store(slot, a) => writeln!(text, "store(place, {}u, v{a});", output(slot)),
                };
            }
            text + "return true;\n}\n"
        })
    }
}

/// Writes a program for as many of the first blocks as one shader should have, and for at least one.
fn take_program(blocks: &mut &[BlockBuf], slots: usize) -> Option<Vec<Op>> {
    let longest = blocks.iter().map(|block| block.as_block().most_ops()).max()?;
    let all = blocks.iter().map(|block| block.as_block().most_ops()).sum::<usize>();
    let (mut room, mut known) =
        (vec![Op::Zero; all.min(MOST_OPS + 2 * longest)], vec![None; slots]);
    let (mut program, mut len) = (Program::new(&mut room, &mut known), 0);
    while let [block, later @ ..] = *blocks {
        program.add_by_shared_xors(&block.as_block());
        let ops = program.ops()?;
        if len > 0 && (ops.len() > MOST_OPS || most_live(ops) > MOST_LIVE) {
            break;
        }
        (len, *blocks) = (ops.len(), later);
    }
    Some(room[..len].to_vec())
}

/// The most values that are still needed at any one point.
fn most_live(ops: &[Op]) -> usize {
    let (mut is_needed, mut live, mut most) = (vec![false; ops.len()], 0, 0);
    for (at, op) in ops.iter().enumerate().rev() {
        live -= usize::from(is_needed[at]);
        for operand in op.operands().into_iter().flatten() {
            live += usize::from(!std::mem::replace(&mut is_needed[usize::from(operand)], true));
        }
        most = most.max(live);
    }
    most
}

/// How many slots a program loads and stores.
pub(crate) fn moves(ops: &[Op]) -> usize {
    ops.iter().filter(|op| matches!(op, Op::Load(_) | Op::Store(..))).count()
}

/// A program's plain operations on a word of each slot.
pub(crate) fn arithmetic(ops: &[Op]) -> usize {
    ops.iter().map(|op| op.word_cost()).sum()
}

#[cfg(test)]
mod tests {
    use pyramid_codec_core::internal::program::interpret;
    use pyramid_codec_core::{Portable, PreparedBuf};

    use super::*;
    use crate::sample_plans::{job, plans_of};

    fn programs(plan: Plan<'_>) -> Option<Programs> {
        Programs::of(plan, &Vec::from_iter(0..plan.slots()[0]))
    }

    #[test]
    fn shared_xors_keep_the_operations_for_a_byte_few() {
        for (spec, most) in
            [("raid6:8", 1.75), ("rs:10+4", 5.0), ("rs:20+8", 7.6), ("rs:64+16", 12.0)]
        {
            let programs = programs(job(spec).as_plan()).unwrap();
            let total: usize = programs.ops.iter().map(|ops| arithmetic(ops)).sum();
            let for_a_byte = total as f64 / (4 * programs.inputs) as f64;
            println!("{spec}: {for_a_byte:.2}");
            assert!(for_a_byte <= most, "{spec} takes {for_a_byte}");
        }
    }

    #[test]
    fn each_input_is_loaded_once_and_each_output_stored_once() {
        for (name, slots) in [
            ("rs:64+16", 80),
            ("rs:64+16/16", 80),
            ("lrc:18,2,4", 48),
            ("less:10+4", 56),
            ("less:10+4/4", 56),
            ("simplex:4", 15),
            ("msr:17,8,15", 136),
        ] {
            let programs = programs(job(name).as_plan()).unwrap();
            assert_eq!(
                Vec::from_iter(programs.ops.iter().map(|ops| moves(ops))),
                [slots],
                "{name}"
            );
        }
    }

    #[test]
    fn a_wider_code_takes_several_shaders_and_the_widest_none() {
        let count = |name| programs(job(name).as_plan()).map(|programs| programs.ops.len());
        assert_eq!(
            ["rs:96+48", "rs:200+56", "msr:40,20,38/20"].map(count),
            [Some(3), Some(7), None]
        );
    }

    #[test]
    fn the_programs_do_what_the_passes_do() {
        let (mut rng, mut cut) = (fastrand::Rng::with_seed(1), 0);
        for spec in [
            "rs:3+2",
            "rs:140+20",
            "rs:2+40",
            "lrc:18,2,4",
            "pyramid:8,0-3,4-7,0-7x2",
            "simplex:5",
            "msr:12,6,10",
            "less:10+4",
            "less:40+4",
        ] {
            for owned in plans_of(spec) {
                let (plan, programs) = (owned.as_plan(), programs(owned.as_plan()).unwrap());
                let mut slots = vec![0; plan.slots().iter().sum()];
                rng.fill(&mut slots);
                let mut expected = slots.clone();
                let (inputs, outputs) = expected.split_at_mut(plan.slots()[0]);
                let inputs = Vec::from_iter(inputs.chunks(1));
                let mut outputs = Vec::from_iter(outputs.chunks_mut(1));
                let on_cpu = PreparedBuf::new(plan.into(), Portable);
                on_cpu.as_prepared().run_slots(&inputs, &mut outputs, 1).unwrap();
                programs.ops.iter().for_each(|ops| interpret(ops, &mut slots));
                assert_eq!(slots, expected, "{spec}: {plan:?}");
                cut += usize::from(programs.ops.len() > 1);
            }
        }
        assert!(cut > 10, "{cut}");
    }
}
