/* The timed waits of message queues, and of System V's semaphores. */
#include <fcntl.h>
#include <mqueue.h>
#include <poll.h>
#include <sys/sem.h>

#include "node/hold/polls.h"
#include "node/hold/turn.h"

enum {
    OPERATIONS_MAX = 500, /* Linux's default */
};

static bool queue_is_ready(void *context)
{
    const struct pollfd *queue = context;
    return descriptor_is_ready(queue->fd, queue->events);
}

static bool await_queue(mqd_t queue, short events, const struct timespec *limit)
{
    long flags = KERNEL(fcntl, queue, F_GETFL);
    if (flags < 0 || flags & O_NONBLOCK)
        return true;
    struct wait wait = {queue_is_ready, &(struct pollfd){queue, events, 0},
                        deadline_on(CLOCK_REALTIME, limit), SIGNALS_MAY_RESTART,
                        .cancellable = true};
    enum wait_end end = turn_wait(&wait);
    if (end != WAIT_READY)
        errno = end == WAIT_TIMED_OUT ? ETIMEDOUT : EINTR;
    return end == WAIT_READY;
}

HELD(ssize_t, mq_timedreceive, mqd_t queue, char *bytes, size_t size, unsigned *priority,
     const struct timespec *limit)
{
    return await_queue(queue, POLLIN, limit)
               ? KERNEL(mq_timedreceive, queue, bytes, size, priority, NULL)
               : -1;
}

HELD(ssize_t, mq_receive, mqd_t queue, char *bytes, size_t size, unsigned *priority)
{
    return held_mq_timedreceive(queue, bytes, size, priority, NULL);
}

HELD(int, mq_timedsend, mqd_t queue, const char *bytes, size_t size, unsigned priority,
     const struct timespec *limit)
{
    return await_queue(queue, POLLOUT, limit)
               ? (int)KERNEL(mq_timedsend, queue, bytes, size, priority, NULL)
               : -1;
}

struct semaphore_wait {
    int set;
    struct sembuf *operations;
    size_t count;
    int result;
};

static bool try_semaphores(void *context)
{
    struct semaphore_wait *wait = context;
    wait->result = (int)KERNEL(semtimedop, wait->set, wait->operations, wait->count, NULL);
    return wait->result == 0 || errno != EAGAIN;
}

HELD(int, semtimedop, int set, const struct sembuf *operations, size_t count,
     const struct timespec *limit)
{
    if (count > OPERATIONS_MAX || (limit && !timespec_is_valid(limit)))
        return fail_with(count > OPERATIONS_MAX ? E2BIG : EINVAL);
    struct sembuf hasty[OPERATIONS_MAX];
    nanos deadline = turn_after(limit);
    for (size_t i = 0; i < count; i++) {
        hasty[i] = operations[i];
        hasty[i].sem_flg |= IPC_NOWAIT;
        deadline = operations[i].sem_flg & IPC_NOWAIT ? 0 : deadline;
    }
    struct semaphore_wait wait = {set, hasty, count, 0};
    enum wait_end end = turn_wait(&(struct wait){try_semaphores, &wait, .deadline = deadline});
    return end == WAIT_READY ? wait.result : fail_with(end == WAIT_TIMED_OUT ? EAGAIN : EINTR);
}
