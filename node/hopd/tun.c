#include "node/hopd/tun.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/if_tun.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/linux/sockets.h"

#define TUN_PATH "/dev/net/tun"

enum {
    QUEUE_PACKETS = 1000,
};

static const char *remedy(int cause)
{
    if (cause == EACCES)
        return "allow it with `sudo chmod 666 " TUN_PATH "`, as most systems do";
    return "load it with `sudo modprobe tun`, or give a container `--device " TUN_PATH "`";
}

bool tun_open(struct tun *tun, size_t mtu, struct netlink *netlink, struct error *error)
{
    *tun = (struct tun){.descriptor = open(TUN_PATH, O_RDWR | O_NONBLOCK | O_CLOEXEC)};
    if (tun->descriptor < 0)
        return error_set(error, "cannot open " TUN_PATH ": %s; %s", strerror(errno), remedy(errno));
    struct ifreq request = {.ifr_name = "hop%d", .ifr_flags = IFF_TUN | IFF_NO_PI};
    if (ioctl(tun->descriptor, TUNSETIFF, &request) < 0)
        return error_set(error, "cannot create a TUN device: %s", strerror(errno));
    memcpy(tun->name, request.ifr_name, sizeof tun->name);
    tun->index = (int)if_nametoindex(tun->name);

    struct ifinfomsg link = {.ifi_index = tun->index, .ifi_flags = IFF_UP, .ifi_change = IFF_UP};
    struct nlmsghdr *change = netlink_add(netlink, RTM_NEWLINK, 0, &link, sizeof link);
    mnl_attr_put_u32(change, IFLA_MTU, mtu);
    mnl_attr_put_u32(change, IFLA_TXQLEN, QUEUE_PACKETS);
    int cause = netlink_commit(netlink);
    return !cause || error_set(error, "cannot bring up %s: %s", tun->name, strerror(cause));
}

void tun_close(struct tun *tun)
{
    descriptor_close(&tun->descriptor);
}

ssize_t tun_read(struct tun *tun, uint8_t *packet, size_t capacity)
{
    ssize_t size = read(tun->descriptor, packet, capacity);
    tun->unchecked += size >= 0;
    return size;
}

static int visit_link(const struct nlmsghdr *message, void *context)
{
    struct tun *tun = context;
    const struct nlattr *stats = netlink_attribute(message, sizeof(struct ifinfomsg), IFLA_STATS);
    if (stats)
        tun->overflows = ((const struct rtnl_link_stats *)mnl_attr_get_payload(stats))->tx_dropped;
    return MNL_CB_OK;
}

uint32_t tun_take_overflows(struct tun *tun, struct netlink *netlink)
{
    /* A queue that overflowed was full, so emptying it is sure to bring on a check. */
    if (tun->unchecked < QUEUE_PACKETS / 2)
        return 0;
    uint32_t reported = tun->overflows;
    struct ifinfomsg link = {.ifi_index = tun->index};
    tun->unchecked = 0;
    netlink_query(netlink, RTM_GETLINK, NLM_F_ACK, &link, sizeof link, visit_link, tun);
    return tun->overflows - reported;
}
