#include "emulator/engine/netns/nursery.h"

#include <errno.h>
#include <netlink/socket.h>
#include <string.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "node/hopd/nursery.h"

#define NURSERY_KEY UINT32_MAX

enum {
    PADDING = 240,
};

static bool open_nursery(struct netns *netns, struct error *error)
{
    char *padding = text_format("%*s", PADDING, "");
    bool opened = keeper_spawn(&netns->keeper, NURSERY_KEY, netns->hub.socket, -1,
                               (char *[]){netns->hopd, NURSERY_FLAG, padding, NULL},
                               &netns->keeper.nursery, &(pid_t){0}, error);
    memory_free(padding);
    if (opened)
        setsockopt(netns->keeper.nursery, SOL_SOCKET, SO_SNDTIMEO,
                   &(struct timeval){.tv_sec = DAEMON_PATIENCE / SECOND}, sizeof(struct timeval));
    return opened;
}

static bool send_request(int nursery, char *const *arguments,
                         const int descriptors[NURSERY_DESCRIPTORS], struct error *error)
{
    char text[NURSERY_REQUEST_MAX];
    struct iovec body = {text, 0};
    for (; *arguments; arguments++) {
        size_t size = strlen(*arguments) + 1;
        if (size > sizeof text - body.iov_len)
            return error_set(error, "a command line is longer than %zu bytes", sizeof text);
        memcpy(text + body.iov_len, *arguments, size);
        body.iov_len += size;
    }
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(NURSERY_DESCRIPTORS * sizeof(int))] = {0};
    struct msghdr message = {NULL, 0, &body, 1, control, 0, 0};
    socket_add_control(&message, SOL_SOCKET, SCM_RIGHTS, descriptors,
                       NURSERY_DESCRIPTORS * sizeof(int));
    while (sendmsg(nursery, &message, MSG_NOSIGNAL) < 0) {
        if (errno == EPIPE || errno == ECONNRESET || errno == EAGAIN)
            return error_set(error, NURSERY_GONE);
        if (errno != EINTR)
            return namespaces_explain(error, "ask for a daemon", errno);
    }
    return true;
}

bool nursery_order(struct member *member, char *const *arguments, struct error *error)
{
    struct netns *netns = member->netns;
    int ends[2];
    if (netns->keeper.nursery < 0 && !open_nursery(netns, error))
        return false;
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0)
        return namespaces_explain(error, "create a socket pair", errno);
    bool sent = send_request(netns->keeper.nursery, arguments,
                             (int[]){nl_socket_get_fd(member->netlink), ends[1]}, error);
    close(ends[1]);
    if (sent)
        member->channel.descriptor = ends[0];
    else
        close(ends[0]);
    return sent;
}
