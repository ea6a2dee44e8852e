/* A 64-bit Cortex-A that starts in EL3, with RAM at address 0. */

static void semihost(uintptr_t operation, uintptr_t argument)
{
    const uintptr_t reason_and_code[] = {argument, 0};
    register uintptr_t x0 __asm__("x0") = operation;
    register uintptr_t x1 __asm__("x1") = operation == SYS_EXIT ? (uintptr_t)reason_and_code : argument;
    __asm__ volatile("hlt 0xf000" : "+r"(x0) : "r"(x1) : "memory");
}

/* The cycle counter. Under -icount shift=0 each instruction is one cycle. */
uint32_t board_instructions(void)
{
    uint64_t cycles;
    __asm__ volatile("mrs %0, pmccntr_el0" : "=r"(cycles) : : "memory");
    return (uint32_t)cycles;
}

__asm__(".pushsection .vectors, \"ax\"\n"
        ".global _start\n"
        "_start: ldr x0, =stack_top\n"
        "   mov sp, x0\n"
        "   msr vbar_el3, xzr\n"
#ifdef __ARM_NEON
        "   msr cptr_el3, xzr\n" /* NEON is not trapped */
#else
        "   mov x0, #0x400\n" /* CPTR.TFP traps it */
        "   msr cptr_el3, x0\n"
#endif
        "   mrs x0, sctlr_el3\n" /* SCTLR.A traps unaligned access */
        "   orr x0, x0, #2\n"
        "   msr sctlr_el3, x0\n"
        "   mov x0, #1\n" /* PMCR.E, then PMCNTENSET.C, start the cycle counter */
        "   msr pmcr_el0, x0\n"
        "   mov x0, #0x80000000\n"
        "   msr pmcntenset_el0, x0\n"
        "   isb\n"
        "   b board_run\n"
        ".ltorg\n"
        ".org 0x200\n"
        "   b board_fault\n"
        ".popsection");
