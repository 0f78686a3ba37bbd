# shellcheck shell=bash
# start_cluster starts munge and SLURM with two emulated nodes, for this shell
# alone: own key, own ports on loopback, own folder. They end when it exits.

PATH=$PATH:/usr/sbin
daemons=()
# The nodes share a host name, so Open MPI must not use shared memory.
loopback="OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,tcp OMPI_MCA_btl_tcp_if_include=lo OMPI_MCA_oob_tcp_if_include=lo"
loopback+=" UCX_TLS=self,sm,tcp UCX_NET_DEVICES=lo"

# free_ports prints the first of three ports in a row that no socket has.
free_ports() {
	local port
	while :; do
		port=$((20000 + RANDOM % 10000))
		grep -qsE "$(printf ':(%04X|%04X|%04X) ' $port $((port + 1)) $((port + 2)))" /proc/net/tcp /proc/net/tcp6 || break
	done
	echo $port
}

write_slurm_conf() {
	local port
	port=$(free_ports)
	cat >"$SLURM_CONF" <<-CONF
		ClusterName=xicov
		SlurmctldHost=localhost(127.0.0.1)
		SlurmctldPort=$port
		SlurmUser=root
		AuthInfo=socket=$cluster/munge.sock,cred_expire=5
		CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
		StateSaveLocation=$cluster/state
		SlurmdSpoolDir=$cluster/%n
		SlurmctldPidFile=$cluster/controller.pid
		SlurmdPidFile=$cluster/%n.pid
		SlurmctldLogFile=$cluster/controller.log
		SlurmdLogFile=$cluster/%n.log
		TmpFS=$cluster/%n
		ProctrackType=proctrack/linuxproc
		TaskPlugin=task/none
		SelectType=select/cons_tres
		SelectTypeParameters=CR_CPU
		SlurmdParameters=config_overrides
		SchedulerParameters=sched_interval=1,batch_sched_delay=0
		MpiDefault=none
		MailProg=/bin/true
		ReturnToService=2
		KillWait=10
		NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$((port + 1)) CPUs=4 RealMemory=4000
		NodeName=n2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=$((port + 2)) CPUs=4 RealMemory=4000
		PartitionName=test Nodes=n1,n2 Default=YES
	CONF
}

start_daemon() {
	"$@" >>"$cluster/daemons.log" 2>&1 &
	daemons=($! "${daemons[@]}")
}

both_nodes_idle() { [ "$(sinfo --noheader --states=idle --format=%D 2>/dev/null)" = 2 ]; }

start_cluster() {
	# Nothing of a real cluster's may leak in, lest the tests' jobs go there.
	unset "${!SLURM_@}" "${!SBATCH_@}" "${!SRUN_@}" "${!SQUEUE_@}" "${!SINFO_@}" "${!SCANCEL_@}"
	cluster=$(mktemp -d /tmp/xicov-slurm.XXXXXX) # short, as it holds sockets
	chmod 755 "$cluster"
	# shellcheck disable=SC2086,SC2163 # each word is an assignment
	export SLURM_CONF=$cluster/slurm.conf $loopback
	trap stop_cluster EXIT
	trap 'exit 130' INT TERM
	mkdir "$cluster"/{state,n1,n2}
	write_slurm_conf
	mungekey --create --keyfile="$cluster/munge.key"
	start_daemon munged --foreground --key-file="$cluster/munge.key" --socket="$cluster/munge.sock" \
		--pid-file="$cluster/munge.pid" --seed-file="$cluster/munge.seed"
	eventually 20 munged test -S "$cluster/munge.sock"
	start_daemon slurmctld -D -c
	start_daemon slurmd -D -N n1
	start_daemon slurmd -D -N n2
	eventually 60 "two idle nodes" both_nodes_idle
}

stop_cluster() {
	set +e
	if [ ${#daemons[@]} = 4 ]; then
		timeout 10 scancel --partition=test
		for _ in $(seq 150); do
			[ -n "$(timeout 10 squeue --noheader 2>/dev/null)" ] || break
			sleep 0.2
		done
	fi
	for daemon in "${daemons[@]}"; do
		kill "$daemon"
		timeout 15 tail --sleep-interval=0.1 --pid="$daemon" -f /dev/null || kill -KILL "$daemon"
	done
	cd / && rm -rf "$cluster"
}
