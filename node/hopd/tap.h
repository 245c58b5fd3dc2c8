/* A glimpse of the unicast data that the kernel sends, forwards and accepts on the interfaces. */
#pragma once

#include "node/core/node.h"
#include "node/hopd/interface.h"

/* Returns a socket, or -1. The protocol's own datagrams are left out. */
int tap_open(const struct interfaces *interfaces, const struct protocol *protocol,
             struct error *error);

/* Adds the data that has passed to `seen`: see node_report_seen. */
void tap_read(int tap, struct map *seen);
