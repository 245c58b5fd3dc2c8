/* Keeping a thread, and the processes that take turns with it, on one processor. */
#pragma once

#include <sched.h>

struct processor_seat {
    cpu_set_t allowed;
    int policy;
};

/*
 * Ties the calling thread to whichever processor the scheduler finds best just now, and returns its
 * number. Until it leaves, the thread also lets those that wake it run on until they sleep.
 */
int processor_take_seat(struct processor_seat *seat);
void processor_leave_seat(const struct processor_seat *seat);

/* Moves another process, or with 0 the caller, to that processor alone. */
void processor_tie(pid_t pid, int processor);
