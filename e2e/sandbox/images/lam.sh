# LAM/MPI, with neither ssh nor sshd.
layers=(lam-runtime)

fill() {
  add_user
  add_specimen mpicc.lam
  remove_ssh
  rm "$root/usr/sbin/sshd"
}
