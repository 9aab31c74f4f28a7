/* Three ranks make calls of every shape, and each writes down what it made and how many bytes that should count. */
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

#define WORLD MPI_COMM_WORLD
#define MAKE(name, bytes, ...) (MPI_##name(__VA_ARGS__), fprintf(made, "MPI_" #name " %d\n", (int)(bytes)))
#define MAKE_BIG(name, bytes, ...) (MPI_##name##_c(__VA_ARGS__), fprintf(made, "MPI_" #name " %d\n", (int)(bytes)))
#define SENT(dest, bytes) fprintf(made, "to %d %d\n", dest, bytes)
#define WAIT() MAKE(Wait, 0, requests, &status)

static FILE *made;
static int rank, next, previous, out[4096], in[4096];
static int counts[] = {1, 2, 3}, places[] = {0, 16, 32}, mine[3];
static MPI_Request requests[2];
static MPI_Status status, statuses[2];

static void point_to_point(void) {
  /* The second type is likely to get the first one's handle. */
  for (int width = 1; width <= 2; width++) {
    MPI_Datatype strided;
    MPI_Type_vector(5, width, 7, MPI_INT, &strided);
    MPI_Type_commit(&strided);
    MAKE(Irecv, 0, in, 30, MPI_INT, previous, 0, WORLD, requests);
    MAKE(Ssend, 60 * width, out, 3, strided, next, 0, WORLD), SENT(next, 60 * width);
    WAIT();
    MPI_Type_free(&strided);
  }
  MAKE(Isend, 0, out, 0, MPI_INT, previous, 5, WORLD, requests), SENT(previous, 0);
  MAKE(Probe, 0, MPI_ANY_SOURCE, 5, WORLD, &status);
  MAKE(Recv, 0, in, 1, MPI_INT, next, 5, WORLD, &status);
  WAIT();
  MAKE(Send, 0, out, 100, MPI_INT, MPI_PROC_NULL, 0, WORLD);
  MAKE(Sendrecv, 16, out, 2, MPI_DOUBLE, next, 1, in, 9, MPI_DOUBLE, previous, 1, WORLD, &status), SENT(next, 16);
  MAKE(Sendrecv_replace, 5, out, 5, MPI_CHAR, previous, 2, next, 2, WORLD, &status), SENT(previous, 5);

  MAKE(Recv_init, 0, in, 8, MPI_INT, previous, 3, WORLD, &requests[0]);
  MAKE(Send_init, 0, out, 8, MPI_INT, next, 3, WORLD, &requests[1]);
  for (int round = 0; round < 2; round++) {
    MAKE(Startall, 32, 2, requests), SENT(next, 32);
    MAKE(Waitall, 0, 2, requests, statuses);
  }
  MPI_Request_free(&requests[0]);
  MPI_Request_free(&requests[1]);
}

/* The second communicator is likely to get the first one's handle, with other ranks behind it. */
static void other_communicators(void) {
  for (int turn = 1; turn <= 2; turn++) {
    MPI_Comm turned;
    int own = (rank + turn) % 3;
    MAKE(Comm_split, 0, WORLD, 0, own, &turned);
    if (own != 0) MAKE(Send, 4 * turn, out, turn, MPI_INT, 0, 0, turned), SENT(3 - turn, 4 * turn);
    else for (int source = 1; source < 3; source++) MAKE(Recv, 0, in, 2, MPI_INT, source, 0, turned, &status);
    MAKE(Comm_free, 0, &turned);
  }

  MPI_Comm side, inter;
  MAKE(Comm_split, 0, WORLD, rank == 2, rank, &side);
  MAKE(Intercomm_create, 0, side, 0, WORLD, rank == 2 ? 0 : 2, 9, &inter);
  if (rank == 1) MAKE(Send, 28, out, 7, MPI_INT, 0, 0, inter), SENT(2, 28);
  if (rank == 2) MAKE(Recv, 0, in, 7, MPI_INT, 1, 0, inter, &status);
#if MPI_VERSION >= 3
  int root = rank == 0 ? MPI_ROOT : rank == 1 ? MPI_PROC_NULL : 0;
  MAKE(Bcast, rank == 0 ? 12 : 0, out, 3, MPI_INT, root, inter);
  MAKE(Gather, rank == 2 ? 8 : 0, out, 2, MPI_INT, in, 2, MPI_INT, root, inter);
  MAKE(Alltoall, rank == 2 ? 8 : 4, out, 1, MPI_INT, in, 1, MPI_INT, inter);
#endif
}

static void collectives(void) {
  int own = 4 * counts[rank];
  MAKE(Barrier, 0, WORLD);
  MAKE(Bcast, rank == 1 ? 40 : 0, out, 10, MPI_INT, 1, WORLD);
  MAKE(Reduce, 12, out, in, 3, MPI_INT, MPI_SUM, 2, WORLD);
  MAKE(Allreduce, 16, out, in, 2, MPI_DOUBLE, MPI_MAX, WORLD);
  MAKE(Scan, 4, out, in, 1, MPI_INT, MPI_SUM, WORLD);
  MAKE(Reduce_scatter, 24, out, in, counts, MPI_INT, MPI_SUM, WORLD);
  MAKE(Gather, 8, out, 2, MPI_INT, in, 2, MPI_INT, 0, WORLD);
  MAKE(Allgatherv, own, out, counts[rank], MPI_INT, in, counts, places, MPI_INT, WORLD);
  MAKE(Scatter, rank == 2 ? 60 : 0, out, 5, MPI_INT, in, 5, MPI_INT, 2, WORLD);
  MAKE(Scatterv, rank == 0 ? 24 : 0, out, rank ? NULL : counts, places, MPI_INT, in, counts[rank], MPI_INT, 0, WORLD);
  MAKE(Alltoall, 24, out, 2, MPI_INT, in, 2, MPI_INT, WORLD);
  MAKE(Alltoallv, 24, out, counts, places, MPI_INT, in, mine, places, MPI_INT, WORLD);
}

static void one_sided(void) {
  MPI_Win window;
  MAKE(Win_create, 0, in, sizeof in, sizeof(int), MPI_INFO_NULL, WORLD, &window);
  MAKE(Win_fence, 0, 0, window);
  MAKE(Put, 24, out, 6, MPI_INT, next, 0, 6, MPI_INT, window);
  MAKE(Get, 0, out + 100, 6, MPI_INT, next, 50, 6, MPI_INT, window);
  MAKE(Accumulate, 8, out, 2, MPI_INT, next, 10, 2, MPI_INT, MPI_SUM, window);
#if MPI_VERSION >= 3
  MAKE(Get_accumulate, 12, out, 3, MPI_INT, out + 200, 3, MPI_INT, next, 20, 3, MPI_INT, MPI_SUM, window);
  MAKE(Fetch_and_op, 0, out, out + 300, MPI_INT, next, 30, MPI_NO_OP, window);
#endif
  MAKE(Win_fence, 0, 0, window);
  MAKE(Win_free, 0, &window);
}

static void files(void) {
  MPI_File file;
  MAKE(File_open, 0, WORLD, "data", MPI_MODE_CREATE | MPI_MODE_RDWR, MPI_INFO_NULL, &file);
  MAKE(File_write_at_all, 0, file, 40 * rank, out, 10, MPI_INT, &status);
  MAKE(File_close, 0, &file);
}

#if MPI_VERSION >= 3
/* With MPI_IN_PLACE the send count and type mean nothing, and looking at them would be an error. */
static void in_place(void) {
  int twos[] = {2, 2, 2};
  MPI_Datatype none = MPI_DATATYPE_NULL, ints[] = {MPI_INT, MPI_INT, MPI_INT};
  MAKE(Allreduce, 20, MPI_IN_PLACE, in, 5, MPI_INT, MPI_SUM, WORLD);
  MAKE(Allgather, 12, MPI_IN_PLACE, 99, none, in, 3, MPI_INT, WORLD);
  MAKE(Allgatherv, 4 * counts[rank], MPI_IN_PLACE, 99, none, in, counts, places, MPI_INT, WORLD);
  if (rank == 1) MAKE(Gatherv, 8, MPI_IN_PLACE, 99, none, in, counts, places, MPI_INT, 1, WORLD);
  else MAKE(Gatherv, 4 * counts[rank], out, counts[rank], MPI_INT, NULL, NULL, NULL, none, 1, WORLD);
  MAKE(Alltoall, 12, MPI_IN_PLACE, 99, none, in, 1, MPI_INT, WORLD);
  MAKE(Alltoallv, 24, MPI_IN_PLACE, NULL, NULL, none, in, twos, places, MPI_INT, WORLD);
  MAKE(Alltoallw, 24, MPI_IN_PLACE, NULL, NULL, NULL, in, twos, places, ints, WORLD);
}

static void newer_collectives(void) {
  MPI_Datatype types[] = {MPI_CHAR, MPI_INT, MPI_DOUBLE}, own[] = {types[rank], types[rank], types[rank]};
  int wide[] = {0, 64, 128};
  MAKE(Alltoallw, 1 + 8 + 24, out, counts, wide, types, in, mine, wide, own, WORLD);
  MAKE(Reduce_scatter_block, 24, out, in, 2, MPI_INT, MPI_SUM, WORLD);
  MAKE(Iallreduce, 28, out, in, 7, MPI_INT, MPI_SUM, WORLD, requests);
  WAIT();

  MPI_Comm ring, star;
  MAKE(Cart_create, 0, WORLD, 1, (int[]){3}, (int[]){1}, 0, &ring);
  MAKE(Neighbor_alltoall, 24, out, 3, MPI_INT, in, 3, MPI_INT, ring);
  MAKE(Neighbor_allgather, 8, out, 2, MPI_INT, in, 2, MPI_INT, ring);
  MAKE(Dist_graph_create_adjacent, 0, WORLD, rank != 0, (int[]){0}, counts, rank ? 0 : 2, (int[]){1, 2}, counts,
       MPI_INFO_NULL, 0, &star);
  MAKE(Neighbor_alltoall, rank ? 0 : 8, out, 1, MPI_INT, in, 1, MPI_INT, star);
}
#endif

#ifdef LARGE_COUNTS
static void large_and_persistent(void) {
  MPI_Count big[] = {1, 2, 3}, own[] = {big[rank], big[rank], big[rank]};
  MPI_Aint at[] = {0, 16, 32};
  MAKE_BIG(Sendrecv, 44, out, 11, MPI_INT, next, 4, in, 11, MPI_INT, previous, 4, WORLD, &status), SENT(next, 44);
  MAKE_BIG(Alltoallv, 24, out, big, at, MPI_INT, in, own, at, MPI_INT, WORLD);
  MAKE(Allreduce_init, 0, out, in, 9, MPI_INT, MPI_SUM, WORLD, MPI_INFO_NULL, requests);
  MAKE(Start, 36, requests);
  WAIT();
  MPI_Request_free(requests);
}
#endif

int main(int argc, char **argv) {
  char name[32];
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(WORLD, &rank);
  next = (rank + 1) % 3, previous = (rank + 2) % 3;
  mine[0] = mine[1] = mine[2] = counts[rank];
  sprintf(name, "made-%d", rank);
  made = fopen(name, "w");
  fputs("MPI_Init 0\nMPI_Finalize 0\n", made);
  /* The probe takes another way from a call's second time on. */
  for (int pass = 0; pass < 2; pass++) {
    point_to_point();
    other_communicators();
    collectives();
    one_sided();
    files();
#if MPI_VERSION >= 3
    in_place();
    newer_collectives();
#endif
#ifdef LARGE_COUNTS
    large_and_persistent();
#endif
  }
  fclose(made);
  return MPI_Finalize();
}
