/* Start-up and semihosting under QEMU. Unaligned access is trapped if the code is compiled to avoid it. */
#include "board.h"

enum { SYS_WRITE0 = 0x04, SYS_EXIT = 0x18, EXIT_SUCCEEDED = 0x20026, EXIT_FAILED = 0x20023 };

int main(void);
void board_run(void);
void board_fault(void);

#if defined(__riscv)
#include "cores/riscv.h"
#elif defined(__aarch64__)
#include "cores/arm64.h"
#elif __ARM_ARCH_PROFILE == 'M'
#include "cores/cortex_m.h"
#else
#include "cores/arm32.h"
#endif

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

/* The loader has put initialised data in place, and zeroed the rest. */
void board_run(void)
{
    stop(main() == 0 ? EXIT_SUCCEEDED : EXIT_FAILED);
}

void board_fault(void)
{
    board_fail("the processor", "it faulted");
}
