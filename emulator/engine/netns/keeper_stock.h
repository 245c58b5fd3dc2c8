/*
 * The keeper's supply of empty network namespaces that are routers. Making one is over half the
 * work of a node, so for a large mesh a child does that ahead, on another processor.
 */
#pragma once

#include "base/error.h"

struct stock {
    bool owns_proc; /* see namespaces_mount_proc */
    uint32_t made;
    uint32_t ordered; /* from the child, and not yet taken */
    int supplier;
};

bool stock_order(struct stock *stock, uint32_t count, uint8_t ttl, struct error *error);

/* A netlink socket in a new namespace, or -1. The caller may have been moved there. */
int stock_take(struct stock *stock, uint8_t ttl, struct error *error);
