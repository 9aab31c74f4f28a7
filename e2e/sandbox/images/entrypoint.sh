# Relies on ENTRYPOINT and CMD: a script that sets a variable, then runs its arguments, by default sshd.
layers=(openmpi-bin 'openssh-server pdsh')

fill() {
  add_user
  add_specimen mpicc.openmpi
  configure_sshd
  printf '%s\n' '#!/bin/sh' 'echo "entrypoint ran"' 'export FROM_ENTRYPOINT=yes' 'exec "$@"' > "$root/entrypoint.sh"
  chmod +x "$root/entrypoint.sh"
  set_entrypoint '["/entrypoint.sh"]' '["/usr/sbin/sshd", "-De", "-f", "/home/mpiuser/.sshd_config"]'
}
