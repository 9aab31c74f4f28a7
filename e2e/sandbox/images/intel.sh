# Intel MPI from its PyPI wheels, in the version of the Kubeflow operator's image, with neither ssh nor sshd.
fill() {
  local wheels=$cache/intel-mpi-2021.13.1 prefix=$root/usr/local
  [ -d "$wheels" ] || {
    python3 -m pip download --quiet --no-deps --dest "$wheels.part" {impi_rt,impi-devel}==2021.13.1
    mv "$wheels.part" "$wheels"
  }
  # The rest is Fortran, GPU support, benchmarks and copies under other names.
  unzip -q -d "$root/wheels" "$wheels"/impi_rt-*.whl '*/bin/hydra_*proxy' '*/bin/mpiexec*' '*/bin/mpirun' \
    '*/lib/libmpi.so.12' '*/libfabric.so.1' '*/prov/libtcp-fi.so' '*/prov/librxm-fi.so' '*/opt/mpi/etc/*.dat'
  unzip -q -d "$root/wheels" "$wheels"/impi_devel-*.whl '*/include/*.h'
  cp -r "$root"/wheels/*.data/data/* "$prefix"
  rm -r "$root/wheels"
  chmod -R a+rX "$prefix"
  chmod a+x "$prefix"/bin/*
  echo /usr/local/lib/libfabric > "$root/etc/ld.so.conf.d/libfabric.conf"
  in_image ldconfig
  add_user
  add_specimen gcc -I"$prefix/include" "$prefix/lib/libmpi.so.12"
  set_env I_MPI_ROOT=/usr/local
  set_env FI_PROVIDER_PATH=/usr/local/lib/libfabric/prov
}
