/* Sending a data packet again after its next hop has failed. */
#pragma once

#include "node/core/node.h"

/*
 * Copies a valid IP packet for another try. Each costs a hop of its TTL, or one that no link can
 * carry would be tried for ever. False if it has none left, and has been dropped.
 */
bool retry_copy(struct node *node, const uint8_t *packet, size_t size, uint8_t copy[LINK_MTU]);
