# shellcheck shell=bash
# Finding the tools that build the C library, for codec-ffi/install and firmware/build-library. It installs nothing.
set -euo pipefail
export RUSTUP_AUTO_INSTALL=0
ffi=$(dirname "$(realpath "${BASH_SOURCE[0]}")")

fail() {
  echo "${0##*/}: $*" >&2
  exit 1
}

# The headers to install, and what rustc needs to be told of the codes that are compiled in.
headers=("$ffi/include/pyramid.h") with_codes=()

# Prints the functions of the headers.
header_functions() {
  sed -nE 's/^[a-z].*[ *](pyramid_[a-z_0-9]+)\(.*/\1/p' "${headers[@]}"
}

# add_codes TARGET_DIR NAME=SPEC...: writes their sources, by a program for this machine, for `build_archive` to compile.
add_codes() {
  [ $# -gt 1 ] || return 0
  [ -n "$(compilers)" ] || fail "Rust is not installed: see https://rustup.rs"
  PYRAMID_CODES=$(realpath -m "$1")/codes/$(cksum <<<"${*:2}" | cut -d' ' -f1)
  export PYRAMID_CODES
  env -u RUSTFLAGS -u CARGO_ENCODED_RUSTFLAGS -u CARGO_BUILD_TARGET \
    cargo run -q --manifest-path "$ffi/codes/Cargo.toml" --config profile.dev.package.pyramid-codec-core.opt-level=0 \
    --target-dir "$1/codes" -- "$PYRAMID_CODES" "${@:2}" || exit
  headers+=("$PYRAMID_CODES/pyramid_codes.h") with_codes=(-- --cfg pyramid_codes)
}

# Prints $RUSTC, or else each Rust compiler on the PATH.
compilers() {
  type -ap "${RUSTC:-rustc}" || true
}

# use_rust TARGET CRATES: sets `cargo` to a command that can build for TARGET. Where no compiler has the standard
# library for it, that command builds CRATES from their source.
use_rust() {
  local target=$1 crates=$2 rustc folder is_known='' restriction=''
  [ -n "$(compilers)" ] || fail "Rust is not installed: see https://rustup.rs"
  # The prebuilt library, and so its memcpy, keeps to none of these.
  [[ ! ${RUSTFLAGS:-} =~ \+reserve-r9|\+execute-only|\+strict-align|r[ow]pi|fixed-x18 ]] || restriction=${BASH_REMATCH[0]}
  while read -r rustc; do
    folder=$("$rustc" --print target-libdir --target "$target" 2>/dev/null) || continue
    is_known=yes
    if [ -z "$restriction" ] && compgen -G "$folder/libcore-*.rlib" >/dev/null; then
      cargo=(env "PATH=${rustc%/*}:$PATH" cargo)
      return
    fi
  done < <(compilers)
  [ -n "$is_known" ] || fail "Rust has no target $target: \`rustc --print target-list\` lists them"
  while read -r rustc; do
    if [ -e "$("$rustc" --print sysroot)/lib/rustlib/src/rust/library/Cargo.toml" ]; then
      cargo=(env "PATH=${rustc%/*}:$PATH" RUSTC_BOOTSTRAP=1 cargo "-Zbuild-std=$crates")
      return
    fi
  done < <(compilers)
  local source="\`rustup component add rust-src\`, or on Debian install rustc-web, cargo-web and rust-web-src"
  [ -z "$restriction" ] || fail "for $restriction, Rust's own library must be built from its source. Run $source"
  fail "Rust's library for $target is missing. Run \`rustup target add $target\`. To build it from its source, run $source"
}

# build_archive OPTIONS...: builds the library with `cargo`, and prints where that put the archive.
build_archive() {
  "${cargo[@]}" rustc --manifest-path "$ffi/Cargo.toml" --crate-type staticlib --message-format json-render-diagnostics "$@" "${with_codes[@]}" |
    sed -nE 's/.*"([^"]*libpyramid_codec_ffi\.a)".*/\1/p'
}
