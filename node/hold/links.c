#include "node/hold/links.h"

#include <linux/if_tun.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <string.h>
#include <sys/ioctl.h>

#include "node/hold/turn.h"

static bool asks_for_change(const char *bytes, size_t size)
{
    struct nlmsghdr header;
    for (size_t at = 0; at + sizeof header <= size; at += NLMSG_ALIGN(header.nlmsg_len)) {
        memcpy(&header, bytes + at, sizeof header);
        if (header.nlmsg_len < sizeof header || header.nlmsg_len > size - at)
            return false;
        if (header.nlmsg_type == RTM_NEWLINK || header.nlmsg_type == RTM_SETLINK ||
            header.nlmsg_type == RTM_NEWADDR)
            return true;
    }
    return false;
}

void links_follow_message(int socket, const struct msghdr *message)
{
    int family = 0;
    if (asks_for_change(message->msg_iov->iov_base, message->msg_iov->iov_len) &&
        getsockopt(socket, SOL_SOCKET, SO_DOMAIN, &family, &(socklen_t){sizeof family}) == 0 &&
        family == AF_NETLINK)
        turn_await_links();
}

void links_follow_ioctl(unsigned long request)
{
    if (request == SIOCSIFFLAGS || request == SIOCSIFADDR || request == TUNSETIFF)
        turn_await_links();
}
