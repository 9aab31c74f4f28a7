# Builds the examples into OUT, but for hello and pi, which have Dockerfiles of their own.
OUT ?= ../dist/examples
CFLAGS = -O2 -Wall -Wextra -Werror
VPATH = $(wildcard */)

MPI = $(addprefix $(OUT)/,sum-mpi ring-mpi matmul-mpi heat spawn-farm deadlock unequal)
PVM = $(addprefix $(OUT)/,sum-pvm ring-pvm matmul-pvm elastic-farm barrier stagger)

all: $(MPI) $(PVM) $(OUT)/ring-lam $(OUT)/primes $(OUT)/sort.py

$(MPI): $(OUT)/%: %.c | $(OUT)
	mpicc.openmpi $(CFLAGS) $< -o $@ -lm

$(PVM): $(OUT)/%: %.c pvm-common.h | $(OUT)
	$(CC) $(CFLAGS) $< -o $@ -lgpvm3 -lpvm3

$(OUT)/matmul-mpi $(OUT)/matmul-pvm: matrices.h

$(OUT)/ring-lam: ring-mpi.c | $(OUT)
	mpicc.lam $(CFLAGS) $< -o $@

$(OUT)/primes: primes.f90 | $(OUT)
	mpif90.openmpi -O2 -Wall -Wextra -Werror $< -o $@

$(OUT)/sort.py: sort.py | $(OUT)
	install $< $@

$(OUT):
	mkdir -p $@

.PHONY: all
