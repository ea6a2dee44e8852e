# shellcheck shell=bash disable=SC2034
# use_core CORE[-VARIANT]: sets `target`, `features` and `rustflags`, which are for Rust, and `cc`, which is the C compiler.
use_core() {
  local arm=(arm-none-eabi-gcc "-Wl,--no-enum-size-warning") in_ram=(-Tfirmware/ram.ld "-Wl,--no-warn-rwx-segments")
  local hard=(-mthumb -mfloat-abi=hard -Tfirmware/mps2.ld)
  features='' rustflags=''
  case ${1%-*} in
  m0) target=thumbv6m-none-eabi cc=("${arm[@]}" -mcpu=cortex-m0 -mthumb -Tfirmware/mps2.ld) ;;
  m4) target=thumbv7em-none-eabi cc=("${arm[@]}" -mcpu=cortex-m4 -mthumb -Tfirmware/mps2.ld) ;;
  m7) target=thumbv7em-none-eabihf cc=("${arm[@]}" -mcpu=cortex-m7 "${hard[@]}") ;;
  m33)
    target=thumbv8m.main-none-eabihf
    cc=("${arm[@]}" -mcpu=cortex-m33 "-Wl,--defsym=flash_start=0x10000000,--defsym=ram_start=0x38000000" "${hard[@]}")
    ;;
  m55) target=thumbv8m.main-none-eabihf cc=("${arm[@]}" -mcpu=cortex-m55 "-Wl,--defsym=ram_start=0x21000000" "${hard[@]}") ;;
  r5be) target=armebv7r-none-eabi cc=("${arm[@]}" -mcpu=cortex-r5 -marm -mbig-endian -mfloat-abi=soft "${in_ram[@]}") ;;
  r5) target=armv7r-none-eabi cc=("${arm[@]}" -mcpu=cortex-r5 -marm -mfloat-abi=soft "${in_ram[@]}") ;;
  r52) target=armv8r-none-eabihf cc=("${arm[@]}" -mcpu=cortex-r52 -marm -mfpu=fpv5-sp-d16 -mfloat-abi=hard "${in_ram[@]}") ;;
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
  case $1 in
  *-aligned) features=+strict-align cc+=(-mno-unaligned-access) ;;
  *-r9) features=+reserve-r9 cc+=(-ffixed-r9) ;;
  # GCC does not mark its objects as having a static base.
  *-rwpi) rustflags=-Crelocation-model=rwpi cc+=(-ffixed-r9 "-Wl,--no-warn-mismatch") ;;
  *-xo) features=+execute-only ;;
  *-soft) target+=-softfloat cc+=(-mgeneral-regs-only) ;;
  esac
  cc+=(-std=c99 -O2 -Wall -Wextra -Werror -Wno-unused-const-variable -ffreestanding -nostdlib -fno-strict-aliasing
    -Icodec-ffi/include -Ifirmware -Itarget/firmware "-Wl,--gc-sections,-z,noexecstack")
}

# cargo_for_core COMMAND ARGS...: with the profile and flags of firmware/build-library, and so its build of Rust's library.
cargo_for_core() {
  RUSTFLAGS="${RUSTFLAGS:-} $rustflags ${features:+-Ctarget-feature=$features} -Cllvm-args=-enable-machine-outliner=never" \
    cross_cargo "$target" core "$@" --profile firmware
}
