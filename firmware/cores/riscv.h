/* A RISC-V core in machine mode, with RAM at address 0. QEMU cannot trap its unaligned access. */

static void semihost(uintptr_t operation, uintptr_t argument)
{
    register uintptr_t a0 __asm__("a0") = operation;
    register uintptr_t a1 __asm__("a1") = argument;
    __asm__ volatile(".balign 16\n .option push\n .option norvc\n"
                     "slli x0, x0, 0x1f\n ebreak\n srai x0, x0, 7\n"
                     ".option pop"
                     : "+r"(a0)
                     : "r"(a1)
                     : "memory");
}

#define WITH_CSRS(text) ".option push\n .option arch, +zicsr\n" text "\n .option pop\n"

uint32_t board_instructions(void)
{
    uintptr_t retired;
    __asm__ volatile(WITH_CSRS("csrr %0, minstret") : "=r"(retired) : : "memory");
    return (uint32_t)retired;
}

__asm__(".pushsection .vectors, \"ax\"\n"
        ".global _start\n"
        "_start: la sp, stack_top\n"
        "   la t0, 1f\n" WITH_CSRS("csrw mtvec, t0")
        "   j board_run\n"
        ".balign 4\n"
        "1: j board_fault\n"
        ".popsection");
