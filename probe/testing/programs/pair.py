"""The same calls as pair.F90, through mpi4py."""
from array import array

from mpi4py import MPI

world = MPI.COMM_WORLD
block, numbers = array("d", [1] * 10), array("i", [1] * 3)
for _ in range(5):
    if world.rank == 0:
        world.Send(block, 1)
    else:
        world.Irecv(block, 0).Wait()
world.Allreduce(MPI.IN_PLACE, numbers)
world.Barrier()
assert list(numbers) == [2, 2, 2]
