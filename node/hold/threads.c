/* The start and the end of threads. */
#include <stdlib.h>

#include "node/hold/locks.h"

struct start {
    void *(*function)(void *argument);
    void *argument;
};

static void *begin(void *context)
{
    turn_take();
    struct start start = *(struct start *)context;
    free(context);
    return start.function(start.argument);
}

HELD(int, pthread_create, pthread_t *thread, const pthread_attr_t *attributes,
     void *(*function)(void *argument), void *argument)
{
    turn_take();
    struct start *start = malloc(sizeof *start);
    if (!start)
        return EAGAIN;
    *start = (struct start){function, argument};
    int cause = REAL(pthread_create)(thread, attributes, begin, start);
    if (cause)
        free(start);
    turn_take();
    return cause;
}

struct join {
    pthread_t thread;
    void **result;
};

static int try_join(void *context)
{
    const struct join *join = context;
    pthread_testcancel();
    return pthread_equal(join->thread, pthread_self())
               ? EDEADLK
               : pthread_tryjoin_np(join->thread, join->result);
}

HELD(int, pthread_clockjoin_np, pthread_t thread, void **result, clockid_t clock,
     const struct timespec *limit)
{
    return lock_await(try_join, &(struct join){thread, result}, clock, limit);
}

HELD(int, pthread_timedjoin_np, pthread_t thread, void **result, const struct timespec *limit)
{
    return held_pthread_clockjoin_np(thread, result, CLOCK_REALTIME, limit);
}

HELD(int, pthread_join, pthread_t thread, void **result)
{
    return held_pthread_clockjoin_np(thread, result, CLOCK_REALTIME, NULL);
}

HELD(int, sched_yield, void)
{
    turn_yield();
    return 0;
}
