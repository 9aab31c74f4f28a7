#include "old-glibc.h"

/* Two processes, on whichever runtime the image has. It is loaded at run time, so one program fits every image. */
struct pair {
  int leads;
  void (*send)(void *data, int bytes);
  void (*receive)(void *data, int bytes);
  void (*finish)(void);
};

struct pair join_mpi(int *argc, char ***argv);
struct pair join_pvm(char **argv);

/* These end the program with a message where they fail. */
void *open_library(const char *const *names, const char *runtime);
void *find(void *library, const char *name);
_Noreturn void fail(const char *what, const char *detail);
