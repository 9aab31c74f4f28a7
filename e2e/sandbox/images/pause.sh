# The process that holds a pod's namespaces.
suite=
inputs=(e2e/sandbox/images/pause.c)

fill() {
  gcc -static -Os -Wall -Wextra -Werror "${inputs[0]}" -o "$root/pause"
  set_entrypoint '["/pause"]'
  buildah config --user 65535:65535 "$container"
}
