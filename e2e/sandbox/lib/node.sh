# A node: its own network, cgroups and mounts, with containerd, the kubelet and kube-proxy.

# Each start is like a boot: only the node's disk is kept.
run_node() { # NUMBER
  local name=node-$1
  ip link delete "$name" 2> /dev/null || true
  ip netns delete "$name" 2> /dev/null || true
  ip netns add "$name"
  ip link add "$name" address "02:00:00:00:01:0$1" type veth peer name eth0 address "02:00:00:00:00:0$1" netns "$name"
  ip link set "$name" master br0 up
  ip route replace "$(pod_subnet "$1")" via "$(node_address "$1")"
  exec nsenter --net="/run/netns/$name" unshare --mount --uts --pid --fork --kill-child --mount-proc \
    "$sandbox" internal enter_node_cgroups "$1"
}

# A node's cgroups are children of the caller's, so the machine's own limits keep holding for every pod.
enter_node_cgroups() {
  local controllers path root folder file name
  name=muster-$(digest <<< "$state" | cut -c1-8)-node-$1
  while IFS=: read -r _ controllers path; do
    root=/sys/fs/cgroup/${controllers#name=}
    [ -n "$controllers" ] || root=$(findmnt -n -t cgroup2 -o TARGET | head -1)
    [ -d "$root" ] || continue
    folder=$root${path%/}/$name
    mkdir -p "$folder"
    echo "$folder" >> "$state/cgroups"
    if [ "$controllers" = cpuset ]; then
      for file in cpuset.cpus cpuset.mems; do cat "$folder/../$file" > "$folder/$file"; done
    fi
    echo 0 > "$folder/cgroup.procs"
  done <<< "$(cat /proc/self/cgroup)"
  exec unshare --cgroup "$sandbox" internal boot_node "$1"
}

mount_node_files() {
  local hierarchies target type options setting file
  hierarchies=$(findmnt -rn -t cgroup,cgroup2 -o TARGET,FSTYPE,FS-OPTIONS)
  mount -t tmpfs tmpfs /run
  umount -R /sys
  mount -t sysfs sysfs /sys
  grep -q '^/sys/fs/cgroup ' <<< "$hierarchies" || mount -t tmpfs tmpfs /sys/fs/cgroup
  while read -r target type options; do
    mkdir -p "$target"
    mount -t "$type" -o "$options" cgroup "$target"
  done <<< "$hierarchies"
  mount --bind lib /var/lib
  mount --bind log /var/log
  # The kubelet would set these for the whole machine: show it files that already hold the values it wants.
  for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
    kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
    file=/run/sysctl-${setting//[\/=]/-}
    echo "${setting#*=}" > "$file"
    mount --bind "$file" "/proc/sys/${setting%=*}"
  done
  mount --make-rshared /
}

connect_node() { # NUMBER
  local other
  ip link set lo up
  ip address add "$(node_address "$1")/24" dev eth0
  ip link set eth0 up
  ip route add default via "$CONTROL_PLANE"
  for other in $(seq "$(< "$state/nodes")"); do
    [ "$other" = "$1" ] || ip route add "$(pod_subnet "$other")" via "$(node_address "$other")"
  done
  echo 1 > /proc/sys/net/ipv4/ip_forward
}

run_kubelet() {
  DOMAIN=$(setting domain) OPEN_FILES=$(ulimit -Hn) render kubelet.yaml
  exec kubelet --config kubelet.yaml --kubeconfig "$KUBECONFIG" --node-ip "$NODE_ADDRESS"
}

boot_node() { # NUMBER
  local name=node-$1
  NODE_ADDRESS=$(node_address "$1")
  export NODE_ADDRESS NODE_FOLDER=$state/$name
  hostname "$name"
  mkdir -p "$NODE_FOLDER"/{lib,log}
  cd "$NODE_FOLDER" || exit
  rm -f containerd.sock
  mount_node_files
  connect_node "$1"
  POD_SUBNET=$(pod_subnet "$1") render cni.conflist
  render containerd.toml
  supervise "$name.containerd" exec containerd --config containerd.toml
  await containerd test -S containerd.sock
  supervise "$name.kubelet" run_kubelet
  supervise "$name.proxy" exec kube-proxy --kubeconfig "$KUBECONFIG" --cluster-cidr 10.244.0.0/16 --oom-score-adj 0 \
    --conntrack-max-per-core 0 --conntrack-tcp-timeout-established 0 --conntrack-tcp-timeout-close-wait 0
  reap_forever
}
