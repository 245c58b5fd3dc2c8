/* A program of small acts, each of which uses a part of libc as a daemon might. */
#pragma once

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

#include "base/base.h"

struct act {
    const char *name;
    void (*perform)(void);
};

/* Each ends with a NULL name. */
extern const struct act clock_acts[], sleep_acts[], poll_acts[], socket_acts[], timer_acts[],
    lock_acts[], thread_acts[], child_acts[], random_acts[], escape_acts[];

/* clang-format off */
#define ACT(name) {#name, act_##name}
/* clang-format on */

/* An act that waits does so for this long, which no test would outlast on the real clock. */
enum {
    LONG_S = 500,
    LONG_MS = LONG_S * 1000,
};
#define LONG_TIMESPEC (&(struct timespec){LONG_S, 0})

/* When the clock will show that so long has passed. Good until the thread's next call. */
const struct timespec *long_after(clockid_t clock);

#define MUST(condition)                                                                      \
    do {                                                                                     \
        if (!(condition)) {                                                                  \
            printf("%s:%d: not so: %s (errno %d)\n", __FILE__, __LINE__, #condition, errno); \
            exit(1);                                                                         \
        }                                                                                    \
    } while (0)

extern volatile int signals_caught;
void catch_signal(int number, int flags);

/* A descriptor on which nothing ever comes. */
int silent_pipe(void);
