/* The calls that send. What they do is seen by others, so it is done in turn. */
#include <sys/uio.h>

#include "node/hold/descriptors.h"
#include "node/hold/messages.h"

/* Until then, write() need not ask whether its descriptor is such a socket. */
static bool has_send_time_outs;

HELD(int, setsockopt, int socket, int level, int option, const void *value, socklen_t size)
{
    turn_take();
    has_send_time_outs |= level == SOL_SOCKET && option == SO_SNDTIMEO;
    return REAL(setsockopt)(socket, level, option, value, size);
}

HELD(ssize_t, sendmsg, int socket, const struct msghdr *message, int flags)
{
    return message_send(socket, message, flags);
}

HELD(ssize_t, sendto, int socket, const void *bytes, size_t size, int flags,
     const struct sockaddr *destination, socklen_t destination_size)
{
    struct msghdr message = {(void *)destination, destination ? destination_size : 0,
                             &(struct iovec){(void *)bytes, size}, .msg_iovlen = 1};
    return message_send(socket, &message, flags);
}

HELD(ssize_t, send, int socket, const void *bytes, size_t size, int flags)
{
    return held_sendto(socket, bytes, size, flags, NULL, 0);
}

HELD(int, sendmmsg, int socket, struct mmsghdr *messages, unsigned count, int flags)
{
    for (unsigned done = 0; done < count; done++) {
        ssize_t size = message_send(socket, &messages[done].msg_hdr, flags);
        if (size < 0)
            return done ? (int)done : -1;
        messages[done].msg_len = size;
    }
    return (int)count;
}

static bool has_time_out(int descriptor)
{
    turn_take();
    return has_send_time_outs && descriptor_time_out(descriptor, SO_SNDTIMEO);
}

/* A thread that a full pipe has stopped has lost the turn. */
static ssize_t in_turn(ssize_t result)
{
    turn_take()->has_sent = true;
    return result;
}

HELD(ssize_t, write, int descriptor, const void *bytes, size_t size)
{
    return has_time_out(descriptor) ? held_send(descriptor, bytes, size, 0)
                                    : in_turn(REAL(write)(descriptor, bytes, size));
}

HELD(ssize_t, writev, int descriptor, const struct iovec *parts, int count)
{
    struct msghdr message = {.msg_iov = (struct iovec *)parts, .msg_iovlen = count};
    return has_time_out(descriptor) ? message_send(descriptor, &message, 0)
                                    : in_turn(REAL(writev)(descriptor, parts, count));
}
