# MPICH in an image made for the Kubeflow operator.
layers=(mpich openssh-server)

fill() {
  add_user
  add_specimen mpicc.mpich
  configure_sshd
}
