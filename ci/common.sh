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

# cross_cargo TARGET CRATES COMMAND ARGS...
# Runs cargo for another target, with output under target/cross. It uses rustup's standard library
# if that is installed, and otherwise builds CRATES (core, "core,alloc" or std) with Debian's Rust.
cross_cargo() {
  local target=$1 crates=$2 command=$3
  shift 3
  local common=(--target "$target" --target-dir "$root/target/cross")
  if rustup target list --installed 2>/dev/null | grep -qx "$target"; then
    cargo "$command" "${common[@]}" "$@"
  else
    need_packages rustc-web cargo-web rust-web-src rust-web-clippy
    PATH=/usr/bin:$PATH RUSTC_BOOTSTRAP=1 cargo "$command" -Zbuild-std="$crates" "${common[@]}" "$@"
  fi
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
