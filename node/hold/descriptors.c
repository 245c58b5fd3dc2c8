#include "node/hold/descriptors.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/socket.h>

#include "node/hold/polls.h"

nanos descriptor_time_out(int descriptor, int option)
{
    int cause = errno;
    struct timeval limit = {0};
    getsockopt(descriptor, SOL_SOCKET, option, &limit, &(socklen_t){sizeof limit});
    errno = cause;
    return nanos_of_timeval(&limit);
}

static bool blocks(int descriptor, int option)
{
    long flags = KERNEL(fcntl, descriptor, F_GETFL);
    int useless = option == SO_RCVTIMEO ? O_WRONLY : O_RDONLY;
    if (flags >= 0 && !(flags & O_NONBLOCK) && (flags & O_ACCMODE) != useless)
        return true;
    turn_spin();
    return false;
}

static bool block(int descriptor, int option, bool (*ready)(void *context), void *context)
{
    nanos limit = descriptor_time_out(descriptor, option);
    /* Linux restarts no call on a socket that has a time-out. */
    struct wait wait = {ready, context, limit ? turn_take()->now + limit : NEVER,
                        limit ? SIGNALS_INTERRUPT : SIGNALS_MAY_RESTART, .cancellable = true};
    enum wait_end end = turn_wait(&wait);
    if (end != WAIT_READY)
        errno = end == WAIT_TIMED_OUT ? EAGAIN : EINTR;
    return end == WAIT_READY;
}

bool descriptor_await(int descriptor, int option, bool (*ready)(void *context), void *context)
{
    if (blocks(descriptor, option))
        return block(descriptor, option, ready, context);
    errno = EAGAIN;
    return false;
}

static bool has_input(void *descriptor)
{
    return descriptor_is_ready(*(int *)descriptor, POLLIN);
}

bool descriptor_await_input(int descriptor)
{
    turn_take();
    return descriptor < 0 || has_input(&descriptor) || !blocks(descriptor, SO_RCVTIMEO) ||
           block(descriptor, SO_RCVTIMEO, has_input, &descriptor);
}
