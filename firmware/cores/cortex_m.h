/* A Cortex-M on QEMU's MPS2 board. The loader has set the stack pointer. */

#define TIMER ((volatile uint32_t *)0x40000000)
#define CONFIGURATION_AND_CONTROL (*(volatile uint32_t *)0xe000ed14)

enum { TRAP_UNALIGNED_BIT = 8, INSTRUCTIONS_PER_TICK = 40 };

static void semihost(uintptr_t operation, uintptr_t argument)
{
    register uintptr_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

uint32_t board_instructions(void)
{
    return (UINT32_MAX - TIMER[1]) * INSTRUCTIONS_PER_TICK;
}

void _start(void)
{
#ifndef __ARM_FEATURE_UNALIGNED
    CONFIGURATION_AND_CONTROL |= TRAP_UNALIGNED_BIT;
#endif
    TIMER[1] = TIMER[2] = UINT32_MAX;
    TIMER[0] = 1;
    board_run();
}

/* The linker script puts the initial stack pointer before these. */
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {_start, board_fault, board_fault};
