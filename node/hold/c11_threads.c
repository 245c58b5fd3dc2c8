/* libc builds these on its own pthreads, past the library's. The types are the same. */
#include <pthread.h>
#include <sched.h>
#include <stdlib.h>
#include <threads.h>

#include "node/hold/library.h"

static int outcome(int cause)
{
    return !cause ? thrd_success : cause == ETIMEDOUT ? thrd_timedout : thrd_error;
}

struct start {
    thrd_start_t function;
    void *argument;
};

static void *begin(void *context)
{
    struct start start = *(struct start *)context;
    free(context);
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): as thrd_exit passes it */
    return (void *)(intptr_t)start.function(start.argument);
}

HELD(int, thrd_create, pthread_t *thread, thrd_start_t function, void *argument)
{
    struct start *start = malloc(sizeof *start);
    if (!start)
        return thrd_nomem;
    *start = (struct start){function, argument};
    int cause = pthread_create(thread, NULL, begin, start);
    if (cause)
        free(start);
    return outcome(cause);
}

HELD(int, thrd_join, pthread_t thread, int *result)
{
    void *value;
    int cause = pthread_join(thread, &value);
    if (!cause && result)
        *result = (int)(intptr_t)value;
    return outcome(cause);
}

HELD(void, thrd_yield, void)
{
    sched_yield();
}

HELD(int, mtx_lock, pthread_mutex_t *mutex)
{
    return outcome(pthread_mutex_lock(mutex));
}

HELD(int, mtx_timedlock, pthread_mutex_t *mutex, const struct timespec *limit)
{
    return outcome(pthread_mutex_timedlock(mutex, limit));
}

HELD(int, cnd_wait, pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    return outcome(pthread_cond_wait(condition, mutex));
}

HELD(int, cnd_timedwait, pthread_cond_t *condition, pthread_mutex_t *mutex,
     const struct timespec *limit)
{
    return outcome(pthread_cond_timedwait(condition, mutex, limit));
}

HELD(int, cnd_signal, pthread_cond_t *condition)
{
    return outcome(pthread_cond_signal(condition));
}

HELD(int, cnd_broadcast, pthread_cond_t *condition)
{
    return outcome(pthread_cond_broadcast(condition));
}
