/* A node as an end of the scenario's flows. */
#pragma once

#include <netinet/in.h>

#include "emulator/engine/netns/netns.h"

/* Whether any node has, or any flow needs, an IPv6 address that is more than link-local. */
bool endpoint_needs_ipv6_hosts(const struct scenario *scenario);

/* Of every flow's sockets. Those of IPv6 carry IPv4 too. */
int endpoint_family(const struct netns *netns);

union endpoint_address {
    struct sockaddr any;
    struct sockaddr_in ipv4;
    struct sockaddr_in6 ipv6;
};

/* For such a socket. Leaves the cause of a failure in errno. */
bool endpoint_bind(const struct netns *netns, int socket, uint16_t port);

/* Where such a socket reaches the flow's destination. False while that has no overlay address. */
bool endpoint_aim(struct netns *netns, const struct flow *flow, uint16_t port,
                  union endpoint_address *peer);

/* Opens `member->traffic`. */
bool endpoint_open(struct member *member, struct error *error);

/* Sends a payload from the node's application. False, with the run told, if it got no further. */
bool endpoint_send(struct member *member, const struct flow *flow, const uint8_t *payload,
                   size_t size);

/*
 * The size of the next payload that a flow has sent the node, or -1 if none waits. `arrival` is
 * optional, and in real time.
 */
ssize_t endpoint_read(struct member *member, uint8_t payload[UDP_PAYLOAD_MAX], nanos *arrival);
