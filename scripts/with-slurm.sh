#!/bin/bash
# Runs a command beside a real one-node Slurm, for trying and testing `dessca ablate --slurm`.
#
#     sudo scripts/with-slurm.sh target/release/dessca ablate smoke --slurm
#     sudo cargo test -p dessca-plugin-example -- --ignored    # Slurm gives a local run's scores
#
# It installs Debian's packages if they are missing, starts munged, slurmctld and slurmd, runs the
# command, stops them, and exits as the command did. The daemons live in a network namespace that
# has only loopback addresses, and keep their key, config and state in a temporary folder.
#
# The cluster is called `dessca`, and its one partition `main`. Four variables set limits:
#
#     MAX_ARRAY_SIZE    Slurm's MaxArraySize (default 1001)
#     MAX_JOB_COUNT     Slurm's MaxJobCount (default 10000)
#     MAX_TIME          the partition's MaxTime, in minutes (default none)
#     MAX_SUBMIT_JOBS   the user's MaxSubmitJobs (default none). This starts slurmdbd and MariaDB too,
#                       which `--clusters` also needs.
set -euo pipefail

fail() {
    echo "with-slurm.sh: $1" >&2
    exit "${2:-1}"
}

install_packages() {
    local packages=(slurmctld slurmd slurm-client munge iproute2 ${MAX_SUBMIT_JOBS:+slurmdbd mariadb-server})
    dpkg --status "${packages[@]}" &>/dev/null && return
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${packages[@]}" >&2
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
MaxJobCount=${MAX_JOB_COUNT:-10000}
MinJobAge=2
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=main Nodes=ALL Default=YES State=UP MaxTime=${MAX_TIME:-INFINITE}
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

# Slurm enforces a user's limits only with its accounting database.
start_accounting() {
    local database=(--no-defaults --user=root --datadir="$state/database")
    mariadb-install-db "${database[@]}" &>"$state/install.log" || return
    mariadbd "${database[@]}" --skip-grant-tables --bind-address=127.0.0.1 \
        --socket="$state/database.socket" --pid-file="$state/database.pid" &>"$state/database.log" &
    daemons+=($!)
    await test -S "$state/database.socket" || return
    (umask 077 && cat >"$state/slurmdbd.conf") <<CONF
AuthInfo=socket=$state/munge.socket
DbdHost=localhost
SlurmUser=root
PidFile=$state/slurmdbd.pid
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
CONF
    cat >>"$SLURM_CONF" <<CONF
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePass=$state/munge.socket
AccountingStorageEnforce=limits
CONF
    slurmdbd -D &>"$state/slurmdbd.log" &
    daemons+=($!)
    await sacctmgr --immediate add cluster dessca &>"$state/sacctmgr.log" || return
    sacctmgr --immediate modify user root set MaxSubmitJobs="$MAX_SUBMIT_JOBS" &>>"$state/sacctmgr.log"
}

start() {
    (umask 077 && head -c 128 /dev/urandom >"$state/munge.key")
    munged --foreground --force --key-file="$state/munge.key" --socket="$state/munge.socket" \
        --pid-file="$state/munged.pid" --seed-file="$state/munge.seed" &>"$state/munged.log" &
    daemons+=($!)
    await test -S "$state/munge.socket" || return
    [[ -z ${MAX_SUBMIT_JOBS:-} ]] || start_accounting || return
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
