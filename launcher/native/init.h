#pragma once
#include <stdbool.h>
#include <stddef.h>

#include "frames.h"

/* As ssh does, for a failure of its own. */
enum { OWN_FAILURE = 255 };

/* main.c */
_Noreturn void fail(const char *format, ...) __attribute__((format(printf, 1, 2)));
char *join(const char *first, const char *second);
const char *own_path(void);
const char *files_folder(void);
const char *run_folder(void);

/* client.c */
int connect_to_agent(void);
bool write_all(int fd, const char *bytes, size_t length);
void send_frame(int agent, enum frame_kind kind, const char *payload, size_t length);
enum frame_kind receive_frame(int agent);
int profile(void);

int run(char **command, bool taken_over);
int beside(char **hook);
int rsh(char **argv);
int copy(const char *target);
