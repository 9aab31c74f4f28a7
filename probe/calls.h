/* What the probe knows of each call. It sees arguments as machine words, so one wrapper serves every ABI. */
#pragma once
#include <stdbool.h>
#include <stdint.h>

#define EXPORTED __attribute__((visibility("default")))
#define HIDDEN __attribute__((visibility("hidden")))
#define RARE __attribute__((cold, noinline))

typedef uintptr_t word;

enum role { ORDINARY, BEGINS, FINISHES, ABORTS, OPENS_SESSION, REGROUPS };
enum given { NO_REQUEST, ONE_REQUEST, REQUESTS };

/* The rule by which a call's arguments give the bytes that it sends. */
enum volume {
  NOTHING,
  /* MPI */
  MESSAGE, PARTITIONS, STARTED, BUFFER, BCAST, REDUCE, REDUCE_SCATTER, REDUCE_SCATTER_BLOCK, GATHER, GATHERV,
  SCATTER, SCATTERV, ALLTOALL, ALLTOALLV, ALLTOALLW, GET_ACCUMULATE, FETCH_AND_OP, COMPARE_AND_SWAP,
  /* PVM */
  PACKED_MESSAGE, ARRAY_MESSAGE, MULTICAST, PACKED, ARRAY,
};

enum { RESULT = 255 };

struct call {
  char name[36];
  uint8_t arity, role, volume, given;
  bool pvm, persistent, neighbors;
  /* Which argument is which; 0 where the call has none. */
  uint8_t comm, dest, source, root;
  uint8_t request; /* the request that it makes */
  uint8_t found;   /* in a test or probe, the result that is 0 when it found nothing; or RESULT */
};

enum call_id {
#define MPI(name, ...) CALL_MPI_##name,
#define MPI_BIG MPI
#define PVM(name, ...) CALL_pvm_##name,
#include "calls.def"
#undef MPI
#undef MPI_BIG
#undef PVM
  CALL_COUNT
};

extern HIDDEN const struct call calls[CALL_COUNT];

/* A call has up to four symbols: MPI_X, PMPI_X, MPI_X_c and PMPI_X_c. */
enum { PROFILING = 1, LARGE = 2, FORMS = 4 };

/* One call as the program made it. */
struct invocation {
  const struct call *call;
  const word *arguments;
  bool large;
  int dest; /* the rank in the world that it sends to, once known */
};

static inline word argument(const struct invocation *it, int position) { return it->arguments[position - 1]; }
/* The upper half of a word that carries an int is undefined. */
static inline int int_argument(const struct invocation *it, int position) { return (int)argument(it, position); }

/* Times the call, unless it is part of another, and passes it on. */
HIDDEN int intercept(unsigned symbol, const word *arguments);
