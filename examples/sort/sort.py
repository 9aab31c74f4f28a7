#!/usr/bin/python3
"""Sample sort: the ranks agree on splitters, trade their numbers accordingly, and each sorts what it gets."""

import random
import sys
from bisect import bisect

from mpi4py import MPI

COUNT = 200_000
SAMPLES = 50

world = MPI.COMM_WORLD

# Every rank shuffles 0 to COUNT - 1 in the same way, and keeps its share.
mine = random.Random(1).sample(range(COUNT), COUNT)[world.rank :: world.size]

samples = sorted(number for part in world.allgather(mine[:SAMPLES]) for number in part)
splitters = samples[SAMPLES::SAMPLES]

outgoing = [[] for _ in range(world.size)]
for number in mine:
    outgoing[bisect(splitters, number)].append(number)
mine = sorted(number for part in world.alltoall(outgoing) for number in part)

parts = world.gather(mine)
if world.rank == 0:
    correct = [number for part in parts for number in part] == list(range(COUNT))
    print(f"{world.size} ranks sorted {COUNT} numbers: {'correct' if correct else 'WRONG'}")
    sys.exit(0 if correct else 1)
