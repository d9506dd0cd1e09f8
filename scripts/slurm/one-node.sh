# shellcheck shell=bash disable=SC2154
# A private one-node SLURM and munge on loopback, all inside the folder $scratch. Source it after common.sh.

daemons=()

free_port() {
    python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

node_is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

# start_slurm CPUS
start_slurm() {
    local host=${HOSTNAME%%.*} home=$scratch/slurm address
    # The daemons listen on whatever address the host's name has.
    read -r address _ < <(getent ahostsv4 "$host") || true
    [[ $address == 127.* ]] || fail "the name $host must resolve to a loopback address, or SLURM would listen beyond it"
    PATH=$PATH:/usr/sbin
    # Settings meant for a real cluster must not reach this one.
    unset "${!SLURM_@}" "${!SBATCH_@}" "${!SQUEUE_@}" "${!SCANCEL_@}"
    export SLURM_CONF=$home/slurm.conf
    chmod 755 "$scratch"
    mkdir -p "$home"/{state,spool}
    (umask 077 && head -c 128 /dev/urandom >"$home/munge.key")
    cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=$host($address)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$home/munge.socket
SlurmUser=root
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/slurmctld.pid
SlurmdPidFile=$home/slurmd.pid
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=$host NodeAddr=$address CPUs=$1
PartitionName=test Nodes=$host Default=YES
END
    munged --foreground --socket="$home/munge.socket" --key-file="$home/munge.key" \
        --pid-file="$home/munged.pid" --seed-file="$home/munged.seed" &>"$home/munged.log" &
    daemons+=($!)
    wait_until 20 test -S "$home/munge.socket"
    slurmctld -D &>"$home/slurmctld.log" &
    daemons+=($!)
    slurmd -D -N "$host" &>"$home/slurmd.log" &
    daemons+=($!)
    wait_until 60 node_is_idle
}

stop_slurm() {
    ((${#daemons[@]} > 0)) || return 0
    if scancel --partition=test; then
        (wait_until 60 queue_is_empty) || true
    fi
    kill "${daemons[@]}" || true
    wait "${daemons[@]}" || true
}
