! Counts the primes up to a million by trial division. Each rank takes one stretch, and later stretches cost more.
program primes
  use, intrinsic :: iso_fortran_env, only: int64
  use mpi_f08
  implicit none
  integer(int64), parameter :: limit = 1000000
  integer, parameter :: known_count = 78498
  integer :: rank, ranks, n, found, total

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)

  found = 0
  do n = int(limit * rank / ranks) + 1, int(limit * (rank + 1) / ranks)
    if (is_prime(n)) found = found + 1
  end do
  call MPI_Allreduce(found, total, 1, MPI_INTEGER, MPI_SUM, MPI_COMM_WORLD)

  if (rank == 0) print '(i0, a, i0, 2a)', total, ' primes up to ', limit, ': ', &
    trim(merge('correct', 'WRONG  ', total == known_count))
  call MPI_Finalize()
  if (total /= known_count) error stop 1

contains

  logical function is_prime(number)
    integer, intent(in) :: number
    integer :: divisor

    divisor = 2
    do while (divisor * divisor <= number .and. mod(number, divisor) /= 0)
      divisor = divisor + 1
    end do
    is_prime = number > 1 .and. divisor * divisor > number
  end function
end program
