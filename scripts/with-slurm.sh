#!/bin/bash
# Runs a command beside a real one-node Slurm, for trying and testing `dessca ablate --slurm`.
#
#     sudo scripts/with-slurm.sh target/release/dessca ablate smoke --slurm
#
# It installs Debian's packages if they are missing, starts munged, slurmctld and slurmd, runs the
# command, stops them, and exits as the command did. The daemons live in a network namespace that
# has only loopback addresses, and keep their key, config and state in a temporary folder.
#
# MAX_ARRAY_SIZE sets Slurm's MaxArraySize (default 1001). The one partition is called `main`.
set -euo pipefail

fail() {
    echo "with-slurm.sh: $1" >&2
    exit "${2:-1}"
}

install_packages() {
    command -v slurmctld slurmd sbatch munged | wc -l | grep -qx 4 && return
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
        slurmctld slurmd slurm-client munge iproute2 >&2
}

set_up_loopback() {
    ip link set lo up
    # Slurm resolves addresses with AI_ADDRCONFIG, which wants one on an interface besides `lo`.
    ip link add slurm0 type dummy 2>/dev/null || ip link add slurm0 type veth peer name slurm1
    ip address add 127.0.0.2/32 dev slurm0
    ip link set slurm0 up
}

write_config() {
    local node
    node=$(hostname -s)
    mkdir "$state/controller" "$state/node"
    echo "CgroupPlugin=cgroup/v1" >"$state/cgroup.conf"
    cat >"$SLURM_CONF" <<CONF
ClusterName=dessca
SlurmctldHost=$node(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MailProg=/bin/true
MaxArraySize=${MAX_ARRAY_SIZE:-1001}
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
}

# Waits up to 30 seconds for a command to succeed.
await() {
    for _ in $(seq 150); do
        "$@" && return
        sleep 0.2
    done
    return 1
}

node_is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader 2>/dev/null) ]]; }

start() {
    (umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
    munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
        --pid-file="$state/munged.pid" --seed-file="$state/munge.seed" &>"$state/munged.log" &
    daemons+=($!)
    await test -S "$state/munge.socket" || return
    slurmctld -D &>"$state/slurmctld.log" &
    daemons+=($!)
    slurmd -D &>"$state/slurmd.log" &
    daemons+=($!)
    await node_is_idle
}

stop() {
    scancel --partition=main 2>/dev/null && await queue_is_empty || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$state"
}

[[ $# -gt 0 ]] || fail "usage: with-slurm.sh COMMAND [ARGUMENT...]" 2
[[ $EUID -eq 0 ]] || fail "run this as root: it installs packages and makes a network namespace" 2

if [[ -z ${WITH_SLURM_ISOLATED:-} ]]; then
    install_packages
    WITH_SLURM_ISOLATED=1 exec unshare --net "$BASH" "$0" "$@"
fi

state=$(mktemp -d)
daemons=()
export SLURM_CONF=$state/slurm.conf
trap stop EXIT
set_up_loopback
write_config
start || fail "Slurm did not start: $(tail -n 10 "$state"/*.log)"
"$@"
