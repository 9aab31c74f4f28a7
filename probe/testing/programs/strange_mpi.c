/* As a library: an MPI that the probe cannot know. With PROGRAM: its user, which exits with 5 if all went through. */
int MPI_Init(int *, char ***), MPI_Sendrecv(long, long, long, long, long, long, long, long, long, long, long, long);

#ifdef PROGRAM
int main(void) { return MPI_Init(0, 0) + MPI_Sendrecv(1, 0, 0, 0, 0, 0, 2, 0, 0, 0, 0, 2); }
#else
int MPI_Init(int *count, char ***words) { return count || words; }
int MPI_Sendrecv(long a, long b, long c, long d, long e, long f, long g, long h, long i, long j, long k, long l) {
  return a + b + c + d + e + f + g + h + i + j + k + l;
}
#endif
