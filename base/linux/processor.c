#include "base/linux/processor.h"

#include <time.h>

void processor_tie(pid_t pid, int processor)
{
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(processor, &one);
    sched_setaffinity(pid, sizeof one, &one);
}

int processor_take_seat(struct processor_seat *seat)
{
    /* It is on waking that a thread is moved to an idle processor. */
    nanosleep(&(struct timespec){.tv_nsec = 1}, NULL);
    sched_getaffinity(0, sizeof seat->allowed, &seat->allowed);
    seat->policy = sched_getscheduler(0);
    if (seat->policy == SCHED_OTHER)
        sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
    int processor = sched_getcpu();
    processor_tie(0, processor);
    return processor;
}

void processor_leave_seat(const struct processor_seat *seat)
{
    sched_setaffinity(0, sizeof seat->allowed, &seat->allowed);
    if (seat->policy == SCHED_OTHER)
        sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){0});
}
