# Open MPI 4 in an image made for the Kubeflow operator, and pdsh as a tool that calls ssh by name.
layers=(openmpi-bin 'openssh-server pdsh')

fill() {
  add_user
  add_specimen mpicc.openmpi
  configure_sshd
}
