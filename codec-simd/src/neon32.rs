//! NEON on 32-bit Arm, in assembly, since its intrinsics are not stable.
//!
//! Each loop takes 64 bytes a step, with a row's sum in q8 to q11. `vld1.8` and `vst1.8` take any
//! alignment. The operands are those of the core's `Compact`, whose kernels take what is left.

use core::arch::asm;
use core::mem::MaybeUninit;
use core::ops::Range;

use pyramid_codec_core::internal::words::Operands;
use pyramid_codec_core::internal::{Effect, Outcome, Sweep};
use pyramid_codec_core::{Backend, Compact, Pass};

pub(crate) use crate::fixed::{IS_FIXED, Platform, best_place};
use crate::set::{InstructionSet, Sets};
use crate::words;

const STEP: usize = 64;

/// Each row passes over the inputs again, so this much of each should stay in cache.
const BLOCK: usize = if cfg!(fuzzing) { 128 } else { 2048 };

/// An update has the old bytes and the new.
const MOST_CHANGES: usize = 2;

pub(crate) const SETS: Sets<Platform> = &[(|_| true, &NEON)];

/// An array with a value for each of [`SETS`]. Rust has no stable vectors here, so no loop is compiled for this one.
macro_rules! each_set {
    ($set:ident => $value:expr) => {
        [None]
    };
}
pub(crate) use each_set;

static NEON: InstructionSet = InstructionSet {
    name: "neon",
    headers_len: 1 + Pass::MAX_ROWS,
    operand_len: 1,
    vector_len: 1,
    prepare: |pass, operands| Compact.prepare(pass, operands),
    table: [run; _],
    kernel_places: 0..0,
    is_arranged: |_| false,
    fft: None,
};

unsafe fn run(sweep: &Sweep<'_>, Range { mut start, end }: Range<usize>) -> Outcome {
    let Some(operands) = Operands::new(sweep.operands, sweep.outputs.len(), sweep.inputs.len())
    else {
        return Outcome::Refused;
    };
    let adds = sweep.mode.effect() == Effect::Add;
    while end - start >= STEP && !sweep.inputs.is_empty() {
        let left = end - start;
        // To overwrite or to compare twice does no harm, and is quicker than words.
        let stop =
            if !adds && left < BLOCK + STEP { end } else { start + left.min(BLOCK) / STEP * STEP };
        // SAFETY: this is at least a step within the sweep, which has an input, and whole steps if it adds.
        match unsafe { steps(sweep, &operands, start..stop) } {
            Outcome::Done => start = stop,
            other => return other,
        }
        if (1..STEP).contains(&(end - start)) && sweep.inputs.len() <= MOST_CHANGES {
            // SAFETY: only a sweep that adds has such a rest. A step has just been taken, so another can end with it.
            return unsafe { add_last(sweep, &operands, start..end) };
        }
    }
    // SAFETY: the rest lies within the sweep.
    if start == end { Outcome::Done } else { unsafe { words::run::<false>(sweep, start..end) } }
}

/// Adds the ragged end of an update, by a step that reaches back, on copies of the inputs that have zeros there.
///
/// # Safety
///
/// The sweep adds, and has from one to [`MOST_CHANGES`] inputs. `rest` is shorter than a step, and the step that ends
/// with it lies within the sweep.
unsafe fn add_last(sweep: &Sweep<'_>, operands: &Operands<'_>, rest: Range<usize>) -> Outcome {
    static MASKS: [[u8; STEP]; 2] = [[0; STEP], [0xff; STEP]];
    let (at, mask) = (rest.end - STEP, MASKS.as_flattened().as_ptr().wrapping_add(rest.len()));
    let (mut copies, mut list) =
        ([MaybeUninit::<[u8; STEP]>::uninit(); MOST_CHANGES], [core::ptr::null(); MOST_CHANGES]);
    // SAFETY: each copy is of that step, and a step of masks lies within `MASKS`. The loops reach an input only at `at`.
    unsafe {
        for ((input, copy), place) in sweep.inputs.iter().zip(&mut copies).zip(&mut list) {
            asm!(
                "vld1.8 {{d0-d3}}, [{from}]!\n vld1.8 {{d4-d7}}, [{from}]
                 vld1.8 {{d16-d19}}, [{mask}]!\n vld1.8 {{d20-d23}}, [{mask}]
                 vand q0, q0, q8\n vand q1, q1, q9\n vand q2, q2, q10\n vand q3, q3, q11
                 vst1.8 {{d0-d3}}, [{to}]!\n vst1.8 {{d4-d7}}, [{to}]",
                from = inout(reg) input.add(at) => _, mask = inout(reg) mask => _, to = inout(reg) copy.as_mut_ptr() => _,
                out("q0") _, out("q1") _, out("q2") _, out("q3") _, out("q8") _, out("q9") _, out("q10") _, out("q11") _,
                options(nostack, preserves_flags),
            );
            *place = copy.as_ptr().cast::<u8>().wrapping_sub(at);
        }
        let inputs = list.get_unchecked(..sweep.inputs.len());
        steps(&Sweep { inputs, ..*sweep }, operands, at..rest.end)
    }
}

/// Loads a step from `{from}` into q0 to q3.
macro_rules! load {
    () => {
        "vld1.8 {{d0-d3}}, [{from}]!
         vld1.8 {{d4-d7}}, [{from}]!\n"
    };
}

/// Loads the step at `{at}` of the input that `{input}` points to, and moves on to the next input.
macro_rules! next_input {
    ($stride:literal) => {
        concat!("ldr {from}, [{input}], #", $stride, "\n add {from}, {from}, {at}\n", load!())
    };
}

/// Adds q0 to q3 to the sum.
macro_rules! add {
    () => {
        "veor q8, q8, q0
         veor q9, q9, q1
         veor q10, q10, q2
         veor q11, q11, q3\n"
    };
}

/// Overwrites, adds to or compares with the step at `{from}`. A difference leaves by label 9.
macro_rules! put {
    () => {
        concat!(
            "cmp {effect}, #1
             blo 7f\n",
            load!(),
            add!(),
            "sub {from}, {from}, #64
             beq 7f
             vorr q8, q8, q9
             vorr q10, q10, q11
             vorr q8, q8, q10
             vpmax.u8 d16, d16, d17
             vpmax.u8 d16, d16, d16
             vmov {from}, d16[0]
             cmp {from}, #0
             bne 9f
             b 8f
          7: vst1.8 {{d16-d19}}, [{from}]!
             vst1.8 {{d20-d23}}, [{from}]
          8:\n"
        )
    };
}

/// From 16 carry-less products in `$low` and `$high`, gives their values in the field in `$sum`.
/// Each fold multiplies the upper byte by what a carry is worth, which is in q3. It uses q0 and q1.
macro_rules! reduce {
    ($sum:literal, $low:literal, $high:literal, $upper:literal, $lower:literal) => {
        concat!(
            "vuzp.8 ",
            $low,
            ", ",
            $high,
            "\n",
            "vmull.p8 q0, ",
            $upper,
            ", d6\n",
            "vmull.p8 q1, ",
            $lower,
            ", d6\n",
            "vuzp.8 q0, q1
             vmul.p8 q1, q1, q3
             veor q0, q0, q1
             veor ",
            $sum,
            ", ",
            $low,
            ", q0\n",
        )
    };
}

/// The same for a whole step, from q8 to q15 into the sum.
macro_rules! reduce_all {
    () => {
        concat!(
            "vmov.i8 q3, #0x1d\n",
            reduce!("q8", "q8", "q9", "d18", "d19"),
            reduce!("q9", "q10", "q11", "d22", "d23"),
            reduce!("q10", "q12", "q13", "d26", "d27"),
            reduce!("q11", "q14", "q15", "d30", "d31"),
        )
    };
}

/// The carry-less products of q0 to q3 with d8, in q8 to q15.
macro_rules! multiply {
    () => {
        "vmull.p8 q8, d0, d8
         vmull.p8 q9, d1, d8
         vmull.p8 q10, d2, d8
         vmull.p8 q11, d3, d8
         vmull.p8 q12, d4, d8
         vmull.p8 q13, d5, d8
         vmull.p8 q14, d6, d8
         vmull.p8 q15, d7, d8\n"
    };
}

/// Adds to each `$sum` the carry-less product of its `$data` with d8.
macro_rules! add_products {
    ($($sum:literal $data:literal $next_sum:literal $next_data:literal),*) => {
        concat!($(
            "vmull.p8 q5, ", $data, ", d8\n vmull.p8 q6, ", $next_data, ", d8\n",
            "veor ", $sum, ", ", $sum, ", q5\n veor ", $next_sum, ", ", $next_sum, ", q6\n",
        )*)
    };
}

/// One step of Horner's rule on each `$q`, with what a carry is worth in q4.
macro_rules! horner {
    ($($q:literal $data:literal),*) => {
        concat!($(
            "vshr.s8 q5, ", $q, ", #7\n vadd.i8 ", $q, ", ", $q, ", ", $q, "\n vand q5, q5, q4\n",
            "veor ", $q, ", ", $q, ", ", $data, "\n veor ", $q, ", ", $q, ", q5\n",
        )*)
    };
}

/// Runs the lines at each step of `$range`, and says whether they came to its end. The last step may reach back.
macro_rules! along {
    ($range:expr, [$($line:expr),* $(,)?], $($operands:tt)*) => {{
        let Range { start: mut at, end } = $range;
        asm!(
            "2:", $($line,)*
            "add {at}, {at}, #64
             sub {from}, {end}, {at}
             cmp {from}, #64
             bhs 2b
             cmp {from}, #0
             beq 9f
             sub {at}, {end}, #64
             b 2b
          9:",
            at = inout(reg) at, end = in(reg) end, from = out(reg) _, $($operands)*
            out("q0") _, out("q1") _, out("q2") _, out("q3") _, out("q4") _, out("q5") _, out("q6") _,
            out("q8") _, out("q9") _, out("q10") _, out("q11") _,
            out("q12") _, out("q13") _, out("q14") _, out("q15") _,
            options(nostack),
        );
        at == end
    }};
}

/// # Safety
///
/// `range` must be at least a step within the sweep, which must have an input. If that adds, it must be whole steps.
unsafe fn steps(sweep: &Sweep<'_>, operands: &Operands<'_>, range: Range<usize>) -> Outcome {
    let (inputs, effect) = (sweep.inputs, sweep.mode.effect());
    // SAFETY: a row has a weight for each input, and the caller vouches for the rest.
    let matches = unsafe {
        match sweep.outputs {
            &[p, q] if operands.is_p_and_q() => p_and_q(inputs, [p, q], effect, range),
            _ if operands.is_p_and_q() => false,
            outputs => outputs.iter().zip(*operands).all(|(&output, row)| {
                let range = range.clone();
                match (inputs, row.weights, effect) {
                    (&[input], &[weight], Effect::Add) => add(input, None, weight, output, range),
                    (&[old, new], &[weight, same], Effect::Add) if weight == same => {
                        add(old, Some(new), weight, output, range)
                    }
                    _ if row.is_xor() => xor(inputs, output, effect, range),
                    _ => products(inputs, row.weights, output, effect, range),
                }
            }),
        }
    };
    match (matches, effect) {
        (true, _) => Outcome::Done,
        (false, Effect::Compare) => Outcome::Differs,
        (false, _) => Outcome::Refused,
    }
}

// The loops below need what `steps` needs. Each says whether a comparison found no difference.

unsafe fn xor(inputs: &[*const u8], output: *mut u8, effect: Effect, range: Range<usize>) -> bool {
    let Range { start: first, end: past } = inputs.as_ptr_range();
    // SAFETY: it reads each input, and takes the output, within `range`.
    unsafe {
        along!(range, [
            "mov {input}, {first}
             ldr {from}, [{input}], #4
             add {from}, {from}, {at}
             vld1.8 {{d16-d19}}, [{from}]!
             vld1.8 {{d20-d23}}, [{from}]
             b 4f",
            "3:", next_input!(4), add!(),
            "4: cmp {input}, {past}
             bne 3b
             add {from}, {output}, {at}",
            put!(),
        ],
            first = in(reg) first, past = in(reg) past, input = out(reg) _,
            output = in(reg) output, effect = in(reg) effect as u32,
        )
    }
}

unsafe fn p_and_q(
    inputs: &[*const u8],
    [p, q]: [*mut u8; 2],
    effect: Effect,
    range: Range<usize>,
) -> bool {
    let (last, before_first) =
        (inputs.as_ptr_range().end.wrapping_sub(1), inputs.as_ptr().wrapping_sub(1));
    // SAFETY: it reads each input, and takes both outputs, within `range`.
    unsafe {
        along!(range, [
            "mov {input}, {last}
             vmov.i8 q4, #0x1d",
            next_input!(-4),
            "vmov q8, q0\n vmov q9, q1\n vmov q10, q2\n vmov q11, q3
             vmov q12, q0\n vmov q13, q1\n vmov q14, q2\n vmov q15, q3
             b 4f",
            "3:", next_input!(-4), add!(), horner!("q12" "q0", "q13" "q1", "q14" "q2", "q15" "q3"),
            "4: cmp {input}, {before_first}
             bne 3b
             add {from}, {p}, {at}",
            put!(),
            "vmov q8, q12\n vmov q9, q13\n vmov q10, q14\n vmov q11, q15
             add {from}, {q}, {at}",
            put!(),
        ],
            last = in(reg) last, before_first = in(reg) before_first, input = out(reg) _,
            p = in(reg) p, q = in(reg) q, effect = in(reg) effect as u32,
        )
    }
}

/// Any row. The products are summed as polynomials, and brought back into the field once.
unsafe fn products(
    inputs: &[*const u8],
    weights: &[u8],
    output: *mut u8,
    effect: Effect,
    range: Range<usize>,
) -> bool {
    let Range { start: first, end: past } = inputs.as_ptr_range();
    // SAFETY: it reads each input and its weight, and takes the output, within `range`.
    unsafe {
        along!(range, [
            "mov {input}, {first}
             vld1.8 {{d8[]}}, [{weight}]!",
            next_input!(4), multiply!(),
            "b 4f
          3: vld1.8 {{d8[]}}, [{weight}]!",
            next_input!(4),
            add_products!("q8" "d0" "q9" "d1", "q10" "d2" "q11" "d3", "q12" "d4" "q13" "d5", "q14" "d6" "q15" "d7"),
            "4: cmp {input}, {past}
             bne 3b
             sub {input}, {input}, {first}
             sub {weight}, {weight}, {input}, lsr #2",
            reduce_all!(),
            "add {from}, {output}, {at}",
            put!(),
        ],
            first = in(reg) first, past = in(reg) past, input = out(reg) _,
            weight = inout(reg) weights.as_ptr() => _,
            output = in(reg) output, effect = in(reg) effect as u32,
        )
    }
}

/// Adds `weight` times one input, or times the XOR of two, to `output`.
unsafe fn add(
    input: *const u8,
    other: Option<*const u8>,
    weight: u8,
    output: *mut u8,
    range: Range<usize>,
) -> bool {
    // SAFETY: it reads the inputs, and takes the output, within `range`.
    unsafe {
        along!(range, [
            "add {from}, {input}, {at}
             vld1.8 {{d16-d19}}, [{from}]!
             vld1.8 {{d20-d23}}, [{from}]
             adds {from}, {other}, #0
             beq 3f
             add {from}, {other}, {at}",
            load!(), add!(),
            "3: cmp {weight}, #1
             beq 4f
             vdup.8 d8, {weight}
             vmov q0, q8\n vmov q1, q9\n vmov q2, q10\n vmov q3, q11",
            multiply!(), reduce_all!(),
            "4: add {from}, {output}, {at}",
            load!(), add!(),
            "sub {from}, {from}, #64
             vst1.8 {{d16-d19}}, [{from}]!
             vst1.8 {{d20-d23}}, [{from}]",
        ],
            input = in(reg) input, other = in(reg) other.unwrap_or_default(),
            weight = in(reg) u32::from(weight), output = in(reg) output,
        )
    }
}
