# Open MPI 4 and Debian's hpcc and NetPIPE, with neither ssh nor sshd.
layers=(openmpi-bin 'hpcc netpipe-openmpi')

fill() {
  add_user
  add_specimen mpicc.openmpi
  remove_ssh
}
