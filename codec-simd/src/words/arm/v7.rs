//! For Armv7 and later, in Thumb-2 or in Arm code. Except in `by_pairs` they make only single
//! loads and stores, which most of these cores allow at any alignment.
//!
//! After `enter`, a routine's arguments lie at sp + 0, 4, 8 and 12, and from sp + 52 on. The sums are in
//! r2 to r8, and in the register that `r{last}` names.

use core::arch::naked_asm;

use pyramid_codec_core::Pass;
use pyramid_codec_core::internal::words::{END, Eight, Four, PackedTable};

use super::Buffer;

pub(super) type Wide = Eight;
pub(super) type Narrow = Four;

/// The last of the sums is in r9, and the position in the buffers is in r10.
#[cfg(not(reserve_r9))]
#[macro_use]
mod registers {
    pub(super) const LAST: u8 = 9;

    macro_rules! registers {
        (enter) => {
            "push {{r0-r11, lr}}\n ldr r10, [sp, #56]\n"
        };
        (leave) => {
            "add sp, #16\n pop {{r4-r11, pc}}"
        };
        (add position to $pointer:literal) => {
            concat!("add ", $pointer, ", r10\n")
        };
        (step $len:literal) => {
            concat!("add r10, r10, #", $len, "\n ldr r0, [sp, #60]\n cmp r10, r0\n")
        };
    }
}

/// An interrupt may read r9 at any moment, so r10 stands in for it. The position stays among the
/// arguments, and each use of it takes a load into r1. r12 is saved only to keep the frame the same.
#[cfg(reserve_r9)]
#[macro_use]
mod registers {
    pub(super) const LAST: u8 = 10;

    macro_rules! registers {
        (enter) => {
            "push {{r0-r8, r10-r12, lr}}\n ldr r10, [sp, #56]\n"
        };
        (leave) => {
            "add sp, #16\n pop {{r4-r8, r10-r12, pc}}"
        };
        (add position to $pointer:literal) => {
            concat!("ldr r1, [sp, #56]\n add ", $pointer, ", r1\n")
        };
        (step $len:literal) => {
            concat!(
                "ldrd r0, r1, [sp, #56]\n adds r0, #",
                $len,
                "\n str r0, [sp, #56]\n cmp r0, r1\n"
            )
        };
    }
}

/// Each register, with its offset, is loaded from r0, stored there, or has that word added.
macro_rules! each_word {
    (load $($sum:literal $offset:literal)*) => { concat!($("ldr ", $sum, ", [r0, #", $offset, "]\n",)*) };
    (store $($sum:literal $offset:literal)*) => { concat!($("str ", $sum, ", [r0, #", $offset, "]\n",)*) };
    (add $($sum:literal $offset:literal)*) => {
        concat!($("ldr r1, [r0, #", $offset, "]\n eors ", $sum, ", r1\n",)*)
    };
}

macro_rules! wide {
    ($what:ident) => { each_word!($what "r2" 0 "r3" 4 "r4" 8 "r5" 12 "r6" 16 "r7" 20 "r8" 24 "r{last}" 28) };
}

/// P is in the first four sums, and Q in the others.
macro_rules! p_then_q {
    ($what:ident) => {
        concat!(
            "ldr r0, [sp, #8]\n", registers!(add position to "r0"),
            each_word!($what "r2" 0 "r3" 4 "r4" 8 "r5" 12),
            "ldr r0, [sp, #12]\n", registers!(add position to "r0"),
            each_word!($what "r6" 0 "r7" 4 "r8" 8 "r{last}" 12),
        )
    };
}

/// Doubles each register, with the top bit of each byte in r11, and 0x1d << 25 in lr.
macro_rules! double {
    ($($sum:literal)*) => {
        concat!($(
            "and r1, ", $sum, ", r11\n eors ", $sum, ", r1\n umull r1, r0, r1, lr\n",
            "eor ", $sum, ", r0, ", $sum, ", lsl #1\n",
        )*)
    };
}

macro_rules! top_bits_to_r11 {
    () => {
        "movw r11, #0x8080\n movt r11, #0x8080"
    };
}

/// Adds to, compares with or overwrites the output, from the sums. Then goes on to the next step
/// at label 2, or returns.
macro_rules! finish {
    ($add:expr, $store:expr, $step:literal) => {
        concat!(
            "ldr r1, [sp, #52]
             cmp r1, #0
             beq 7f\n",
            $add,
            "ldr r1, [sp, #52]
             cmp r1, #1
             beq 7f
             orrs r2, r3
             orrs r2, r4
             orrs r2, r5
             orrs r2, r6
             orrs r2, r7
             orr r2, r2, r8
             orrs r2, r2, r{last}
             beq 8f
             movs r0, #0
             b 9f
          7:\n",
            $store,
            "8:",
            registers!(step $step),
            "bne 2b
             movs r0, #1
          9:",
            registers!(leave)
        )
    };
}

/// The routine for `terms`, given how it adds the input of the column in r0, and how it then gets
/// the multiplier back into lr.
macro_rules! terms {
    ($name:ident, $add:expr, $restore:literal) => {
        #[unsafe(naked)]
        unsafe extern "C" fn $name(
            inputs: *const Buffer,
            program: *const u8,
            first: Buffer,
            output: Buffer,
            effect: u32,
            start: usize,
            end: usize,
        ) -> bool {
            naked_asm!(
                registers!(enter),
                "mov lr, #0x3a000000
                 mov r11, r0
              2: ldr r12, [sp, #4]
                 ldr r0, [sp, #8]",
                registers!(add position to "r0"),
                wide!(load),
                "b 4f
              3:",
                $add,
                "4: ldrb r0, [r12], #1
                 cmp r0, #0x80
                 blo 3b
                 bhi 5f",
                $restore,
                top_bits_to_r11!(),
                double!("r2" "r3" "r4" "r5" "r6" "r7" "r8" "r{last}"),
                "ldr r11, [sp]
                 b 4b
              5: ldr r0, [sp, #12]",
                registers!(add position to "r0"),
                finish!(wide!(add), wide!(store), 32),
                last = const registers::LAST,
            )
        }
    };
}

terms!(
    by_words,
    concat!("ldr r0, [r11, r0, lsl #2]\n", registers!(add position to "r0"), wide!(add)),
    ""
);
terms!(
    by_pairs,
    concat!(
        "ldr lr, [r11, r0, lsl #2]\n",
        registers!(add position to "lr"),
        "ldrd r0, r1, [lr]\n eors r2, r0\n eors r3, r1
     ldrd r0, r1, [lr, #8]\n eors r4, r0\n eors r5, r1
     ldrd r0, r1, [lr, #16]\n eors r6, r0\n eors r7, r1
     ldrd r0, r1, [lr, #24]\n eors r8, r0\n eors r{last}, r1"
    ),
    "mov lr, #0x3a000000"
);

/// The larger cores load two aligned words as fast as one. A microcontroller's bus does not.
#[inline(always)]
pub(super) unsafe fn terms(
    inputs: &[Buffer],
    program: *const u8,
    first: Buffer,
    output: Buffer,
    effect: u32,
    start: usize,
    end: usize,
) -> bool {
    let is_aligned = |input: &Buffer| (input.0.addr() + start).is_multiple_of(4);
    let takes_pairs = !cfg!(microcontroller) && (super::IS_STRICT || inputs.iter().all(is_aligned));
    let routine = if takes_pairs { by_pairs } else { by_words };
    // SAFETY: the caller vouches for the buffers and the program, and pairs are aligned.
    unsafe { routine(inputs.as_ptr(), program, first, output, effect, start, end) }
}

/// The program of an XOR: every column from the highest down to 1. Any tail of it is one too.
static ALL_COLUMNS: [u8; Pass::MAX_COLUMNS] = {
    let (mut program, mut index) = ([END; _], 0);
    while index + 1 < Pass::MAX_COLUMNS {
        program[index] = (Pass::MAX_COLUMNS - 1 - index) as u8;
        index += 1;
    }
    program
};

/// An XOR is the inner loop of `terms` alone, which is as quick as one of its own would be.
#[inline(always)]
pub(super) unsafe fn xor(
    inputs: *const Buffer,
    count: usize,
    output: Buffer,
    effect: u32,
    start: usize,
    end: usize,
) -> bool {
    // SAFETY: there are from 1 to `MAX_COLUMNS` inputs, and the caller vouches for the rest.
    unsafe {
        terms(
            core::slice::from_raw_parts(inputs, count),
            ALL_COLUMNS.as_ptr().add(Pass::MAX_COLUMNS - count),
            *inputs,
            output,
            effect,
            start,
            end,
        )
    }
}

#[unsafe(naked)]
pub(super) unsafe extern "C" fn p_and_q(
    inputs: *const Buffer,
    past_inputs: *const Buffer,
    p: Buffer,
    q: Buffer,
    effect: u32,
    start: usize,
    end: usize,
) -> bool {
    naked_asm!(
        registers!(enter),
        "mov lr, #0x3a000000",
        top_bits_to_r11!(),
        "2: ldr r12, [sp, #4]
         ldr r0, [r12, #-4]!",
        registers!(add position to "r0"),
        each_word!(load "r2" 0 "r3" 4 "r4" 8 "r5" 12),
        "mov r6, r2
         mov r7, r3
         mov r8, r4
         mov r{last}, r5
         b 4f
      3:",
        double!("r6" "r7" "r8" "r{last}"),
        "ldr r0, [r12, #-4]!",
        registers!(add position to "r0"),
        "ldr r1, [r0]\n eors r2, r1\n eors r6, r1
         ldr r1, [r0, #4]\n eors r3, r1\n eors r7, r1
         ldr r1, [r0, #8]\n eors r4, r1\n eors r8, r1
         ldr r1, [r0, #12]\n eors r5, r1\n eors r{last}, r1
      4: ldr r1, [sp]
         cmp r12, r1
         bne 3b",
        finish!(p_then_q!(add), p_then_q!(store), 16),
        last = const registers::LAST,
    )
}

/// Doubles the weight in the top byte of r3.
macro_rules! double_weight {
    () => {
        "lsls r3, r3, #1\n it cs\n eorcs r3, r3, #0x1d000000"
    };
}

/// Loads a word of the first input into r4, adds that of the other if there is one, and loads the output's into r6.
macro_rules! load_change {
    () => {
        "ldr r4, [r0], #4\n cmp r1, #0\n beq 3f\n ldr r5, [r1], #4\n eors r4, r5\n 3: ldr r6, [r2]"
    };
}

/// `other` may be null. With a weight of 1 it takes four words a step, and then single ones. For any other,
/// it first works out a table of products on the stack, as `Table::fill` does.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn add(
    first: *mut u8,
    other: *mut u8,
    output: *mut u8,
    weight: u32,
    len: usize,
) {
    naked_asm!(
        "push {{r4-r7, lr}}
         ldr r12, [sp, #20]
         cmp r3, #1
         bne 6f
         b 4f
      2: ldr r4, [r0], #16\n ldr r5, [r0, #-12]\n ldr r6, [r0, #-8]\n ldr r7, [r0, #-4]
         cmp r1, #0
         beq 3f
         ldr r3, [r1, #4]\n eors r5, r3\n ldr r3, [r1, #8]\n eors r6, r3
         ldr r3, [r1, #12]\n eors r7, r3\n ldr r3, [r1], #16\n eors r4, r3
      3: ldr r3, [r2, #4]\n eors r3, r5\n str r3, [r2, #4]
         ldr r3, [r2, #8]\n eors r3, r6\n str r3, [r2, #8]
         ldr r3, [r2, #12]\n eors r3, r7\n str r3, [r2, #12]
         ldr r3, [r2]\n eors r3, r4\n str r3, [r2], #16
      4: subs r12, r12, #16
         bhs 2b
         adds r12, r12, #16
         beq 9f
      5:",
        load_change!(),
        "eors r6, r4
         str r6, [r2], #4
         subs r12, r12, #4
         bne 5b
         b 9f
      6: sub sp, #256
         mov r7, sp
         movs r4, #0
         strb r4, [r7]
         strb r3, [r7, #1]
         movs r4, r3
         lsls r3, r3, #24",
        double_weight!(),
        "lsrs r5, r3, #24
         strb r5, [r7, #2]
         eors r5, r4
         strb r5, [r7, #3]
         adds r7, #4
      7:",
        double_weight!(),
        "orr r5, r3, r3, lsr #8
         orr r5, r5, r5, lsr #16
         mov r6, sp
         mov lr, r7
      8: ldm r6!, {{r4}}
         eors r4, r5
         stm r7!, {{r4}}
         cmp r6, lr
         bne 8b
         add r4, sp, #256
         cmp r7, r4
         bne 7b
         mov r3, sp
      2:",
        load_change!(),
        "ubfx r5, r4, #8, #8\n ldrb r5, [r3, r5]\n eor r6, r6, r5, lsl #8
         ubfx r5, r4, #16, #8\n ldrb r5, [r3, r5]\n eor r6, r6, r5, lsl #16
         lsrs r5, r4, #24\n ldrb r5, [r3, r5]\n eor r6, r6, r5, lsl #24
         uxtb r5, r4\n ldrb r4, [r3, r5]
         eors r6, r4
         str r6, [r2], #4
         subs r12, r12, #4
         bne 2b
         add sp, #256
      9: pop {{r4-r7, pc}}"
    )
}

/// Adds to each register the products of one byte of r0, from the tables at r6 and r7.
macro_rules! look_up {
    ($($sum:literal $low:literal $high:literal)*) => {
        concat!($(
            "ubfx r1, r0, #", $low, ", #4\n ldr r1, [r6, r1, lsl #2]\n eors ", $sum, ", r1\n",
            "ubfx r1, r0, #", $high, ", #4\n ldr r1, [r7, r1, lsl #2]\n eors ", $sum, ", r1\n",
        )*)
    };
}

/// Swaps some bits of `$second` with those of `$first` that are `$shift` higher. `$mask` keeps those bits of r1.
macro_rules! exchange {
    ($first:literal $second:literal $shift:literal $mask:literal) => {
        concat!(
            concat!("eor r1, ", $second, ", ", $first, ", lsr #", $shift, "\n", $mask, "\n"),
            concat!("eors ", $second, ", r1\n eor ", $first, ", ", $first, ", r1, lsl #", $shift),
        )
    };
}

/// It has few sums, so the position is always in r10.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn four_rows(
    inputs: *const Buffer,
    past_inputs: *const Buffer,
    tables: *const PackedTable,
    outputs: *const Buffer,
    effect: u32,
    start: usize,
    end: usize,
    rows: usize,
) -> bool {
    naked_asm!(
        registers!(enter),
        "mov lr, r1
         movw r8, #0xff
         movt r8, #0xff
         ldr r0, [sp, #52]
         ldr r1, [sp, #64]
         add r11, r1, r0, lsl #3
      2: ldr r12, [sp]
         ldr r6, [sp, #8]
         add r7, r6, #64
         movs r2, #0\n movs r3, #0\n movs r4, #0\n movs r5, #0
      3: ldr r0, [r12], #4
         ldr r0, [r0, r10]",
        look_up!("r2" 0 4 "r3" 8 12 "r4" 16 20 "r5" 24 28),
        "adds r6, #128
         adds r7, #128
         cmp r12, lr
         bne 3b",
        // The first row is the first byte of a table's entry, and must be the lowest of a sum.
        #[cfg(target_endian = "big")]
        "rev r2, r2\n rev r3, r3\n rev r4, r4\n rev r5, r5",
        // From a word for each position to a word for each row.
        exchange!("r2" "r3" 8 "and r1, r8"),
        exchange!("r4" "r5" 8 "and r1, r8"),
        exchange!("r2" "r4" 16 "uxth r1, r1"),
        exchange!("r3" "r5" 16 "uxth r1, r1"),
        // r11 is 4 if four rows are overwritten.
        "ldr r12, [sp, #12]
         cmp r11, #4
         bne 4f
         ldm r12, {{r0, r1, r6, r7}}
         str r2, [r0, r10]\n str r3, [r1, r10]\n str r4, [r6, r10]\n str r5, [r7, r10]
         b 8f
      4: and r7, r11, #7
      5: ldr r6, [r12], #4
         cmp r11, #8
         blo 6f
         ldr r0, [r6, r10]
         eors r2, r0
         cmp r11, #16
         blo 6f
         movs r0, #0
         cmp r2, #0
         bne 9f
         b 7f
      6: str r2, [r6, r10]
      7: mov r2, r3\n mov r3, r4\n mov r4, r5
         subs r7, #1
         bne 5b
      8: add r10, r10, #4
         ldr r0, [sp, #60]
         cmp r10, r0
         bne 2b
         movs r0, #1
      9:",
        registers!(leave),
    )
}
