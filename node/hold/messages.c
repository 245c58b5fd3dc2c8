#include "node/hold/messages.h"

#include "node/hold/descriptors.h"
#include "node/hold/links.h"
#include "node/hold/ports.h"
#include "node/hold/stamps.h"

struct transfer {
    int socket;
    int option; /* SO_RCVTIMEO or SO_SNDTIMEO, which also gives the direction */
    int flags;
    struct msghdr *message;
    ssize_t result;
};

static bool try_transfer(void *context)
{
    struct transfer *transfer = context;
    int flags = transfer->flags | MSG_DONTWAIT;
    transfer->result = transfer->option == SO_RCVTIMEO
                           ? REAL(recvmsg)(transfer->socket, transfer->message, flags)
                           : REAL(sendmsg)(transfer->socket, transfer->message, flags);
    return transfer->result >= 0 || errno != EAGAIN;
}

static ssize_t transfer_some(struct transfer *transfer)
{
    int cause = errno;
    turn_take();
    if (try_transfer(transfer))
        return transfer->result;
    if (transfer->flags & (MSG_DONTWAIT | MSG_ERRQUEUE | MSG_OOB)) {
        turn_spin();
        return -1;
    }
    errno = cause;
    return descriptor_await(transfer->socket, transfer->option, try_transfer, transfer)
               ? transfer->result
               : -1;
}

/* Goes on after the first `done` bytes, until the buffers are finished or a transfer fails. */
static ssize_t transfer_rest(struct transfer transfer, size_t done)
{
    const struct msghdr *whole = transfer.message;
    size_t start = 0;
    for (size_t i = 0; i < whole->msg_iovlen; start += whole->msg_iov[i++].iov_len) {
        const struct iovec *part = &whole->msg_iov[i];
        while (done < start + part->iov_len) {
            struct iovec rest = {(char *)part->iov_base + (done - start),
                                 start + part->iov_len - done};
            transfer.message = &(struct msghdr){.msg_iov = &rest, .msg_iovlen = 1};
            if (transfer_some(&transfer) <= 0)
                return (ssize_t)done;
            done += transfer.result;
        }
    }
    return (ssize_t)done;
}

static bool is_stream(int socket)
{
    int type = 0;
    getsockopt(socket, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type});
    return type == SOCK_STREAM;
}

ssize_t message_receive(int socket, struct msghdr *message, int flags)
{
    struct transfer transfer = {socket, SO_RCVTIMEO, flags, message, 0};
    ssize_t size = transfer_some(&transfer);
    if (size >= 0)
        stamps_translate(message);
    bool wants_all = (flags & (MSG_WAITALL | MSG_PEEK)) == MSG_WAITALL;
    return size > 0 && wants_all && is_stream(socket) ? transfer_rest(transfer, size) : size;
}

ssize_t message_send(int socket, const struct msghdr *message, int flags)
{
    const struct sockaddr *destination = message->msg_namelen ? message->msg_name : NULL;
    /* The kernel has finished with a netlink request when the call returns. */
    turn_take()->has_sent |= !destination || destination->sa_family != AF_NETLINK;
    ports_provide(socket, destination);
    struct transfer transfer = {socket, SO_SNDTIMEO, flags, (struct msghdr *)message, 0};
    ssize_t size = transfer_some(&transfer);
    if (size > 0)
        links_follow_message(socket, message);
    return size > 0 ? transfer_rest(transfer, size) : size;
}
