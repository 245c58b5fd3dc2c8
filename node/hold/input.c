/* The calls that block until a descriptor has input. */
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/uio.h>

#include "node/hold/descriptors.h"
#include "node/hold/messages.h"
#include "node/hold/random.h"

HELD(ssize_t, read, int descriptor, void *bytes, size_t size)
{
    if (size && !descriptor_await_input(descriptor))
        return -1;
    return random_top_up(descriptor, &(struct iovec){bytes, size}, 1,
                         REAL(read)(descriptor, bytes, size));
}

HELD(ssize_t, __read_chk, int descriptor, void *bytes, size_t size, size_t room)
{
    if (size > room)
        abort();
    return held_read(descriptor, bytes, size);
}

HELD(ssize_t, readv, int descriptor, const struct iovec *parts, int count)
{
    if (!descriptor_await_input(descriptor))
        return -1;
    return random_top_up(descriptor, parts, count, REAL(readv)(descriptor, parts, count));
}

HELD(int, eventfd_read, int descriptor, eventfd_t *value)
{
    return held_read(descriptor, value, sizeof *value) == sizeof *value ? 0 : -1;
}

HELD(int, accept4, int socket, struct sockaddr *peer, socklen_t *size, int flags)
{
    return descriptor_await_input(socket) ? REAL(accept4)(socket, peer, size, flags) : -1;
}

HELD(int, accept, int socket, struct sockaddr *peer, socklen_t *size)
{
    return held_accept4(socket, peer, size, 0);
}

HELD(ssize_t, recvmsg, int socket, struct msghdr *message, int flags)
{
    return message_receive(socket, message, flags);
}

HELD(ssize_t, recvfrom, int socket, void *bytes, size_t size, int flags, struct sockaddr *sender,
     socklen_t *sender_size)
{
    bool wants_sender = sender && sender_size;
    struct msghdr message = {wants_sender ? sender : NULL, wants_sender ? *sender_size : 0,
                             &(struct iovec){bytes, size}, .msg_iovlen = 1};
    ssize_t got = message_receive(socket, &message, flags);
    if (got >= 0 && wants_sender)
        *sender_size = message.msg_namelen;
    return got;
}

HELD(ssize_t, recv, int socket, void *bytes, size_t size, int flags)
{
    return held_recvfrom(socket, bytes, size, flags, NULL, NULL);
}

HELD(ssize_t, __recvfrom_chk, int socket, void *bytes, size_t size, size_t room, int flags,
     struct sockaddr *sender, socklen_t *sender_size)
{
    if (size > room)
        abort();
    return held_recvfrom(socket, bytes, size, flags, sender, sender_size);
}

HELD(ssize_t, __recv_chk, int socket, void *bytes, size_t size, size_t room, int flags)
{
    return held___recvfrom_chk(socket, bytes, size, room, flags, NULL, NULL);
}

/* As in Linux, the limit is looked at only after each message. */
HELD(int, recvmmsg, int socket, struct mmsghdr *messages, unsigned count, int flags,
     struct timespec *limit)
{
    if (limit && !timespec_is_valid(limit))
        return fail_with(EINVAL);
    nanos deadline = turn_after(limit);
    unsigned done = 0;
    while (done < count) {
        int own = (flags & ~MSG_WAITFORONE) | (done && flags & MSG_WAITFORONE ? MSG_DONTWAIT : 0);
        ssize_t size = message_receive(socket, &messages[done].msg_hdr, own);
        if (size < 0)
            return done ? (int)done : -1;
        messages[done++].msg_len = size;
        nanos left = deadline - turn_take()->now;
        if (limit)
            *limit = timespec_of_nanos(MAX(left, 0));
        if (left <= 0)
            break;
    }
    return (int)done;
}
