//! For cores with 16-bit Thumb alone, such as the Cortex-M0. All buffers are aligned.
//!
//! Only r0 to r7 can do arithmetic. The sums are in r4 to r7, and the position in the buffers is in
//! r12. After `enter`, a routine's arguments lie at sp + 0, 4, 8 and 12, and from sp + 36 on.

use core::arch::naked_asm;

use pyramid_codec_core::internal::words::{Four, Table, Two};

use super::Buffer;

pub(super) type Wide = Four;
pub(super) type Narrow = Two;

macro_rules! enter {
    ($start:literal) => {
        concat!("push {{r0-r7, lr}}\n ldr r4, [sp, #", $start, "]\n mov r12, r4")
    };
}

/// Adds the four words at r0.
macro_rules! add_four {
    () => {
        "ldm r0!, {{r1, r2}}\n eors r4, r1\n eors r5, r2
         ldm r0!, {{r1, r2}}\n eors r6, r1\n eors r7, r2\n"
    };
}

/// Puts the low bit of each byte in r1, and may spoil r2. Flash that is execute-only cannot hold the
/// constant.
#[cfg(execute_only)]
macro_rules! low_bits_to_r1 {
    () => {
        "movs r1, #1\n lsls r2, r1, #8\n orrs r1, r2\n lsls r2, r1, #16\n orrs r1, r2"
    };
}
#[cfg(not(execute_only))]
macro_rules! low_bits_to_r1 {
    () => {
        "ldr r1, =0x01010101"
    };
}

/// Doubles each register, with the low bit of each byte in r1, and 0x1d in r2.
macro_rules! double {
    ($($sum:literal)*) => {
        concat!($(
            "lsrs r0, ", $sum, ", #7\n ands r0, r1\n muls r0, r2, r0\n",
            "lsls ", $sum, ", ", $sum, ", #1\n bics ", $sum, ", r1\n eors ", $sum, ", r0\n",
        )*)
    };
}

/// Adds to, compares with or overwrites the output, from r4 to r7. Then goes on to the next step
/// at label 2, or returns. The effect and the end lie at those places on the stack.
macro_rules! finish {
    ($add:expr, $store:expr, $step:literal, $effect:literal, $end:literal) => {
        concat!(
            "ldr r3, [sp, #",
            $effect,
            "]
             cmp r3, #0
             beq 7f\n",
            $add,
            "cmp r3, #1
             beq 7f
             orrs r4, r5
             orrs r4, r6
             orrs r4, r7
             beq 8f
             movs r0, #0
             b 9f
          7:\n",
            $store,
            "8: movs r0, #",
            $step,
            "
             add r12, r0
             ldr r0, [sp, #",
            $end,
            "]
             cmp r12, r0
             bne 2b
             movs r0, #1
          9: add sp, #16
             pop {{r4-r7, pc}}"
        )
    };
}

/// Points r0 at this step of the buffer whose address lies at that place on the stack.
macro_rules! locate {
    ($place:literal) => {
        concat!("ldr r0, [sp, #", $place, "]\n add r0, r12\n")
    };
}

#[unsafe(naked)]
pub(super) unsafe extern "C" fn xor(
    inputs: *const Buffer,
    count: usize,
    output: Buffer,
    effect: u32,
    start: usize,
    end: usize,
) -> bool {
    naked_asm!(
        enter!(36),
        "lsls r1, r1, #2
         adds r1, r0, r1
         mov lr, r1
      2: ldr r3, [sp]
         ldm r3!, {{r0}}
         add r0, r12
         ldm r0!, {{r4-r7}}
         b 4f
      3: ldm r3!, {{r0}}
         add r0, r12",
        add_four!(),
        "4: cmp r3, lr
         bne 3b",
        finish!(
            concat!(locate!(8), add_four!()),
            concat!(locate!(8), "stm r0!, {{r4-r7}}\n"),
            16,
            12,
            40
        ),
    )
}

#[unsafe(naked)]
pub(super) unsafe extern "C" fn terms(
    inputs: *const Buffer,
    program: *const u8,
    first: Buffer,
    output: Buffer,
    effect: u32,
    start: usize,
    end: usize,
) -> bool {
    naked_asm!(
        enter!(40),
        "mov lr, r0
      2: ldr r3, [sp, #4]",
        locate!(8),
        "ldm r0!, {{r4-r7}}
         b 4f
      3: lsls r0, r0, #2
         add r0, lr
         ldr r0, [r0]
         add r0, r12",
        add_four!(),
        "4: ldrb r0, [r3]
         adds r3, #1
         cmp r0, #0x80
         blo 3b
         bhi 5f",
        low_bits_to_r1!(),
        "movs r2, #0x1d",
        double!("r4" "r5" "r6" "r7"),
        "b 4b
      5:",
        finish!(
            concat!(locate!(12), add_four!()),
            concat!(locate!(12), "stm r0!, {{r4-r7}}\n"),
            16,
            36,
            44
        ),
        ".ltorg",
    )
}

/// P is in r4 and r5, and Q in r6 and r7.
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
        enter!(40),
        "mov lr, r0
      2: ldr r3, [sp, #4]
         subs r3, #4
         ldr r0, [r3]
         add r0, r12
         ldm r0!, {{r4, r5}}
         movs r6, r4
         movs r7, r5",
        low_bits_to_r1!(),
        "b 4f
      3: movs r2, #0x1d",
        double!("r6" "r7"),
        "subs r3, #4
         ldr r0, [r3]
         add r0, r12
         ldm r0, {{r0, r2}}
         eors r4, r0\n eors r6, r0\n eors r5, r2\n eors r7, r2
      4: cmp r3, lr
         bne 3b",
        finish!(
            concat!(
                locate!(8),
                "ldm r0!, {{r1, r2}}\n eors r4, r1\n eors r5, r2\n",
                locate!(12),
                "ldm r0!, {{r1, r2}}\n eors r6, r1\n eors r7, r2\n",
            ),
            concat!(locate!(8), "stm r0!, {{r4, r5}}\n", locate!(12), "stm r0!, {{r6, r7}}\n"),
            8,
            36,
            44
        ),
        ".ltorg",
    )
}

/// `other` may be null.
#[inline(always)]
pub(super) unsafe fn add(first: *mut u8, other: *mut u8, output: *mut u8, weight: u32, len: usize) {
    let (mut table, mut products) = (None, None);
    if weight != 1 {
        products = Some(table.insert(Table::BLANK).fill::<super::Assembly>(weight as u8));
    }
    // SAFETY: the caller vouches for the buffers.
    unsafe { add_products(first, other, output, products, len) }
}

/// With no products it takes two words a step, and then a single one.
#[unsafe(naked)]
unsafe extern "C" fn add_products(
    first: *mut u8,
    other: *mut u8,
    output: *mut u8,
    products: Option<&[u8; 256]>,
    len: usize,
) {
    naked_asm!(
        "push {{r4-r7, lr}}
         ldr r4, [sp, #20]
         adds r5, r0, r4
         mov r12, r5
         cmp r3, #0
         bne 5f
         lsrs r3, r4, #3
         beq 5f
      2: ldm r0!, {{r4, r5}}
         cmp r1, #0
         beq 3f
         ldm r1!, {{r6, r7}}\n eors r4, r6\n eors r5, r7
      3: ldr r6, [r2]\n ldr r7, [r2, #4]\n eors r4, r6\n eors r5, r7
         stm r2!, {{r4, r5}}
         subs r3, #1
         bne 2b
         b 8f
      5: ldm r0!, {{r4}}
         cmp r1, #0
         beq 6f
         ldm r1!, {{r5}}
         eors r4, r5
      6: ldr r6, [r2]
         cmp r3, #0
         beq 7f
         lsrs r5, r4, #8\n uxtb r5, r5\n ldrb r5, [r3, r5]\n lsls r5, r5, #8\n eors r6, r5
         lsrs r5, r4, #16\n uxtb r5, r5\n ldrb r5, [r3, r5]\n lsls r5, r5, #16\n eors r6, r5
         lsrs r5, r4, #24\n ldrb r5, [r3, r5]\n lsls r5, r5, #24\n eors r6, r5
         uxtb r5, r4\n ldrb r4, [r3, r5]
      7: eors r6, r4
         stm r2!, {{r6}}
      8: cmp r0, r12
         bne 5b
         pop {{r4-r7, pc}}"
    )
}
