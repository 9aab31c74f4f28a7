"""Opens MPICH privately and asks it for each function by name."""
import ctypes

assert not hasattr(ctypes.CDLL(None), "MPI_Init"), "MPI seems to be there before it is loaded"
mpi = ctypes.CDLL("libmpich.so.12", ctypes.RTLD_LOCAL)
WORLD = 0x44000000
assert mpi.MPI_Init(None, None) == 0
assert mpi.MPI_Barrier(WORLD) == 0
assert mpi.MPI_Finalize() == 0
