# MPICH, with neither ssh nor sshd.
layers=(mpich)

fill() {
  add_user
  add_specimen mpicc.mpich
  remove_ssh
}
