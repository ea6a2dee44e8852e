# shellcheck shell=bash
# Building and starting the targets, for the scripts in this folder. It is the working directory.

# A copy of the tree builds here too, and so finds its dependencies built.
build_folder=$PWD/target/campaign

fail() {
  echo "fuzz/${0##*/}: $*" >&2
  exit 2
}

# build TARGET...: builds just what these need, and puts them in target/programs.
build() {
  cargo fuzz --version >/dev/null 2>&1 || fail "run: cargo install cargo-fuzz --locked"
  local target features=() host
  for target in "$@"; do
    [[ $target != @(gpu|rse|shards) ]] || features+=("$target")
  done
  host=$(rustc -vV | sed -n 's/^host: //p')
  mkdir -p target/programs
  for target in "$@"; do
    echo "building $target, which the first time takes a few minutes" >&2
    # RUSTC_BOOTSTRAP lets a stable compiler use the sanitizer. Cargo does not notice a change to a wrapper,
    # but one to the flags.
    RUSTC_BOOTSTRAP=1 RUSTC_WRAPPER=$PWD/instrument CARGO_PROFILE_RELEASE_OPT_LEVEL=3 \
      RUSTFLAGS="${RUSTFLAGS:-} -Cmetadata=$(cksum <instrument | tr ' ' -)" \
      cargo fuzz build --no-trace-compares --features "${features[*]}" --target "$host" \
      --target-dir "$build_folder" "$target" 2>&1 | tee target/build.log |
      { grep --line-buffered -E '^ +Compiling pyramid' >&2 || true; } ||
      fail "$target did not build:"$'\n'"$(tail -40 target/build.log)"
    ln -f "$build_folder/$host/release/$target" target/programs
  done
}

# run TARGET ARGUMENTS...: becomes that target, with libFuzzer's options, and folders or inputs.
run() {
  local target=$1 timeout=20 finds_leaks=1
  shift
  # GPU drivers keep memory until the process ends, and take long to compile shaders.
  [ "$target" != gpu ] || timeout=300 finds_leaks=0
  # The command syncs its files, which is free in memory.
  [ ! -w /dev/shm ] || export TMPDIR=/dev/shm
  mkdir -p "artifacts/$target"
  # Few cases free as much as the quarantine holds. Leaks are looked for at the end, since codes are kept
  # from one case to the next. Weighing inputs by their rare edges takes as long as running them, and counting
  # turns of loops only breeds longer cases.
  ASAN_OPTIONS=detect_odr_violation=0:quarantine_size_mb=8:malloc_context_size=0:detect_leaks=$finds_leaks:${ASAN_OPTIONS:-} \
    exec "target/programs/$target" -max_len=512 -len_control=0 -timeout=$timeout -rss_limit_mb=4096 -detect_leaks=0 \
    -entropic=0 -use_counters=0 -print_funcs=0 -print_final_stats=1 "-artifact_prefix=artifacts/$target/" "$@"
}

# last PATTERN LOG: prints the last match, or 0.
last() {
  grep -aoP "$1" "$2" | tail -1 || echo 0
}

# cause LOG: prints what a run that failed says of its finding.
cause() {
  grep -a -m1 -A1 'panicked at' "$1" | sed 's/.*panicked at //' | paste -sd ' ' | grep . ||
    grep -a -m1 -oP '^SUMMARY: \K.*' "$1" || tail -1 "$1"
}
