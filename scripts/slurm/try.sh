#!/usr/bin/env bash
# Tries submit.sh on a real one-node Slurm, which this script starts on loopback and stops again. Needs root on Debian.
# The merged report must equal that of an unsharded run, but for the timings.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
export DEPTHMEND=${DEPTHMEND:-$here/../../target/release/depthmend}
"$here/../setup.sh" slurm-wlm munge

work=$(mktemp -d)
daemons=()
stop() {
  scancel --user=root 2>/dev/null || true
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$work"
}
trap stop EXIT
chmod 755 "$work"
mkdir "$work/state" "$work/spool"

node=$(hostname -s)
export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=trial
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
NodeName=$node NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=ALL Default=YES State=UP
CONF

# Waits up to two minutes for a command to succeed.
await() {
  for _ in {1..120}; do
    "$@" && return
    sleep 1
  done
  echo "gave up waiting for: $*" >&2
  tail -n 20 "$work"/*.log >&2
  exit 1
}
node_is_idle() { [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

mungekey --create --keyfile="$work/munge.key"
munged --foreground --force --key-file="$work/munge.key" --socket="$work/munge.socket" \
  --pid-file="$work/munge.pid" --seed-file="$work/munge.seed" >"$work/munge.log" 2>&1 &
daemons+=($!)
await test -S "$work/munge.socket"
for daemon in slurmctld slurmd; do
  "$daemon" -D >"$work/$daemon.log" 2>&1 &
  daemons+=($!)
done
await node_is_idle

"$DEPTHMEND" demo -o "$work/demo" --size 160x96 --length 3 --quiet >/dev/null
"$here/submit.sh" "$work/demo/demo.yaml" "$work/sharded" 3
await queue_is_empty
cat "$work/sharded/.depthmend/logs/report.log"
diff <(cut -d, -f1-15 "$work/demo/report.csv") <(cut -d, -f1-15 "$work/sharded/report.csv")
diff -r "$work/demo/scene" "$work/sharded/scene"
echo 'Three shards under Slurm gave the same results as one run.'
