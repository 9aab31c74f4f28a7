/*
 * The table and the exported functions, both from calls.def. PMPI_X is wrapped too, because Fortran bindings call it
 * directly; intercept() counts only the outermost of nested calls.
 */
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

#define LIST_1(type) type a1
#define LIST_2(type) LIST_1(type), type a2
#define LIST_3(type) LIST_2(type), type a3
#define LIST_4(type) LIST_3(type), type a4
#define LIST_5(type) LIST_4(type), type a5
#define LIST_6(type) LIST_5(type), type a6
#define LIST_7(type) LIST_6(type), type a7
#define LIST_8(type) LIST_7(type), type a8
#define LIST_9(type) LIST_8(type), type a9
#define LIST_10(type) LIST_9(type), type a10
#define LIST_11(type) LIST_10(type), type a11
#define LIST_12(type) LIST_11(type), type a12
#define LIST_13(type) LIST_12(type), type a13

#define WRAPPER(function, symbol, count)                           \
  EXPORTED int function(LIST_##count(word)) {                      \
    const word arguments[count <= 6 ? 6 : 13] = {LIST_##count()}; \
    return intercept(symbol, arguments);                           \
  }
#define BOTH(function, symbol, count) WRAPPER(function, symbol, count) WRAPPER(P##function, symbol + PROFILING, count)

#define MPI(name, count, ...) BOTH(MPI_##name, CALL_MPI_##name * FORMS, count)
#define MPI_BIG(name, count, ...) MPI(name, count) BOTH(MPI_##name##_c, CALL_MPI_##name * FORMS + LARGE, count)
#define PVM(name, count, ...) WRAPPER(pvm_##name, CALL_pvm_##name * FORMS, count)
#include "calls.def"
