/* The clocks that have a system call of the same name. */
#pragma once

#include <sys/time.h>
#include <time.h>

#include "node/hold/library.h"

HELD_ELSEWHERE(int, clock_gettime, clockid_t clock, struct timespec *time);
HELD_ELSEWHERE(int, gettimeofday, struct timeval *time, struct timezone *zone);
HELD_ELSEWHERE(time_t, time, time_t *copy);
