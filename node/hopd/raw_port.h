/*
 * For a protocol with an IP protocol number of its own. Its packets name their far ends, so the
 * kernel would forward them or refuse them. A packet socket takes them in before it looks, and a
 * rule (see rules.h) then drops them.
 */
#pragma once

#include "node/hopd/port.h"

/* The port gives whole packets, and cannot send. Close it even after a failure. */
bool raw_port_open(struct port *port, uint8_t ip_protocol, const struct interfaces *interfaces,
                   struct error *error);
