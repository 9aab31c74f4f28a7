#include "pingpong.h"

#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A pointer in Open MPI and LAM, and an int in MPICH: either is passed in one register. */
typedef uintptr_t handle;

enum { MPICH_COMM_WORLD = 0x44000000, MPICH_BYTE = 0x4c00010d };

static int (*mpi_send)(void *, int, handle, int, int, handle);
static int (*mpi_recv)(void *, int, handle, int, int, handle, void *);
static int (*mpi_finalize)(void);
static handle world, byte;
static int peer;

static void send_bytes(void *data, int bytes) { mpi_send(data, bytes, byte, peer, 0, world); }

static void receive_bytes(void *data, int bytes) {
  uint64_t status[16];
  mpi_recv(data, bytes, byte, peer, 0, world, status);
}

/* MPICH 4.0 on TCP hangs if one rank enters MPI_Finalize while the other is still in a call. So they first meet
 * outside MPI, in the barrier of Hydra's PMI. */
static void meet_in_hydra(void) {
  static const char request[] = "cmd=barrier_in\n";
  int fd = getenv("PMI_FD") ? atoi(getenv("PMI_FD")) : -1;
  if (write(fd, request, strlen(request)) < 0) return;
  for (char answer = 0; answer != '\n' && read(fd, &answer, 1) == 1;) continue;
}

static void finish(void) {
  static char version[8192];
  int length, (*get_version)(char *, int *) = dlsym(RTLD_DEFAULT, "MPI_Get_library_version");
  if (get_version && get_version(version, &length) == 0 && strstr(version, "MPICH Version:\t4.0")) meet_in_hydra();
  mpi_finalize();
}

/* The variables that mpirun gives its ranks tell whose mpirun it is. */
static void *load(void) {
  void *library;
  if (getenv("OMPI_COMM_WORLD_SIZE")) {
    library = open_library((const char *[]){"libmpi.so.40", "libmpi.so.20", NULL}, "Open MPI");
    world = (handle)find(library, "ompi_mpi_comm_world");
    byte = (handle)find(library, "ompi_mpi_byte");
  } else if (getenv("LAMRANK")) {
    library = open_library((const char *[]){"liblam.so.4", NULL}, "LAM/MPI");
    world = (handle)find(library, "lam_mpi_comm_world");
    byte = (handle)find(library, "lam_mpi_byte");
  } else {
    library = open_library((const char *[]){"libmpi.so.12", "libmpich.so.12", NULL}, "MPICH or Intel MPI");
    world = MPICH_COMM_WORLD;
    byte = MPICH_BYTE;
  }
  return library;
}

struct pair join_mpi(int *argc, char ***argv) {
  void *library = load();
  int (*init)(int *, char ***) = find(library, "MPI_Init");
  int (*comm_rank)(handle, int *) = find(library, "MPI_Comm_rank");
  int (*comm_size)(handle, int *) = find(library, "MPI_Comm_size");
  mpi_send = find(library, "MPI_Send");
  mpi_recv = find(library, "MPI_Recv");
  mpi_finalize = find(library, "MPI_Finalize");

  int rank = 0, size = 0;
  init(argc, argv);
  comm_rank(world, &rank);
  comm_size(world, &size);
  if (size != 2) fail("needs two ranks in one world", "");
  peer = 1 - rank;
  return (struct pair){rank == 0, send_bytes, receive_bytes, finish};
}
