#include "node/hopd/hosting.h"

#include <errno.h>
#include <sys/time.h>

bool hosting_send(int channel, struct hosting_header header, const void *bytes, size_t size,
                  int flags)
{
    struct iovec parts[] = {{&header, sizeof header}, {(void *)bytes, MIN(size, LINK_MTU)}};
    struct msghdr message = {.msg_iov = parts, .msg_iovlen = COUNT_OF(parts)};
    ssize_t sent;
    do
        sent = sendmsg(channel, &message, flags | MSG_NOSIGNAL);
    while (sent < 0 && errno == EINTR);
    return sent >= 0;
}

enum hosting_receipt hosting_receive(int channel, struct hosting_message *message, size_t *size,
                                     int flags)
{
    ssize_t received;
    /* A peer that dies with unread messages causes one ECONNRESET, ahead of its last words. */
    do
        received = recv(channel, message, sizeof *message, flags);
    while (received < 0 && errno == ECONNRESET);
    if (received < (ssize_t)sizeof message->header)
        return received < 0 && (errno == EAGAIN || errno == EINTR) ? HOSTING_EMPTY : HOSTING_CLOSED;
    *size = (size_t)received - sizeof message->header;
    return HOSTING_RECEIVED;
}

void hosting_limit_waits(int channel, nanos limit)
{
    struct timeval timeout = {limit / SECOND, limit % SECOND / MICROSECOND};
    setsockopt(channel, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof timeout);
}
