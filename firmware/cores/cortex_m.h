/* A Cortex-M on one of QEMU's MPS boards. The loader has set the stack pointer. */

#define TIMER ((volatile uint32_t *)0x40000000)
#define CONFIGURATION_AND_CONTROL (*(volatile uint32_t *)0xe000ed14)
#define COPROCESSOR_ACCESS (*(volatile uint32_t *)0xe000ed88)

enum { TRAP_UNALIGNED_BIT = 8, FPU_BITS = 0xf << 20, INSTRUCTIONS_PER_TICK = 40 };

static void semihost(uintptr_t operation, uintptr_t argument)
{
    register uintptr_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

/* The boards for Armv8-M have other timers. */
#if __ARM_ARCH < 8
uint32_t board_instructions(void)
{
    return (UINT32_MAX - TIMER[1]) * INSTRUCTIONS_PER_TICK;
}
#endif

void _start(void)
{
#ifndef __ARM_FEATURE_UNALIGNED
    CONFIGURATION_AND_CONTROL |= TRAP_UNALIGNED_BIT;
#endif
#ifdef __ARM_FP
    COPROCESSOR_ACCESS |= FPU_BITS;
    __asm__ volatile("dsb\n isb" : : : "memory");
#endif
#if __ARM_ARCH < 8
    TIMER[1] = TIMER[2] = UINT32_MAX;
    TIMER[0] = 1;
#endif
    board_run();
}

/* The linker script puts the initial stack pointer before these. */
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {_start, board_fault, board_fault};
