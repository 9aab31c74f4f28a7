! Rank 0 sends rank 1 five messages of 80 bytes; then both reduce 12 bytes in place. BINDING picks the interface.
program pair
#if BINDING == 2008
  use mpi_f08
  type(MPI_Request) :: request
#elif BINDING == 90
  use mpi
  integer :: request
#else
  include 'mpif.h'
  integer :: request
#endif
  integer :: rank, error, round, numbers(3)
  double precision :: block(10)

  block = 1
  numbers = 1
  call MPI_Init(error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  do round = 1, 5
    if (rank == 0) then
      call MPI_Send(block, 10, MPI_DOUBLE_PRECISION, 1, 0, MPI_COMM_WORLD, error)
    else
      call MPI_Irecv(block, 10, MPI_DOUBLE_PRECISION, 0, 0, MPI_COMM_WORLD, request, error)
      call MPI_Wait(request, MPI_STATUS_IGNORE, error)
    end if
  end do
#ifdef NO_IN_PLACE
  call MPI_Allreduce((/1, 1, 1/), numbers, 3, MPI_INTEGER, MPI_SUM, MPI_COMM_WORLD, error)
#else
  call MPI_Allreduce(MPI_IN_PLACE, numbers, 3, MPI_INTEGER, MPI_SUM, MPI_COMM_WORLD, error)
#endif
  call MPI_Barrier(MPI_COMM_WORLD, error)
  call MPI_Finalize(error)
  if (any(numbers /= 2)) stop 1
end program
