#include "base/linux/netlink.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

enum {
    REQUEST_SIZE_MAX = 256,
};

struct answers {
    _Alignas(struct nlmsghdr) char bytes[NETLINK_BUFFER_SIZE];
};

bool netlink_open(struct netlink *netlink, unsigned groups, struct error *error)
{
    netlink->last = NULL;
    netlink->failure = 0;
    netlink->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC);
    if (!netlink->socket || mnl_socket_bind(netlink->socket, groups, MNL_SOCKET_AUTOPID) < 0)
        return error_set(error, "cannot open a netlink socket: %s", strerror(errno));
    return true;
}

bool netlink_adopt(struct netlink *netlink, int socket, struct error *error)
{
    netlink->last = NULL;
    netlink->failure = 0;
    netlink->socket = mnl_socket_fdopen(socket);
    if (netlink->socket)
        return true;
    error_set(error, "cannot use a netlink socket: %s", strerror(errno));
    close(socket);
    return false;
}

void netlink_close(struct netlink *netlink)
{
    if (netlink->socket)
        mnl_socket_close(netlink->socket);
    netlink->socket = NULL;
}

static size_t batch_size(const struct netlink *netlink)
{
    if (!netlink->last)
        return 0;
    return (size_t)((char *)mnl_nlmsg_get_payload_tail(netlink->last) - netlink->batch);
}

static ssize_t receive(struct netlink *netlink, struct answers *answers, int flags)
{
    return recv(mnl_socket_get_fd(netlink->socket), answers->bytes, sizeof answers->bytes, flags);
}

static bool send_batch(struct netlink *netlink)
{
    size_t size = batch_size(netlink);
    netlink->last = NULL;
    return mnl_socket_sendto(netlink->socket, netlink->batch, size) >= 0;
}

static int cause_of(const struct nlmsghdr *answer)
{
    const struct nlmsgerr *refusal = mnl_nlmsg_get_payload(answer);
    bool deletion =
        refusal->msg.nlmsg_type == RTM_DELROUTE || refusal->msg.nlmsg_type == RTM_DELNEXTHOP;
    bool absent = refusal->error == -ESRCH || refusal->error == -ENOENT;
    return deletion && absent ? 0 : -refusal->error;
}

static void note_failure(struct netlink *netlink, int cause)
{
    if (!netlink->failure)
        netlink->failure = cause;
}

/* The kernel works through a batch within the call that sends it, so any refusal is there now. */
static void flush(struct netlink *netlink)
{
    if (!send_batch(netlink))
        note_failure(netlink, errno);
    struct answers answers;
    for (;;) {
        if (receive(netlink, &answers, MSG_DONTWAIT) > 0)
            note_failure(netlink, cause_of((const struct nlmsghdr *)answers.bytes));
        else if (errno == ENOBUFS)
            note_failure(netlink, ENOBUFS);
        else
            return;
    }
}

struct nlmsghdr *netlink_add(struct netlink *netlink, uint16_t type, uint16_t flags,
                             const void *header, size_t header_size)
{
    if (batch_size(netlink) + REQUEST_SIZE_MAX > sizeof netlink->batch)
        flush(netlink);
    struct nlmsghdr *request = mnl_nlmsg_put_header(netlink->batch + batch_size(netlink));
    request->nlmsg_type = type;
    request->nlmsg_flags = NLM_F_REQUEST | flags;
    memcpy(mnl_nlmsg_put_extra_header(request, header_size), header, header_size);
    netlink->last = request;
    return request;
}

int netlink_commit(struct netlink *netlink)
{
    if (netlink->last)
        flush(netlink);
    int failure = netlink->failure;
    netlink->failure = 0;
    return failure;
}

int netlink_query(struct netlink *netlink, uint16_t type, uint16_t flags, const void *header,
                  size_t header_size, mnl_cb_t visit, void *context)
{
    if (netlink->last)
        flush(netlink);
    netlink_add(netlink, type, flags, header, header_size);
    if (!send_batch(netlink))
        return errno;
    struct answers answers;
    int state = MNL_CB_OK;
    while (state == MNL_CB_OK) {
        ssize_t size = receive(netlink, &answers, 0);
        if (size < 0)
            return errno;
        /* A table that changes during a dump is no reason to leave the dump half read. */
        int rest = (int)size;
        for (struct nlmsghdr *answer = (struct nlmsghdr *)answers.bytes; mnl_nlmsg_ok(answer, rest);
             answer = mnl_nlmsg_next(answer, &rest))
            answer->nlmsg_flags &= ~NLM_F_DUMP_INTR;
        state = mnl_cb_run(answers.bytes, (size_t)size, 0, 0, visit, context);
    }
    return state == MNL_CB_ERROR ? errno : 0;
}

bool netlink_read_notifications(struct netlink *netlink, mnl_cb_t visit, void *context)
{
    struct answers answers;
    ssize_t size;
    while ((size = receive(netlink, &answers, MSG_DONTWAIT)) > 0)
        mnl_cb_run(answers.bytes, (size_t)size, 0, 0, visit, context);
    return errno != ENOBUFS;
}

const struct nlattr *netlink_attribute(const struct nlmsghdr *message, size_t header_size,
                                       uint16_t type)
{
    const struct nlattr *attribute;
    mnl_attr_for_each(attribute, message, header_size)
    {
        if (mnl_attr_get_type(attribute) == type)
            return attribute;
    }
    return NULL;
}

uint32_t netlink_u32(const struct nlmsghdr *message, size_t header_size, uint16_t type)
{
    const struct nlattr *attribute = netlink_attribute(message, header_size, type);
    return attribute ? mnl_attr_get_u32(attribute) : 0;
}
