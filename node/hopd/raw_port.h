/*
 * For a protocol with an IP protocol number of its own. Its packets name their far ends, so the
 * kernel would forward them or refuse them. A packet socket takes them in before it looks.
 */
#pragma once

#include "node/hopd/port.h"

/* What keeps the kernel, and a second daemon, away from the packets. */
struct raw_claim {
    int lock; /* these two are -1 while closed */
    int sink;
    uint8_t ip_protocol; /* 0 unless the routing rule is in place */
};

/* The port gives whole packets, and cannot send. Close both, even after a failure. */
bool raw_port_open(struct port *port, struct raw_claim *claim, uint8_t ip_protocol,
                   const struct interface *interface, struct netlink *netlink, struct error *error);
void raw_claim_close(struct raw_claim *claim, const struct interface *interface,
                     struct netlink *netlink);
