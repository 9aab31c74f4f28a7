/* glibc 2.34 gave these functions new versions. Naming the old ones lets the program run in older images too. */
#include <features.h>

#if defined(__GLIBC__) && defined(__x86_64__)
#define OLDEST "GLIBC_2.2.5"
#elif defined(__GLIBC__) && defined(__aarch64__)
#define OLDEST "GLIBC_2.17"
#endif

#ifdef OLDEST
__asm__(".symver dlopen, dlopen@" OLDEST);
__asm__(".symver dlsym, dlsym@" OLDEST);
__asm__(".symver old_start_main, __libc_start_main@" OLDEST);
#else
#define old_start_main __real___libc_start_main
#endif
