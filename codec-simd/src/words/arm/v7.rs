//! For Armv7 and later, in Thumb-2 or in Arm code. Except in `by_pairs` they make only single
//! loads and stores, which most of these cores allow at any alignment.
//!
//! A routine pushes r0 to r11 and lr. Its arguments then lie at sp + 0, 4, 8 and 12, and from
//! sp + 52 on. The position in the buffers is in r10.

use core::arch::naked_asm;

use pyramid_codec_core::Pass;
use pyramid_codec_core::internal::words::{END, Eight, Four, PackedTable};

use super::Buffer;

pub(super) type Wide = Eight;
pub(super) type Narrow = Four;

/// Each register, with its offset, is loaded from r0, stored there, or has that word added.
macro_rules! each_word {
    (load $($sum:literal $offset:literal)*) => { concat!($("ldr ", $sum, ", [r0, #", $offset, "]\n",)*) };
    (store $($sum:literal $offset:literal)*) => { concat!($("str ", $sum, ", [r0, #", $offset, "]\n",)*) };
    (add $($sum:literal $offset:literal)*) => {
        concat!($("ldr r1, [r0, #", $offset, "]\n eors ", $sum, ", r1\n",)*)
    };
}

macro_rules! wide {
    ($what:ident) => { each_word!($what "r2" 0 "r3" 4 "r4" 8 "r5" 12 "r6" 16 "r7" 20 "r8" 24 "r9" 28) };
}

/// P is in r2 to r5, and Q in r6 to r9.
macro_rules! p_then_q {
    ($what:ident) => {
        concat!(
            "ldr r0, [sp, #8]\n add r0, r10\n", each_word!($what "r2" 0 "r3" 4 "r4" 8 "r5" 12),
            "ldr r0, [sp, #12]\n add r0, r10\n", each_word!($what "r6" 0 "r7" 4 "r8" 8 "r9" 12),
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

/// Adds to, compares with or overwrites the output, from r2 to r9. Then goes on to the next step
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
             orrs r2, r2, r9
             beq 8f
             movs r0, #0
             b 9f
          7:\n",
            $store,
            "8: add r10, r10, #",
            $step,
            "
             ldr r0, [sp, #60]
             cmp r10, r0
             bne 2b
             movs r0, #1
          9: add sp, #16
             pop {{r4-r11, pc}}"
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
                "push {{r0-r11, lr}}
                 ldr r10, [sp, #56]
                 mov lr, #0x3a000000
                 mov r11, r0
              2: ldr r12, [sp, #4]
                 ldr r0, [sp, #8]
                 add r0, r10",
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
                double!("r2" "r3" "r4" "r5" "r6" "r7" "r8" "r9"),
                "ldr r11, [sp]
                 b 4b
              5: ldr r0, [sp, #12]
                 add r0, r10",
                finish!(wide!(add), wide!(store), 32),
            )
        }
    };
}

terms!(by_words, concat!("ldr r0, [r11, r0, lsl #2]\n add r0, r10\n", wide!(add)), "");
terms!(
    by_pairs,
    "ldr lr, [r11, r0, lsl #2]
     add lr, r10
     ldrd r0, r1, [lr]\n eors r2, r0\n eors r3, r1
     ldrd r0, r1, [lr, #8]\n eors r4, r0\n eors r5, r1
     ldrd r0, r1, [lr, #16]\n eors r6, r0\n eors r7, r1
     ldrd r0, r1, [lr, #24]\n eors r8, r0\n eors r9, r1",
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
    // SAFETY: the caller's guarantees carry over, and pairs are aligned.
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
        "push {{r0-r11, lr}}
         ldr r10, [sp, #56]
         mov lr, #0x3a000000",
        top_bits_to_r11!(),
        "2: ldr r12, [sp, #4]
         ldr r0, [r12, #-4]!
         add r0, r10",
        each_word!(load "r2" 0 "r3" 4 "r4" 8 "r5" 12),
        "mov r6, r2
         mov r7, r3
         mov r8, r4
         mov r9, r5
         b 4f
      3:",
        double!("r6" "r7" "r8" "r9"),
        "ldr r0, [r12, #-4]!
         add r0, r10
         ldr r1, [r0]\n eors r2, r1\n eors r6, r1
         ldr r1, [r0, #4]\n eors r3, r1\n eors r7, r1
         ldr r1, [r0, #8]\n eors r4, r1\n eors r8, r1
         ldr r1, [r0, #12]\n eors r5, r1\n eors r9, r1
      4: ldr r1, [sp]
         cmp r12, r1
         bne 3b",
        finish!(p_then_q!(add), p_then_q!(store), 16),
    )
}

/// `other` may be null. With no products it takes four words a step, and then single ones.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn add(
    first: *mut u8,
    other: *mut u8,
    output: *mut u8,
    products: Option<&[u8; 256]>,
    len: usize,
) {
    naked_asm!(
        "push {{r4-r7, lr}}
         ldr r12, [sp, #20]
         cmp r3, #0
         bne 5f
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
         movs r3, #0
         adds r12, r12, #16
         beq 9f
      5: ldr r4, [r0], #4
         cmp r1, #0
         beq 6f
         ldr r5, [r1], #4
         eors r4, r5
      6: ldr r6, [r2]
         cmp r3, #0
         beq 7f
         ubfx r5, r4, #8, #8\n ldrb r5, [r3, r5]\n eor r6, r6, r5, lsl #8
         ubfx r5, r4, #16, #8\n ldrb r5, [r3, r5]\n eor r6, r6, r5, lsl #16
         lsrs r5, r4, #24\n ldrb r5, [r3, r5]\n eor r6, r6, r5, lsl #24
         uxtb r5, r4\n ldrb r4, [r3, r5]
      7: eors r6, r4
         str r6, [r2], #4
         subs r12, r12, #4
         bne 5b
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

/// Swaps the bits of `$second` under the mask with those of `$first` that are `$shift` higher.
macro_rules! exchange {
    ($first:literal $second:literal $shift:literal $mask:literal) => {
        concat!(
            "eor r1, ",
            $second,
            ", ",
            $first,
            ", lsr #",
            $shift,
            "\n and r1, r1, ",
            $mask,
            "\n",
            "eors ",
            $second,
            ", r1\n eor ",
            $first,
            ", ",
            $first,
            ", r1, lsl #",
            $shift,
        )
    };
}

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
        "push {{r0-r11, lr}}
         ldr r10, [sp, #56]
         mov lr, r1
         movw r9, #0xffff
         eor r8, r9, r9, lsl #8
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
        // From a word for each position to a word for each row.
        exchange!("r2" "r3" 8 "r8"),
        exchange!("r4" "r5" 8 "r8"),
        exchange!("r2" "r4" 16 "r9"),
        exchange!("r3" "r5" 16 "r9"),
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
      9: add sp, #16
         pop {{r4-r11, pc}}",
    )
}
