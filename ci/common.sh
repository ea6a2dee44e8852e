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

# Installs those of the given Debian packages that are missing.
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

# Debian's Rust has the source of the standard library, and so builds for any target.
need_debian_rust() { need_packages rustc-web cargo-web rust-web-src rust-web-clippy; }

# cross_cargo TARGET CRATES COMMAND ARGS...
# Runs cargo for another target, with output under target/cross. It uses rustup's standard library
# if that is installed, and otherwise builds CRATES (core, "core,alloc" or std) with Debian's Rust.
cross_cargo() {
  local target=$1 crates=$2 command=$3
  shift 3
  local common=(--target "$target" --target-dir "$root/target/cross")
  local -x CARGO_INCREMENTAL=0 CARGO_PROFILE_DEV_DEBUG=false
  if has_rustup_target "$target"; then
    cargo "$command" "${common[@]}" "$@"
  else
    need_debian_rust
    PATH=/usr/bin:$PATH RUSTC_BOOTSTRAP=1 cargo "$command" -Zbuild-std="$crates" "${common[@]}" "$@"
  fi
}

# with_rust_for TARGET COMMAND...: runs a script for users, with the Rust that cross_cargo would take.
with_rust_for() {
  if has_rustup_target "$1" && [ -d "$(rustc --print sysroot)/lib/rustlib/src" ]; then
    "${@:2}"
  else
    need_debian_rust
    PATH=/usr/bin:$PATH "${@:2}"
  fi
}

# unpack_package PACKAGE PATH...: puts those paths of a Debian package under target/tools, and installs nothing.
unpack_package() {
  apt_get update
  mkdir -p target/tools
  (cd target/tools && flock . sh -c "apt-get download -qq $1 2>/dev/null" &&
    dpkg --fsys-tarfile "$1"_*.deb | tar -x --skip-old-files "${@:2}")
}

# need_qemu PACKAGE PROGRAM...: installing qemu-system-PACKAGE can remove a newer qemu-utils, so it is unpacked instead.
need_qemu() {
  local package=qemu-system-$1 programs=("${@:2}")
  PATH=$PATH:$root/target/tools/usr/bin "${programs[-1]}" --version >/dev/null 2>&1 && return
  need_packages qemu-user libfdt1 libpmem1 librdmacm1 libibverbs1 libslirp0 libvdeplug2 libpixman-1-0 \
    libpng16-16 libjpeg62-turbo libsasl2-2 libaio1 libfuse3-3 libnuma1 libseccomp2 libbpf1 libudev1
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
