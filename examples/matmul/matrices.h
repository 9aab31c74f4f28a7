/* The matrices of C = A B. With A[i][k] = i + k and B[k][j] = k - j, each entry of C has a closed form. */
#include <stdio.h>

enum { N = 480 };
static double a[N][N], b[N][N], c[N][N];

static void fill(void) {
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++) a[i][j] = i + j, b[i][j] = i - j;
}

static void multiply_first(int rows) {
  for (int i = 0; i < rows; i++)
    for (int k = 0; k < N; k++)
      for (int j = 0; j < N; j++) c[i][j] += a[i][k] * b[k][j];
}

/* Returns the exit code. */
static int check(int workers) {
  const double sum = N * (N - 1.0) / 2, squares = (N - 1.0) * N * (2 * N - 1) / 6;
  int wrong = 0;
  for (int i = 0; i < N; i++)
    for (int j = 0; j < N; j++) wrong |= c[i][j] != squares + (i - j) * sum - (double)N * i * j;
  printf("a %d x %d product in %d bands: %s\n", N, N, workers, wrong ? "WRONG" : "correct");
  return wrong;
}
