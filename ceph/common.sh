# shellcheck shell=bash disable=SC2034
# What the scripts here know of the installed Ceph, and how they compile for it.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

fail() {
  echo "$0: $*" >&2
  exit 1
}

command -v ceph-osd >/dev/null || fail "there is no ceph-osd here, and a plugin is built for one version of it"
read -r _ _ version _ < <(ceph-osd --version)
major=${version%%.*}
# For any of these, ceph/build checks that the interface is the one that the plugin declares.
[[ $major == @(16|17|18|19|20) ]] || fail "this is Ceph $version, and the plugin knows only Ceph 16 to 20"

stock=${CEPH_PLUGINS:-}
for folder in /usr/lib/*/ceph/erasure-code /usr/lib{64,}/ceph/erasure-code; do
  [[ $stock || ! -e $folder/libec_isa.so ]] || stock=$folder
done
[ -e "$stock/libec_isa.so" ] || fail "cannot find libec_isa.so; set CEPH_PLUGINS to the folder of Ceph's plugins"

out=$PWD/target/ceph
flags=("-std=c++$((major < 18 ? 17 : 20))" -Wall -Wextra -Werror "-DCEPH_MAJOR=$major" "-DCEPH_VERSION=\"$version\""
  -Iceph/src -Icodec-ffi/include)

# compile SOURCES...: makes an object in $out/objects of each, several at a time.
compile() {
  mkdir -p "$out/objects"
  basename -s .cc -a "$@" | paste - <(printf '%s\n' "$@") | while read -r name source; do
    printf '%s\0' "$source" "-o$out/objects/$name.o"
  done | xargs -0 -n 2 -P "$(nproc)" "${CXX:-g++}" "${flags[@]}" -O2 -fPIC -fvisibility=hidden -fdata-sections -c
}

# What the programs have in common, until one of them has compiled it.
shared=(ceph/tests/host.cc)

# program NAME [OBJECTS...]: builds ceph/tests/NAME.cc, which may load plugins as a daemon does, as $out/NAME.
program() {
  compile "ceph/tests/$1.cc" "${shared[@]}"
  shared=()
  "${CXX:-g++}" -rdynamic "$out"/objects/{"$1",host}.o "${@:2}" -lrados -ldl -lpthread -o "$out/$1"
}
