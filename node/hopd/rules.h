/* hopd's policy routing rules, each for what comes in by one of its interfaces. */
#pragma once

#include "node/hopd/kernel_routes.h"

struct rules {
    uint8_t ip_protocol; /* unless 0, the kernel leaves such packets to the daemon */
    /* Unless NULL, packets are forwarded only within this mesh, and not into what it reserves. */
    const struct kernel_routes *fence;
};

/* Makes these the only rules of hopd's for the interfaces, whoever left the present ones. */
bool rules_set(struct rules rules, const struct interfaces *interfaces, struct netlink *netlink,
               struct error *error);
