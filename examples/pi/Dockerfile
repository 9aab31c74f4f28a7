FROM debian:bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends gcc libc6-dev libopenmpi-dev
COPY pi.c .
RUN mpicc -O2 -Wall -Wextra -Werror pi.c -o /pi

# MPI and the program are all that the image needs: no sshd, keys or entrypoint script.
FROM debian:bookworm
RUN apt-get update && apt-get install -y --no-install-recommends openmpi-bin && rm -rf /var/lib/apt/lists/*
COPY --from=build /pi /usr/local/bin/
USER 1000
