# What the recipes in images/ have in common. docs/sandbox.md says how to write one.

specimen=$here/images/specimen.c

add_user() {
  in_image useradd --create-home --uid 1000 mpiuser
  buildah config --workingdir /home/mpiuser "$container"
}

add_specimen() { # COMPILER [FLAG...]
  "$1" -O2 -Wall -Wextra -Werror "$specimen" -o "$root/usr/local/bin/specimen" "${@:2}"
}

# Debian's MPI and PVM packages bring a client with them.
remove_ssh() { rm -f "$root"/usr/bin/{ssh,scp,rsh,slogin}; }

# As images made for the Kubeflow operator have it: port 2222, and a second configuration for a user who is not root.
configure_sshd() {
  mkdir -p "$root/run/sshd"
  printf '%s\n' 'Port 2222' 'StrictHostKeyChecking no' 'UserKnownHostsFile /dev/null' > "$root/etc/ssh/ssh_config"
  printf '%s\n' 'Port 2222' 'StrictModes no' > "$root/etc/ssh/sshd_config"
  printf '%s\n' 'Port 2222' 'StrictModes no' 'PidFile none' 'HostKey /home/mpiuser/.ssh/id_rsa' \
    > "$root/home/mpiuser/.sshd_config"
}

set_entrypoint() { buildah config --entrypoint "$1" --cmd "${2:-}" "$container"; } # JSON_ARRAY [JSON_ARRAY]
set_env() { buildah config --env "$1" "$container"; }                             # NAME=VALUE
