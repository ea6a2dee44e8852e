# shellcheck shell=bash disable=SC2034
# use_core CORE: sets `target`, `features` and `cc`, which are the Rust target, its features and the C compiler.
use_core() {
  local arm=(arm-none-eabi-gcc "-Wl,--no-enum-size-warning") in_ram=(-Tfirmware/ram.ld "-Wl,--no-warn-rwx-segments")
  features=
  case $1 in
  m0) target=thumbv6m-none-eabi cc=("${arm[@]}" -mcpu=cortex-m0 -mthumb -Tfirmware/mps2.ld) ;;
  m4) target=thumbv7em-none-eabi cc=("${arm[@]}" -mcpu=cortex-m4 -mthumb -Tfirmware/mps2.ld) ;;
  r5) target=armv7r-none-eabi cc=("${arm[@]}" -mcpu=cortex-r5 -marm -mfloat-abi=soft "${in_ram[@]}") ;;
  a15)
    target=armv7a-none-eabihf features=+neon
    cc=("${arm[@]}" -mcpu=cortex-a15 -marm -mfpu=neon -mfloat-abi=hard -mno-unaligned-access "${in_ram[@]}")
    ;;
  a53)
    target=aarch64-unknown-none
    cc=(aarch64-linux-gnu-gcc -mcpu=cortex-a53 -mstrict-align -fno-pie -static "-Wl,--build-id=none" "${in_ram[@]}")
    ;;
  rv32) target=riscv32imac-unknown-none-elf cc=(riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32 "${in_ram[@]}") ;;
  esac
  cc+=(-std=c99 -O2 -Wall -Wextra -Werror -Wno-unused-const-variable -ffreestanding -nostdlib -fno-strict-aliasing
    -Icodec-ffi/include -Ifirmware -Itarget/firmware "-Wl,--gc-sections,-z,noexecstack")
}
