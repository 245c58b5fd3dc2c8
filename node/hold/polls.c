/* Waiting for several descriptors. */
#include "node/hold/polls.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/select.h>

#include "node/hold/turn.h"

/* A real time-out ends a little late, and event loops spin until they are past their deadline. */
#define SLACK MICROSECOND

enum {
    SELECT_SETS = 3,
    DESCRIPTORS_MAX = 1 << 20,
};

static nanos deadline_after(const struct timespec *limit)
{
    return turn_after(limit) + (limit && nanos_of_timespec(limit) ? SLACK : 0);
}

static const struct timespec *limit_of(int milliseconds, struct timespec *space)
{
    *space = timespec_of_nanos(milliseconds * MILLISECOND);
    return milliseconds < 0 ? NULL : space;
}

/* `ready` leaves its system call's result in `result`. */
static int await(bool (*ready)(void *), void *context, const long *result,
                 const struct timespec *limit, const sigset_t *mask)
{
    if (limit && !timespec_is_valid(limit))
        return fail_with(EINVAL);
    struct wait wait = {ready, context, deadline_after(limit), .mask = mask, .cancellable = true};
    enum wait_end end = turn_wait(&wait);
    if (end == WAIT_TIMED_OUT && limit && !nanos_of_timespec(limit))
        turn_spin_on_poll();
    return end == WAIT_INTERRUPTED ? fail_with(EINTR) : (int)*result;
}

struct poll_wait {
    struct pollfd *sources;
    nfds_t count;
    long result;
};

static bool try_poll(void *context)
{
    struct poll_wait *wait = context;
    wait->result = KERNEL(ppoll, wait->sources, wait->count, no_time(), NULL, 0);
    return wait->result != 0;
}

bool descriptor_is_ready(int descriptor, short events)
{
    return try_poll(&(struct poll_wait){&(struct pollfd){descriptor, events, 0}, 1, 0});
}

HELD(int, ppoll, struct pollfd *sources, nfds_t count, const struct timespec *limit,
     const sigset_t *mask)
{
    struct poll_wait wait = {sources, count, 0};
    return await(try_poll, &wait, &wait.result, limit, mask);
}

HELD(int, poll, struct pollfd *sources, nfds_t count, int milliseconds)
{
    return held_ppoll(sources, count, limit_of(milliseconds, &(struct timespec){0}), NULL);
}

HELD(int, __ppoll_chk, struct pollfd *sources, nfds_t count, const struct timespec *limit,
     const sigset_t *mask, size_t room)
{
    if (room / sizeof *sources < count)
        abort();
    return held_ppoll(sources, count, limit, mask);
}

HELD(int, __poll_chk, struct pollfd *sources, nfds_t count, int milliseconds, size_t room)
{
    return held___ppoll_chk(sources, count, limit_of(milliseconds, &(struct timespec){0}), NULL,
                            room);
}

/* Each try overwrites the sets, so it works on copies. */
struct select_wait {
    int count;
    fd_set *given[SELECT_SETS];
    char *copies;
    size_t size; /* of each */
    long result;
};

static bool try_select(void *context)
{
    struct select_wait *wait = context;
    void *sets[SELECT_SETS] = {0};
    for (int i = 0; i < SELECT_SETS; i++)
        if (wait->given[i])
            sets[i] = memcpy(wait->copies + i * wait->size, wait->given[i], wait->size);
    wait->result = KERNEL(pselect6, wait->count, sets[0], sets[1], sets[2], no_time(), NULL);
    return wait->result != 0;
}

/* Linux reads no further than its table of descriptors, so programs pass their limit on them. */
static int trim_count(int count)
{
    int highest = MIN(count, DESCRIPTORS_MAX) - 1;
    while (highest >= FD_SETSIZE && KERNEL(fcntl, highest, F_GETFD) < 0)
        highest--;
    return highest + 1;
}

HELD(int, pselect, int count, fd_set *readable, fd_set *writable, fd_set *exceptional,
     const struct timespec *limit, const sigset_t *mask)
{
    if (count < 0)
        return fail_with(EINVAL);
    count = trim_count(count);
    size_t words = ((size_t)count + LONG_BIT - 1) / LONG_BIT;
    long copies[SELECT_SETS * words + 1];
    struct select_wait wait = {
        count, {readable, writable, exceptional}, (char *)copies, words * sizeof(long), 0};
    int result = await(try_select, &wait, &wait.result, limit, mask);
    for (int i = 0; i < SELECT_SETS && result >= 0; i++)
        if (wait.given[i])
            memcpy(wait.given[i], wait.copies + i * wait.size, wait.size);
    return result;
}

HELD(int, select, int count, fd_set *readable, fd_set *writable, fd_set *exceptional,
     struct timeval *limit)
{
    if (!limit)
        return held_pselect(count, readable, writable, exceptional, NULL, NULL);
    if (limit->tv_sec < 0 || limit->tv_usec < 0)
        return fail_with(EINVAL);
    struct timespec duration = timespec_of_nanos(nanos_of_timeval(limit));
    nanos end = turn_after(&duration);
    int result = held_pselect(count, readable, writable, exceptional, &duration, NULL);
    nanos left = end - turn_take()->now;
    *limit = timeval_of_nanos(MAX(left, 0));
    return result;
}

struct epoll_wait {
    int set;
    struct epoll_event *events;
    int room;
    long result;
};

static bool try_epoll(void *context)
{
    struct epoll_wait *wait = context;
    wait->result = KERNEL(epoll_pwait, wait->set, wait->events, wait->room, 0, NULL, 0);
    return wait->result != 0;
}

HELD(int, epoll_pwait2, int set, struct epoll_event *events, int room, const struct timespec *limit,
     const sigset_t *mask)
{
    struct epoll_wait wait = {set, events, room, 0};
    return await(try_epoll, &wait, &wait.result, limit, mask);
}

HELD(int, epoll_pwait, int set, struct epoll_event *events, int room, int milliseconds,
     const sigset_t *mask)
{
    return held_epoll_pwait2(set, events, room, limit_of(milliseconds, &(struct timespec){0}),
                             mask);
}

HELD(int, epoll_wait, int set, struct epoll_event *events, int room, int milliseconds)
{
    return held_epoll_pwait(set, events, room, milliseconds, NULL);
}
