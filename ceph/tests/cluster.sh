# shellcheck shell=bash
# A monitor and some OSDs on loopback, for a script that runs in a network namespace of its own.

[ "$(ip -br link | cut -d ' ' -f 1 | grep -vxE 'tunl0.*|sit0.*|ip6tnl0.*')" = lo ] || fail "this namespace has more than loopback"
ip link set lo up
scratch=$(mktemp -d)
export CEPH_CONF=$scratch/ceph.conf
declare -A pids=()

stop_cluster() {
  local status=$?
  kill -KILL "${pids[@]}" 2>/dev/null || true
  wait 2>/dev/null
  [ $status = 0 ] || grep -ahE -m 12 -B 1 -A 12 'FAILED|Caught signal|pyramid:' "$scratch"/*.log | cut -c 1-240 | head -80 >&2 || true
  rm -rf "$scratch"
}
trap stop_cluster EXIT
trap 'exit 130' INT TERM HUP

# daemon NAME COMMAND...: it dies with this shell, even if that is killed outright.
daemon() {
  local name=$1
  shift
  setpriv --pdeathsig KILL "$@" -f >>"$scratch/$name.out" 2>&1 &
  pids[$name]=$!
}

ceph() { command timeout 60 ceph "$@"; }
rados() { command timeout 120 rados "$@"; }
quietly() { "$@" >"$scratch/said" 2>&1 || { cat "$scratch/said" >&2 && fail "this failed: $*"; }; }

# Fails if a daemon has died that was not stopped.
check_alive() {
  local name
  for name in "${!pids[@]}"; do kill -0 "${pids[$name]}" 2>/dev/null || fail "$name has died"; done
}

step() {
  check_alive
  echo "-- $* (at $SECONDS s)"
}

# await COMMAND...: repeats it until it succeeds.
await() {
  local deadline=$((SECONDS + 90))
  until "$@" >/dev/null 2>&1; do
    check_alive
    ((SECONDS < deadline)) || fail "timed out on: $*"
    # Each question starts Python, and so takes the processor from the daemons.
    sleep 1
  done
}

are_up() { [ "$(ceph osd stat -f json | jq .num_up_osds)" = "$1" ]; }

start_osds() {
  local id
  for id in "$@"; do daemon "osd.$id" ceph-osd -i "$id"; done
  await are_up $((${#pids[@]} - 1))
}

stop_osds() {
  local id
  check_alive
  for id in "$@"; do
    kill -KILL "${pids[osd.$id]}"
    wait "${pids[osd.$id]}" 2>/dev/null || true
    unset "pids[osd.$id]"
  done
  quietly ceph osd down "$@"
  await are_up $((${#pids[@]} - 1))
}

# start_cluster OSDS PLUGIN_FOLDER
start_cluster() {
  local fsid id uuid makers=()
  fsid=$(</proc/sys/kernel/random/uuid)
  : >"$scratch/keyring"
  cat >"$CEPH_CONF" <<END
[global]
fsid = $fsid
mon_host = v2:127.0.0.1:13300
ms_bind_msgr1 = false
ms_bind_ipv6 = false
auth_cluster_required = none
auth_service_required = none
auth_client_required = none
keyring = $scratch/keyring
run_dir = $scratch
crash_dir = $scratch
admin_socket = $scratch/\$name.asok
log_file = $scratch/\$name.log
mon_cluster_log_file = $scratch/cluster.log
erasure_code_dir = $2
osd_erasure_code_plugins = pyramid
osd_crush_chooseleaf_type = 0
osd_pool_default_pg_autoscale_mode = off
paxos_propose_interval = 0.05
paxos_min_wait = 0.01
mon_osd_initial_require_min_compat_client = luminous
mon_data_avail_crit = 0
[client]
admin_socket =
log_file =
[mon]
mon_data = $scratch/mon
[osd]
public_addr = 127.0.0.1
cluster_addr = 127.0.0.1
osd_data = $scratch/\$name
osd_objectstore = bluestore
bluestore_block_create = true
bluestore_block_size = 2147483648
osd_op_queue = wpq
osd_recovery_sleep_hdd = 0
osd_max_backfills = 8
osd_max_scrubs = 8
osd_scrub_load_threshold = 1000
osd_max_markdown_count = 100
bluestore_debug_inject_read_err = true
# With this cache, most writes of a test would read nothing.
ec_extent_cache_size = 0
osd_op_num_shards = 1
osd_op_num_threads_per_shard = 2
END
  quietly monmaptool --create --fsid "$fsid" --addv a '[v2:127.0.0.1:13300]' "$scratch/monmap"
  quietly ceph-mon --mkfs -i a --monmap "$scratch/monmap"
  daemon mon ceph-mon -i a
  quietly ceph osd set noout
  for ((id = 0; id < $1; id++)); do
    uuid=$(</proc/sys/kernel/random/uuid)
    mkdir "$scratch/osd.$id"
    quietly ceph osd new "$uuid" $id
    ceph-osd -i $id --mkfs --osd-uuid "$uuid" --no-mon-config >"$scratch/osd.$id.out" 2>&1 &
    makers+=($!)
  done
  for id in "${makers[@]}"; do wait "$id"; done
  # shellcheck disable=SC2046
  start_osds $(seq 0 $(($1 - 1)))
}
