/* A Cortex-R or a 32-bit Cortex-A, with RAM at address 0. */

static void semihost(uintptr_t operation, uintptr_t argument)
{
    register uintptr_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;
    __asm__ volatile("svc 0x123456" : "+r"(r0) : "r"(r1) : "memory", "lr");
}

/* The cycle counter. Under -icount shift=0 each instruction is one cycle. */
uint32_t board_instructions(void)
{
    uint32_t cycles;
    __asm__ volatile("mrc p15, 0, %0, c9, c13, 0" : "=r"(cycles) : : "memory");
    return cycles;
}

__asm__(".pushsection .vectors, \"ax\"\n"
        ".global _start\n"
        "_start: b 2f\n"
        ".rept 7\n b 1f\n .endr\n"
        "1: ldr sp, =stack_top\n"
        "   b board_fault\n"
        "2:\n"
#ifdef __ARM_BIG_ENDIAN
        "   setend be\n"
#endif
        "   ldr sp, =stack_top\n"
#ifndef __ARM_FEATURE_UNALIGNED
        "   mrc p15, 0, r0, c1, c0, 0\n" /* SCTLR.A traps unaligned access */
        "   orr r0, r0, #2\n"
        "   mcr p15, 0, r0, c1, c0, 0\n"
#endif
#ifdef __ARM_FP
        "   mov r0, #0xf00000\n" /* CPACR, then FPEXC.EN, switch the FPU and NEON on */
        "   mcr p15, 0, r0, c1, c0, 2\n"
        "   isb\n"
        "   mov r0, #0x40000000\n"
        "   vmsr fpexc, r0\n"
#endif
        "   mov r0, #1\n" /* PMCR.E, then PMCNTENSET.C, start the cycle counter */
        "   mcr p15, 0, r0, c9, c12, 0\n"
        "   mov r0, #0x80000000\n"
        "   mcr p15, 0, r0, c9, c12, 1\n"
        "   isb\n"
        "   b board_run\n"
        ".ltorg\n"
        ".popsection");
