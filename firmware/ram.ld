/* A bare core with RAM at address 0, as firmware/run sets up all but the Cortex-M. */
MEMORY {
    RAM (rwx) : ORIGIN = 0, LENGTH = 8M
}

ENTRY(_start)
stack_top = LENGTH(RAM);

SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.srodata*) } > RAM
    /* QEMU is slow to write to a page that has code in it. */
    .data : ALIGN(64K) { *(.data*) *(.sdata*) *(.got*) } > RAM
    .bss : { *(.bss*) *(.sbss*) } > RAM
    /DISCARD/ : { *(.ARM.exidx*) *(.ARM.extab*) *(.eh_frame*) *(.note*) }
}
