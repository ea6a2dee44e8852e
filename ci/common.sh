# shellcheck shell=bash
# Shared by the checks in this folder, each of which runs alone and installs what it lacks.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Checks run side by side, and apt gives up if it finds itself locked.
apt_get() {
  as_root env DEBIAN_FRONTEND=noninteractive flock /var/lock/pyramid-ci apt-get -qq "$@"
}

# Installs those of the given Debian packages that are missing. .ci/run collects the lines that start with this call.
need_packages() {
  local missing=() package
  for package in "$@"; do
    dpkg-query -W -f='${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  [ ${#missing[@]} = 0 ] && return
  apt_get update
  apt_get install -y --no-remove --no-install-recommends "${missing[@]}" >/dev/null
}

has_rustup_target() { grep -qx "$1" <<<"$(rustup target list --installed 2>/dev/null)"; }

# Sets `rust_bin` to the programs of Rust 1.96 with the source of its library, which builds for any target.
# conda-forge has the official build, which takes two thirds of the time of Debian's, and three targets ready-made.
need_rust_source() {
  local folder=$root/target/tools/rust
  local packages=(rust{,-src,-std-{"$(uname -m)-unknown-linux-gnu",aarch64-apple-darwin,x86_64-pc-windows-msvc,wasm32-unknown-unknown}}"=1.96.0")
  mkdir -p "$root/target/tools"
  rust_bin=$folder/bin
  if type -p micromamba >/dev/null; then
    (flock 9 && [ -e "$folder/complete" ] || {
      micromamba create -qy --no-deps -p "$folder" --override-channels -c conda-forge "${packages[@]}" >&2 && touch "$folder/complete"
    }) 9>"$folder.lock" && return
  fi
  rust_bin=/usr/bin && need_packages rustc-web cargo-web rust-web-src rust-web-clippy
}

# has_library TARGET: whether cross_cargo finds Rust's library ready-made.
has_library() { has_rustup_target "$1" || { need_rust_source && [ -d "$rust_bin/../lib/rustlib/$1" ]; }; }

# cross_cargo TARGET CRATES COMMAND ARGS...
# Runs cargo for another target, with output under target/cross. If Rust's library is not there, it builds CRATES (core,
# "core,alloc" or std). That takes half a minute for each target, profile and RUSTFLAGS, so checks share them where they can.
cross_cargo() {
  local target=$1 crates=$2 command=$3
  shift 3
  local common=(--target "$target" --target-dir "$root/target/cross")
  local -x CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false
  if has_rustup_target "$target"; then
    cargo "$command" "${common[@]}" "$@"
  else
    need_rust_source
    ! has_library "$target" || crates=''
    # This leaves out the crates that name the functions in a backtrace.
    [[ $crates != std* ]] || common+=(-Zbuild-std-features=panic-unwind)
    PATH=$rust_bin:$PATH RUSTC_BOOTSTRAP=1 cargo "$command" ${crates:+"-Zbuild-std=$crates"} "${common[@]}" "$@"
  fi
}

# with_rust_for TARGET COMMAND...: runs a script for users, with the Rust that cross_cargo would take.
with_rust_for() {
  if has_rustup_target "$1" && [ -d "$(rustc --print sysroot)/lib/rustlib/src" ]; then
    "${@:2}"
  else
    need_rust_source
    PATH=$rust_bin:$PATH "${@:2}"
  fi
}

# For builds that say nothing about the vector kernels, which are slow to compile. Such builds share a folder of their own.
leave_out_kernels() {
  export CARGO_TARGET_DIR=$root/target/portable CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false
  # As a flag, the level also overrides those that Cargo.toml gives to single crates.
  export CARGO_BUILD_RUSTFLAGS='--cfg pyramid_backend="portable" -Copt-level=0'
}

# The same for copies of the crates, or another workspace, in the tests' folder. A flag would make Cargo build wgpu and
# the other dependencies anew, so the choice goes straight to the build script, in the variable that Cargo would set.
leave_out_kernels_beside_tests() {
  export CARGO_TARGET_DIR=$root/target CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false CARGO_CFG_PYRAMID_BACKEND=portable
}

# The codes of firmware/checks/compiled.c.
# shellcheck disable=SC2034
checked_codes=(--code raid5=raid5:8 --code raid6=raid6:8 --code wide=raid6:13 --code rs=rs:10+4 --code less=less:4+2)

# c_matrix SPEC: prints a code as a C array, by the manual's command.
c_matrix() (leave_out_kernels && cargo run -q -p pyramid-codec-cli --no-default-features -- matrix "$1" --emit c)

# with_clippy DENIED COMMAND...: lints as it builds. `cargo clippy` would compile each dependency once more.
with_clippy() { RUSTC_WORKSPACE_WRAPPER=clippy-driver CLIPPY_ARGS=-D$1 "${@:2}"; }

# Puts the command, the libraries and an example in target/debug. With an example among them, each has the features
# that it has in the tests, and so is not compiled again.
build_as_tested() { cargo build -q --workspace --lib --bins --example gpu_stream; }

# optimized_test NAME: builds the tests `stack` and `kernels` for release, and prints the path of one of them.
optimized_test() {
  need_packages jq
  cargo test --release -p pyramid-codec -p pyramid-codec-simd --features pyramid-codec/rayon --test stack --test kernels \
    --no-run -q --message-format json-render-diagnostics | jq -r "select(.target.name == \"$1\").executable // empty"
}

# unpack_package PACKAGE PATH...: puts those paths of a Debian package under target/tools, and installs nothing.
unpack_package() {
  local download=(flock . apt-get download -qq "$1")
  mkdir -p target/tools
  (cd target/tools && { "${download[@]}" 2>/dev/null || { apt_get update && "${download[@]}"; }; } &&
    dpkg --fsys-tarfile "$1"_*.deb | tar -x --skip-old-files "${@:2}")
}

# need_qemu PACKAGE PROGRAM...: installing qemu-system-PACKAGE can remove a newer qemu-utils, so it is unpacked instead.
need_qemu() {
  local package=qemu-system-$1 programs=("${@:2}")
  PATH=$PATH:$root/target/tools/usr/bin "${programs[-1]}" --version >/dev/null 2>&1 && return
  need_packages qemu-user libfdt1 libpmem1 librdmacm1 libibverbs1 libslirp0 libvdeplug2 libpixman-1-0
  need_packages libpng16-16 libjpeg62-turbo libsasl2-2 libaio1 libfuse3-3 libnuma1 libseccomp2 libbpf1 libudev1
  unpack_package "$package" "${programs[@]/#/./usr/bin/}"
}

# The compiler and the emulator for a Cortex-M.
need_cortex_m() {
  need_packages gcc-arm-none-eabi
  need_qemu arm qemu-system-{arm,aarch64}
}

# Mesa's software Vulkan and GL drivers.
need_software_gpu() {
  need_packages mesa-vulkan-drivers libvulkan1 libegl1 libegl-mesa0 libgl1-mesa-dri
  export XDG_RUNTIME_DIR=${XDG_RUNTIME_DIR:-/tmp}
}

# fenced LANGUAGE FILE: prints the code blocks of a Markdown file that are in that language.
fenced() {
  awk -v fence='```'"$1" '/^```/ { inside = $0 == fence; next } inside' "$2"
}
