/* Heat spreads over a plate whose edges are kept at zero. Each rank has a tile of it, and all write one file. */
#include <math.h>
#include <mpi.h>
#include <stdio.h>
#include <string.h>

enum { TILE = 64, STEPS = 100 };
static const double RATE = 0.2;
/* With a border for the neighbours' edges, which stays zero at the plate's own edge. */
static double tile[TILE + 2][TILE + 2], next[TILE + 2][TILE + 2];
static int plate[2], corner[2];

/* This start keeps its shape and only fades, so the temperature after any step is known. */
static double exact(int row, int column, int step) {
  double down = M_PI / (plate[0] + 1), across = M_PI / (plate[1] + 1);
  double fading = 1 + 2 * RATE * (cos(down) + cos(across) - 2);
  return pow(fading, step) * sin((row + 1) * down) * sin((column + 1) * across);
}

static void shift(MPI_Comm grid, int axis, int direction, double *edge, double *border, MPI_Datatype line) {
  int from, to;
  MPI_Cart_shift(grid, axis, direction, &from, &to);
  MPI_Sendrecv(edge, 1, line, to, 0, border, 1, line, from, 0, grid, MPI_STATUS_IGNORE);
}

static void diffuse(MPI_Comm grid) {
  MPI_Datatype row, column;
  MPI_Type_contiguous(TILE, MPI_DOUBLE, &row);
  MPI_Type_vector(TILE, 1, TILE + 2, MPI_DOUBLE, &column);
  MPI_Type_commit(&row);
  MPI_Type_commit(&column);
  for (int step = 0; step < STEPS; step++) {
    shift(grid, 0, +1, &tile[TILE][1], &tile[0][1], row);
    shift(grid, 0, -1, &tile[1][1], &tile[TILE + 1][1], row);
    shift(grid, 1, +1, &tile[1][TILE], &tile[1][0], column);
    shift(grid, 1, -1, &tile[1][1], &tile[1][TILE + 1], column);
    for (int i = 1; i <= TILE; i++)
      for (int j = 1; j <= TILE; j++) {
        double around = tile[i - 1][j] + tile[i + 1][j] + tile[i][j - 1] + tile[i][j + 1];
        next[i][j] = tile[i][j] + RATE * (around - 4 * tile[i][j]);
      }
    memcpy(tile, next, sizeof tile);
  }
}

static MPI_Datatype tile_within(int whole[2], int start[2]) {
  MPI_Datatype type;
  MPI_Type_create_subarray(2, whole, (int[]){TILE, TILE}, start, MPI_ORDER_C, MPI_DOUBLE, &type);
  MPI_Type_commit(&type);
  return type;
}

static void save(MPI_Comm grid, const char *path) {
  MPI_File file;
  MPI_File_set_errhandler(MPI_FILE_NULL, MPI_ERRORS_ARE_FATAL);
  MPI_File_open(grid, path, MPI_MODE_CREATE | MPI_MODE_WRONLY, MPI_INFO_NULL, &file);
  MPI_File_set_view(file, 0, MPI_DOUBLE, tile_within(plate, corner), "native", MPI_INFO_NULL);
  MPI_File_write_all(file, tile, 1, tile_within((int[]){TILE + 2, TILE + 2}, (int[]){1, 1}), MPI_STATUS_IGNORE);
  MPI_File_close(&file);
}

/* Reads the file without MPI. Returns the exit code. */
static int check(const char *path) {
  FILE *file = fopen(path, "rb");
  int wrong = !file;
  double value;
  for (int i = 0; i < plate[0] * plate[1] && !wrong; i++)
    wrong = !fread(&value, sizeof value, 1, file) || !(fabs(value - exact(i / plate[1], i % plate[1], STEPS)) < 1e-12);
  printf("a %d x %d plate after %d steps, in %s: %s\n", plate[0], plate[1], STEPS, path, wrong ? "WRONG" : "correct");
  return wrong;
}

int main(int argc, char **argv) {
  const char *path = argc > 1 ? argv[1] : "/tmp/heat.bin";
  int rank, size, tiles[2] = {0, 0}, place[2];
  MPI_Comm grid;
  MPI_Init(&argc, &argv);
  MPI_Comm_size(MPI_COMM_WORLD, &size);
  MPI_Dims_create(size, 2, tiles);
  MPI_Cart_create(MPI_COMM_WORLD, 2, tiles, (int[]){0, 0}, 0, &grid);
  MPI_Comm_rank(grid, &rank);
  MPI_Cart_coords(grid, rank, 2, place);
  for (int axis = 0; axis < 2; axis++) plate[axis] = TILE * tiles[axis], corner[axis] = TILE * place[axis];

  for (int i = 0; i < TILE; i++)
    for (int j = 0; j < TILE; j++) tile[i + 1][j + 1] = exact(corner[0] + i, corner[1] + j, 0);
  diffuse(grid);
  save(grid, path);
  MPI_Barrier(grid);

  int code = rank == 0 ? check(path) : 0;
  MPI_Finalize();
  return code;
}
