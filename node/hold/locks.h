/* Waiting for what another thread holds. All of these return 0 or an errno, as pthreads do. */
#pragma once

#include <pthread.h>

#include "node/hold/turn.h"

/* Repeats `try` while that gives EBUSY, until `clock` shows `limit`, which may be NULL. */
int lock_await(int (*try)(void *object), void *object, clockid_t clock,
               const struct timespec *limit);

/* Whether a thread can wait for that time on that clock. */
bool lock_limit_is_valid(clockid_t clock, const struct timespec *limit);

HELD_ELSEWHERE(int, pthread_mutex_clocklock, pthread_mutex_t *mutex, clockid_t clock,
               const struct timespec *limit);
