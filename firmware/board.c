/* Start-up and semihosting, for QEMU's MPS2 board (Cortex-M) and its user mode (Cortex-R). */
#include "board.h"

enum { SYS_WRITE0 = 0x04, SYS_EXIT = 0x18, EXIT_SUCCEEDED = 0x20026, EXIT_FAILED = 0x20023 };

int main(void);

static void semihost(uintptr_t operation, uintptr_t argument)
{
    register uintptr_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
#if __ARM_ARCH_PROFILE == 'M'
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
#else
    __asm__ volatile("svc 0x123456" : "+r"(r0) : "r"(r1) : "memory");
#endif
}

static void __attribute__((noreturn)) stop(uintptr_t reason)
{
    for (;;)
        semihost(SYS_EXIT, reason);
}

void board_print(const char *text)
{
    semihost(SYS_WRITE0, (uintptr_t)text);
}

void board_print_number(uint32_t value)
{
    char digits[11], *first = digits + 10;
    *first = 0;
    do
        *--first = (char)('0' + value % 10);
    while (value /= 10);
    board_print(first);
}

void board_fail(const char *what, const char *why)
{
    board_print("FAILED: ");
    board_print(what);
    board_print(": ");
    board_print(why);
    board_print("\n");
    stop(EXIT_FAILED);
}

void board_must(const char *what, pyramid_status status)
{
    if (status != PYRAMID_OK)
        board_fail(what, pyramid_status_text(status));
}

void board_noise(uint8_t *bytes, size_t len)
{
    static uint32_t state;
    while (len--) {
        state = state * 1664525u + 1013904223u;
        *bytes++ = (uint8_t)(state >> 24);
    }
}

/* Both loaders put initialised data in place and zero the rest. */
void _start(void)
{
#ifdef TRAP_UNALIGNED
    *(volatile uint32_t *)0xe000ed14 |= 8;
#endif
    stop(main() == 0 ? EXIT_SUCCEEDED : EXIT_FAILED);
}

#if __ARM_ARCH_PROFILE == 'M'
static void fault(void)
{
    board_fail("the processor", "it faulted");
}

/* The linker script puts the initial stack pointer before these. */
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {_start, fault, fault};
#endif
