/* Switches the FPU on, and starts newlib. */
#include <stdint.h>

void _start(void);

void reset(void)
{
    *(volatile uint32_t *)0xe000ed88 |= 0xf << 20; /* CPACR */
    __asm__ volatile("dsb\n isb");
    _start();
}

__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {reset};
