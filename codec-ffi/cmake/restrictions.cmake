# The C flags that restrict what code may do, and what makes Rust keep to each.

# It is cached so that late-flags.cmake sees it from the project's top folder.
set(PYRAMID_NO_VECTORS "^-m(general-regs-only|no-implicit-float|no-sse2?|(arch|cpu)=.*\\+no(fp|simd)(\\+.*)?)$"
  CACHE INTERNAL "The flags that keep code out of the vector registers")

# Sets `result` to what the library for a Rust target needs, to obey a flag. That is a target feature, or a flag for
# Rust, or IMPOSSIBLE. It is empty if the flag restricts nothing, or if the target obeys it already.
function(pyramid_need result flag target)
  set(need "")
  string(REGEX MATCH "^(aarch64|arm64|arm|thumb|riscv|x86_64|i.86)" arch "${target}")
  string(REGEX REPLACE "^arm64$" aarch64 arch "${arch}")
  string(REGEX REPLACE "^thumb$" arm arch "${arch}")

  if(flag MATCHES "^-m(no-unaligned-access|strict-align)$")
    # Asking these again would only mean building Rust's own library for nothing.
    set(strict "^(aarch64[^-]*-unknown|(arm|thumb)v([456]|7a|8m.base)[^-]*)-none")
    if(arch MATCHES "arm|aarch64" AND NOT target MATCHES "${strict}")
      set(need +strict-align)
    endif()
  elseif(flag MATCHES "^-m(pure-code|execute-only)$")
    set(need +execute-only)
  elseif(arch STREQUAL "arm" AND flag MATCHES
      "^-(ffixed-(r9|sb|v6)|msingle-pic-base|mpic-register=(r9|sb|v6)|mno-pic-data-is-text-relative|frwpi)$")
    set(need +reserve-r9)
  elseif(arch STREQUAL "aarch64" AND flag MATCHES "^-ffixed-[xr]18$")
    set(need -Zfixed-x18)
  elseif(flag STREQUAL -ffixed-point OR (arch STREQUAL "riscv" AND flag MATCHES "^-ffixed-(x3|x4|gp|tp)$"))
    # The first names no register, and compilers leave the others alone anyway.
  elseif(flag MATCHES "^-(ffixed-|fcall-saved-|mpic-register=|mfdpic$)")
    set(need IMPOSSIBLE)
  elseif(flag STREQUAL -fropi AND NOT "$ENV{RUSTFLAGS}" MATCHES ropi)
    # The library's constants hold addresses of code.
    set(need IMPOSSIBLE)
  elseif(flag MATCHES "^-mbranch-protection=.*(bti|standard)" AND target MATCHES "-none")
    # Under a system, the linker switches the protection off for a program that has code without it.
    set(need IMPOSSIBLE)
    if(arch STREQUAL "aarch64")
      set(need -Zbranch-protection=bti)
    endif()
  elseif(flag MATCHES "${PYRAMID_NO_VECTORS}"
      AND NOT target MATCHES "softfloat$|(-|gnu|musl)eabi$|^x86_64-unknown-none$|^riscv")
    # On 32-bit Arm, the compiler's macros have told us of +nofp and +nosimd.
    if(NOT (arch STREQUAL "arm" AND flag MATCHES "="))
      set(need IMPOSSIBLE)
    endif()
  endif()
  set(${result} "${need}" PARENT_SCOPE)
endfunction()

# Sets `features` and `options` to what Rust needs to obey the other arguments, or stops and names one that it cannot.
function(pyramid_obey features options target)
  set(needs "")
  set(way_out "If the library need not keep to it, add it to PYRAMID_IGNORED_FLAGS.")
  foreach(flag IN LISTS ARGN)
    pyramid_need(need "${flag}" "${target}")
    if(NOT need STREQUAL "IMPOSSIBLE")
      list(APPEND needs ${need})
    elseif(Rust_CARGO_TARGET AND flag MATCHES "${PYRAMID_NO_VECTORS}")
      # A kernel may have named this target on purpose, and save the registers round each call.
      message(WARNING "pyramid cannot obey ${flag} on ${target}, where it uses the FPU's registers. ${way_out}")
    else()
      message(FATAL_ERROR "pyramid cannot obey ${flag} on ${target}. ${way_out}")
    endif()
  endforeach()
  list(REMOVE_DUPLICATES needs)
  set(others "${needs}")
  list(FILTER needs INCLUDE REGEX "^\\+")
  list(FILTER others EXCLUDE REGEX "^\\+")
  set(${features} "${needs}" PARENT_SCOPE)
  set(${options} "${others}" PARENT_SCOPE)
endfunction()
