/* The part of a simulated node that stands in for Linux: framing, forwarding and local delivery. */
#pragma once

#include "emulator/engine/sim/sim.h"

extern const struct node_host kernel_host;

/* An application sends a UDP payload. */
void kernel_send(struct sim_node *host, ipv4 destination, const uint8_t *payload, size_t size);

/* An IP frame arrives that is not for one of the protocol's ports. */
void kernel_receive(struct sim_node *host, const struct frame *frame);
