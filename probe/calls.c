#include "calls.h"
#include "counters.h"

_Static_assert((int)CALL_COUNT <= MAX_CALLS, "the counter file has a slot for each call");

const struct call calls[CALL_COUNT] = {
#define MPI(name, count, ...) {"MPI_" #name, .arity = count, __VA_ARGS__},
#define MPI_BIG MPI
#define PVM(name, count, ...) {"pvm_" #name, .arity = count, .pvm = true, __VA_ARGS__},
#include "calls.def"
#undef MPI
#undef MPI_BIG
#undef PVM
};
