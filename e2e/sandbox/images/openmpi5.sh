# Open MPI 5, with sshd. It runs programs built against version 4.
suite=trixie
layers=('openmpi-bin openssh-server')

fill() {
  add_user
  add_specimen mpicc.openmpi
  configure_sshd
}
