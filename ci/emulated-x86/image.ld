ENTRY(main)
SECTIONS {
    .boot 0x7c00 : { KEEP(*(.boot)) }
    .program 0x100000 : { *(.text*) *(.rodata*) *(.data*) *(.got*) *(.bss*) }
    ASSERT(SIZEOF(.program) <= 2015 * 512, "the boot sector loads 2015 sectors")
    /DISCARD/ : { *(.eh_frame*) *(.gcc_except_table*) *(.note*) *(.comment) }
}
