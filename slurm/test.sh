#!/bin/bash
# Tests slurm/batch.sh on a real Slurm cluster of two nodes, against a single run.
#
#   sudo slurm/test.sh [FOLDER OF THE BINARIES]
#
# Needs Debian or Ubuntu, and root: it installs Slurm and munge if they are missing. The cluster
# lives in network and process namespaces of its own, so it reaches nothing and ends with the test.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)

if [ "${1:-}" != --inside ]; then
    [ "$(id -u)" = 0 ] || { echo "$0 needs root, for its namespaces" >&2; exit 2; }
    for program in slurmctld slurmd sbatch munged ip; do
        command -v $program >/dev/null && continue
        apt-get update -qq
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends \
            slurmctld slurmd slurm-client munge iproute2 >/dev/null
    done
    if [ $# = 0 ]; then
        cargo build --release --manifest-path "$here/../Cargo.toml" -p meower-cli
        set -- "$here/../target/release"
    fi
    PATH="$(cd "$1" && pwd):$PATH"
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    unshare --net --uts --pid --fork --kill-child --mount-proc "$here/test.sh" --inside "$work"
    exit
fi

work=$2
cd "$work"
fail() {
    echo "FAILED: $1" >&2
    tail -n 20 ./*.log ./slurm-*.out >&2
    exit 1
}
await() {
    for _ in $(seq 1200); do
        eval "$2" && return
        sleep 0.25
    done
    fail "timed out waiting for $1"
}

hostname localhost
ip link set lo up
# Name look-ups fail where loopback is the only address.
ip address add 192.0.2.1/32 dev lo

chmod 755 .
head -c 1024 /dev/urandom >munge.key
chmod 400 munge.key
munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge" \
    --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" 2>munge.log &
await munge "[ -S munge ]"

mkdir state spool-node1 spool-node2
export SLURM_CONF=$work/slurm.conf
cat >slurm.conf <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$work/munge
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool-%n
SlurmctldPidFile=$work/controller.pid
SlurmdPidFile=$work/%n.pid
JobCompType=jobcomp/filetxt
JobCompLoc=$work/jobs.log
NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17001 CPUs=2 RealMemory=1000
NodeName=node2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17002 CPUs=2 RealMemory=1000
PartitionName=all Nodes=node1,node2 Default=YES State=UP
END
slurmctld -D >controller.log 2>&1 &
slurmd -D -N node1 >node1.log 2>&1 &
slurmd -D -N node2 >node2.log 2>&1 &

sessions=12
for n in $(seq $sessions); do
    mkdir -p "my study/subject $((n % 3))"
    meower-sim --write "my study/subject $((n % 3))/séance $n.mcap" --duration $((20 + 5 * n)) --seed "$n" >/dev/null
done
printf 'bandpass = "1-45"\noutputs = ["bands", "report"]\n' >recipe.toml
meower-analyze batch "my study" -o single --recipe recipe.toml >single.log 2>&1

# shellcheck disable=SC2016  # await expands its condition anew each time.
await "two idle nodes" '[ "$(sinfo --noheader --states=idle --format=%D 2>/dev/null)" = 2 ]'
"$here/batch.sh" 4 "my study" -o cluster --recipe recipe.toml
# shellcheck disable=SC2016
await "five finished jobs" '[ "$(grep -c JobId= jobs.log)" = 5 ]'

[ "$(grep -c JobState=COMPLETED jobs.log)" = 5 ] || fail "a job failed"
for node in node1 node2; do
    grep "NodeList=$node " jobs.log | grep -q ArrayTaskId= || fail "no shard ran on $node"
done
grep -q "0 processed, $sessions up to date" "$(find . -maxdepth 1 -name 'slurm-*.out' ! -name '*_*')" || fail "the shards left work to the last job"
[ "$(find cluster/bands -type f | wc -l)" = $sessions ] || fail "band tables are missing"
diff --recursive --exclude=.meower-batch single cluster || fail "the results differ from a single run's"
echo "Four shards on two nodes gave the same bytes as a single run."
echo "1 passed, 0 failed"
