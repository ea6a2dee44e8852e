; A boot sector: enters long mode with all vector state on, loads the rest of the disk, calls main.
SECTORS equ 2016
extern main
global port_write, memcpy, memmove, memset, memcmp, bcmp, rust_eh_personality

section .boot progbits alloc exec write
bits 16
    xor ax, ax
    mov ds, ax
    mov es, ax
    cli
    in al, 0x92 ; address line 20
    or al, 2
    out 0x92, al
    mov di, 0x1000 ; page tables for the first 4 MiB
    mov cx, 0x3000
    xor al, al
    rep stosb
    mov word [0x1000], 0x2003
    mov word [0x2000], 0x3003
    mov word [0x3000], 0x83
    mov dword [0x3008], 0x200083
    mov eax, 0x1000
    mov cr3, eax
    mov eax, 1 << 5 | 1 << 9 | 1 << 10 | 1 << 18 ; PAE, SSE and XSAVE
    mov cr4, eax
    mov ecx, 0xc0000080
    rdmsr
    or ah, 1
    wrmsr
    lgdt [table]
    mov eax, 0x80000013
    mov cr0, eax
    jmp 8:long_mode

bits 64
long_mode:
    mov esp, 0x400000
    mov eax, 13 ; enables every kind of register that there is, up to AVX-512's
    xor ecx, ecx
    cpuid
    and eax, 0xe7
    xor ecx, ecx
    xor edx, edx
    xsetbv
    mov edi, 0x100000
    mov ebx, 1
.read: ; one sector from the first ATA disk
    mov dx, 0x1f2
    mov al, 1
    out dx, al
    lea eax, [rbx + 0x60000000]
    mov cl, 4
.address:
    inc dx
    out dx, al
    shr eax, 8
    loop .address
    inc dx
    mov al, 0x20
    out dx, al
.wait:
    in al, dx
    and al, 0x88
    cmp al, 8
    jne .wait
    mov dx, 0x1f0
    mov ecx, 256
    rep insw
    inc ebx
    cmp ebx, SECTORS
    jb .read
    call main

table: dw 15
    dd table
    dw 0
    dq 0x00209a0000000000
    times 510 - ($ - $$) db 0
    dw 0xaa55

section .text
port_write:
    mov edx, edi
    mov eax, esi
    out dx, al
rust_eh_personality:
    ret
memmove:
    cmp rdi, rsi
    jbe memcpy
    mov rax, rdi
    lea rdi, [rdi + rdx - 1]
    lea rsi, [rsi + rdx - 1]
    mov rcx, rdx
    std
    rep movsb
    cld
    ret
memcpy:
    mov rax, rdi
    mov rcx, rdx
    rep movsb
    ret
memset:
    mov r8, rdi
    mov eax, esi
    mov rcx, rdx
    rep stosb
    mov rax, r8
    ret
memcmp:
bcmp:
    mov rcx, rdx
    xor eax, eax
    repe cmpsb
    seta al
    sbb eax, 0
    ret
