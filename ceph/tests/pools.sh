# shellcheck shell=bash
# Pools of 12 shards in the cluster of cluster.sh, with a true copy of each object in $scratch/truth.
# If the script's argument is `optimized`, they have allow_ec_optimizations.

is_optimized=${1:-}
declare -A group_of=()

# create_with_groups PG_NUM PGP_NUM POOL PROFILE...
create_with_groups() {
  local pool=$3
  quietly ceph osd erasure-code-profile set "$pool" "${@:4}" crush-failure-domain=osd
  quietly ceph osd pool create "$pool" "$1" "$2" erasure "$pool"
  group_of[$pool]=$((${#group_of[@]} + 1)).0
  quietly ceph osd pool set "$pool" allow_ec_overwrites true
  [ -z "$is_optimized" ] || quietly ceph osd pool set "$pool" allow_ec_optimizations true
  mkdir -p "$scratch/truth/$pool"
}

# create POOL PROFILE...: it has one placement group, with shard i on OSD i.
create() {
  create_with_groups 1 1 "$@"
  quietly ceph osd pg-upmap "${group_of[$1]}" {0..11}
}

holds() { ceph pg "${group_of[$1]}" query | jq -e "$2"; }

settle() {
  local pool
  for pool in "$@"; do await holds "$pool" '.state == "active+clean" and .acting == [range(12)]'; done
}

# write POOL NAME SIZES...
write() {
  local pool=$1 name=$2 size
  shift 2
  for size in "$@"; do
    head -c "$size" /dev/urandom >"$scratch/truth/$pool/$name-$size"
    rados -p "$pool" put "$name-$size" "$scratch/truth/$pool/$name-$size"
  done
}

# overwrite POOL OBJECT OFFSET SIZE
overwrite() {
  head -c "$4" /dev/urandom >"$scratch/part"
  dd if="$scratch/part" of="$scratch/truth/$1/$2" bs=1M seek="$3" oflag=seek_bytes conv=notrunc status=none
  rados -p "$1" put "$2" "$scratch/part" --offset "$3"
}

compare() {
  local pool
  for pool in "$@"; do timeout 120 "$out/workload" compare "$pool" "$scratch/truth/$pool"; done
}

scrub() {
  local pool
  declare -A last
  for pool in "$@"; do
    last[$pool]=$(holds "$pool" .info.history.last_deep_scrub_stamp)
    if ((major >= 20)); then
      quietly ceph tell "${group_of[$pool]}" deep-scrub
    else
      quietly ceph tell "${group_of[$pool]}" deep_scrub
    fi
  done
  for pool in "$@"; do
    await holds "$pool" ".info.history.last_deep_scrub_stamp != ${last[$pool]}"
    quietly holds "$pool" '.info.stats.stat_sum.num_scrub_errors == 0 and (.state | test("inconsistent") | not)'
  done
}
