/* The TUN device through which the kernel hands over the packets that it has no route for. */
#pragma once

#include <net/if.h>
#include <sys/types.h>

#include "base/linux/netlink.h"

struct tun {
    int descriptor; /* -1 when closed */
    int index;
    char name[IF_NAMESIZE];
    uint32_t unchecked; /* packets read since overflows were last counted */
    uint32_t overflows; /* as last counted */
};

/* Creates the device and brings it up. It goes away when closed. */
bool tun_open(struct tun *tun, size_t mtu, struct netlink *netlink, struct error *error);
void tun_close(struct tun *tun);

/* The next packet's size, or -1 when there is none. */
ssize_t tun_read(struct tun *tun, uint8_t *packet, size_t capacity);

/* The packets lost for lack of room since the last call. */
uint32_t tun_take_overflows(struct tun *tun, struct netlink *netlink);
