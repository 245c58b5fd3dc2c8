/*
 * For a protocol that is one OLSR over the whole network, on port 698. Its instance is the core,
 * and the context of its hooks is the node.
 */
#pragma once

#include "node/lib/olsr/olsr.h"

/* clang-format off */
#define OLSR_FLAT_HOOKS \
    .route_changed = olsr_flat_route_changed, \
    .routes_calculated = olsr_flat_routes_calculated

/* All of a descriptor but its name, summary, counters, options and `start`. */
#define OLSR_FLAT_PROTOCOL \
    .forwarding = FORWARD_BY_TABLE, \
    .ports = {{OLSR_PORT, .ticked = true}}, \
    .message_types = olsr_flat_message_types, \
    .tick = olsr_tick, \
    .inspect = olsr_flat_inspect, \
    .stop = olsr_flat_stop, \
    .receive = olsr_flat_receive, \
    .link_failed = olsr_flat_link_failed, \
    .roles = olsr_flat_roles, \
    .outline = olsr_flat_outline, \
    .describe = olsr_flat_describe
/* clang-format on */

extern const char *const olsr_flat_roles[];
extern const char *const olsr_flat_message_types[];

void olsr_flat_route_changed(void *context, ipv4 destination, ipv4 next_hop);
void olsr_flat_routes_calculated(void *context);
void olsr_flat_stop(void *instance);
void olsr_flat_receive(void *instance, const struct datagram *datagram);
void olsr_flat_link_failed(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size);
void olsr_flat_inspect(const struct datagram *datagram, struct inspection *inspection);
void olsr_flat_outline(const void *instance, struct outline *place);
void olsr_flat_describe(const void *instance, struct description *description);
