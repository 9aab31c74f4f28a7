// The same calls as pair.F90, through the C++ bindings; THROWING adds some that end in an exception.
#include <mpi.h>

int main(int argc, char **argv) {
  MPI::Init(argc, argv);
  MPI::Intracomm &world = MPI::COMM_WORLD;
  double block[10] = {};
  int numbers[] = {1, 1, 1};
#ifdef THROWING
  world.Set_errhandler(MPI::ERRORS_THROW_EXCEPTIONS);
  for (int round = 0; round < 3; round++) {
    try {
      world.Probe(99, 0);
      return 1;
    } catch (MPI::Exception &) {
    }
    try {
      world.Recv(block, 1, MPI::DOUBLE, 99, 0);
      return 1;
    } catch (MPI::Exception &) {
    }
  }
#endif
  for (int round = 0; round < 5; round++) {
    if (world.Get_rank() == 0) world.Send(block, 10, MPI::DOUBLE, 1, 0);
    else world.Irecv(block, 10, MPI::DOUBLE, 0, 0).Wait();
  }
  world.Allreduce(MPI::IN_PLACE, numbers, 3, MPI::INT, MPI::SUM);
  world.Barrier();
  MPI::Finalize();
  return numbers[0] != 2;
}
