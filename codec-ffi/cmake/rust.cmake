# Finding a Rust that can build for a target. The settings have Corrosion's names. It installs nothing.

# Sets `result` to a cargo command, and `result_for_host` to one for this machine.
# Where the standard library is not there, that builds `crates` from their source.
function(pyramid_find_cargo result target rustflags crates)
  find_program(Rust_COMPILER rustc PATHS "$ENV{HOME}/.cargo/bin")
  if(NOT Rust_CARGO)
    # This is not cached, so that it follows a change of the compiler.
    get_filename_component(beside "${Rust_COMPILER}" DIRECTORY)
    get_filename_component(suffix "${Rust_COMPILER}" LAST_EXT)
    set(Rust_CARGO "${beside}/cargo${suffix}")
  endif()
  if(NOT Rust_COMPILER OR NOT EXISTS "${Rust_CARGO}")
    message(FATAL_ERROR "Rust is not installed: see https://rustup.rs, or set Rust_COMPILER and Rust_CARGO")
  endif()
  # Cargo would take the encoded flags of an outer build in place of ours.
  set(with "${CMAKE_COMMAND}" -E env --unset=CARGO_ENCODED_RUSTFLAGS
    RUSTUP_AUTO_INSTALL=0 "RUSTC=${Rust_COMPILER}" "RUSTFLAGS=${rustflags}")
  if(Rust_TOOLCHAIN)
    list(APPEND with "RUSTUP_TOOLCHAIN=${Rust_TOOLCHAIN}")
  endif()

  # The program that writes the sources of compiled codes is for this machine, and so takes none of the target's flags.
  list(TRANSFORM with REPLACE "^RUSTFLAGS=.*" "RUSTFLAGS=" OUTPUT_VARIABLE for_host)
  list(INSERT for_host 3 --unset=CARGO_BUILD_TARGET)
  set(${result}_for_host ${for_host} "${Rust_CARGO}" PARENT_SCOPE)

  execute_process(COMMAND ${with} "${Rust_COMPILER}" --print sysroot --target "${target}"
    OUTPUT_VARIABLE sysroot OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_VARIABLE complaint RESULT_VARIABLE status)
  if(NOT status EQUAL 0)
    message(FATAL_ERROR "${Rust_COMPILER} cannot build for ${target}:\n${complaint}")
  endif()
  file(GLOB prebuilt "${sysroot}/lib/rustlib/${target}/lib/libcore-*.rlib")
  # The prebuilt library, and so its memcpy, keeps to none of these.
  string(REGEX MATCH "\\+reserve-r9|\\+execute-only|\\+strict-align|r[ow]pi|fixed-x18|branch-protection"
    restriction "${rustflags}")
  if(prebuilt AND NOT restriction)
    set(${result} ${with} "${Rust_CARGO}" PARENT_SCOPE)
  elseif(EXISTS "${sysroot}/lib/rustlib/src/rust/library/Cargo.toml")
    set(${result} ${with} RUSTC_BOOTSTRAP=1 "${Rust_CARGO}" -Zbuild-std=${crates} PARENT_SCOPE)
  elseif(restriction)
    message(FATAL_ERROR "For ${restriction}, Rust's own library must be built from its source. "
      "Run `rustup component add rust-src`.")
  else()
    message(FATAL_ERROR "Rust's library for ${target} is missing. Run `rustup target add ${target}`. "
      "To build it from its source, run `rustup component add rust-src`.")
  endif()
endfunction()
