/* The hub's bridges and their ports, through a routing socket in its namespace. */
#pragma once

#include "base/linux/netlink.h"

/* Bridges count from 0, one for each network. */
bool bridge_create(struct netlink *route, size_t bridge, struct error *error);

/* Only unicasts for `address`, and broadcasts, leave through the port. */
bool bridge_add_port(struct netlink *route, size_t bridge, uint32_t port, ipv4 address,
                     struct error *error);

/* The kernel notices a port's carrier a moment late, and until then passes nothing. */
bool bridge_await_port(struct netlink *route, uint32_t port, struct error *error);

/* The frames that left through the port and that the node's kernel had no room for. */
bool bridge_count_drops(struct netlink *route, uint32_t port, uint64_t *count, struct error *error);
