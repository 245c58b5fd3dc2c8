#include "base/linux/stopwatch.h"

struct timespec timespec_of(nanos duration)
{
    return (struct timespec){duration / SECOND, duration % SECOND};
}

nanos real_of_stamp(struct timespec stamp)
{
    nanos calendar, now = stopwatch_now();
    /* An interruption between the readings would put stamps out of order. */
    for (nanos attempt = 1;; attempt++) {
        nanos before = now;
        calendar = stopwatch_read(CLOCK_REALTIME);
        now = stopwatch_now();
        if (now - before < attempt * attempt * MICROSECOND)
            break;
    }
    nanos age = calendar - (stamp.tv_sec * SECOND + stamp.tv_nsec);
    return now - MAX(age, 0);
}
