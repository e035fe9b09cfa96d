#!/bin/sh
# Usage: enter-namespaces.sh BUSYBOX CGROUP_NAME COMMAND...
# Runs the command in private mount, PID, network, UTS, IPC and cgroup namespaces, in which a kubelet can take itself
# for the owner of the machine. When the command ends, the kernel ends every process and mount in them.
# The script calls itself for each stage, which it names in STAGE.
set -eu
busybox=$1 name=$2
root=/sys/fs/cgroup

is_cgroup_v2() { [ -e $root/cgroup.controllers ]; }

# Prints "FOLDER MOUNT_OPTIONS OWN_CGROUP" for each cgroup v1 hierarchy.
hierarchies() {
  while IFS=: read -r _ controllers own; do
    case $controllers in
      "") ;;
      name=*) echo "${controllers#name=} none,$controllers $own" ;;
      *) echo "$controllers $controllers $own" ;;
    esac
  done < /proc/self/cgroup
}

remove_cgroups() {
  hierarchies | while read -r folder _ own; do
    # A cgroup stays busy for a moment after its last process has been killed.
    for _ in 1 2 3 4 5 6 7 8 9 10; do
      [ -d "$root/$folder$own/$name" ] || break
      find "$root/$folder$own/$name" -depth -type d -exec rmdir {} + 2> /dev/null || sleep 0.5
    done
  done
}

case ${STAGE:-outside} in
  outside)
    if is_cgroup_v2; then
      # Only systemd may hand out a part of this hierarchy. It also removes the scope afterwards.
      STAGE=join exec systemd-run --scope --quiet --collect --unit="$name" --property=Delegate=yes sh "$0" "$@"
    fi
    trap remove_cgroups EXIT
    STAGE=join sh "$0" "$@"
    ;;

  join)
    # Below the caller's own cgroups, so that its limits hold for the pods too.
    is_cgroup_v2 || hierarchies | while read -r folder _ own; do
      parent=$root/$folder$own
      mkdir "$parent/$name"
      for file in cpuset.cpus cpuset.mems; do
        [ ! -e "$parent/$file" ] || cat "$parent/$file" > "$parent/$name/$file"
      done
      # A cgroup weighs as much as one process, and this one holds half a dozen busy ones.
      [ ! -e "$parent/cpu.shares" ] || echo 6144 > "$parent/$name/cpu.shares"
      echo $$ > "$parent/$name/cgroup.procs"
    done
    STAGE=cgroups exec unshare --cgroup --mount --propagation private sh "$0" "$@"
    ;;

  cgroups)
    # Mounted again, each hierarchy starts at the node's own cgroup.
    if is_cgroup_v2; then
      umount --lazy $root
      mount -t cgroup2 cgroup2 $root
      # A cgroup that passes controllers on to its children may hold no process itself.
      mkdir $root/node
      echo $$ > $root/node/cgroup.procs
      sed 's/[^ ][^ ]*/+&/g' $root/cgroup.controllers > $root/cgroup.subtree_control
    else
      umount --lazy $root
      mount -t tmpfs cgroups $root
      hierarchies | while read -r folder options _; do
        mkdir "$root/$folder"
        mount -t cgroup -o "$options" cgroup "$root/$folder"
      done
    fi
    STAGE=inside exec unshare --net --uts --ipc --pid --fork --kill-child --mount-proc sh "$0" "$@"
    ;;

  inside)
    # The kubelet and containerd have paths in these that no setting moves.
    for folder in /run /var/lib /var/log; do mount -t tmpfs -o mode=755 node $folder; done

    # The kubelet insists on these machine-wide settings. It gets files that say so, and the machine keeps its own.
    while read -r setting value; do
      echo "$value" > "/run/${setting##*/}"
      mount --bind "/run/${setting##*/}" "/proc/sys/$setting"
    done << END
kernel/keys/root_maxbytes 25000000
kernel/keys/root_maxkeys 1000000
kernel/panic 10
kernel/panic_on_oops 1
vm/overcommit_memory 1
vm/panic_on_oom 0
END
    mount --make-rshared /

    "$busybox" hostname "$NODE_NAME"
    "$busybox" ip link set lo up
    "$busybox" ip link add name node type bridge
    "$busybox" ip address add "$NODE_ADDRESS/32" dev node
    "$busybox" ip link set node up

    # No exec: as process 1, this shell reaps the containers' orphans.
    shift 2
    "$@"
    exit
    ;;
esac
