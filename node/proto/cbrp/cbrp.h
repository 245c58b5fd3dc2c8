/*
 * The Cluster Based Routing Protocol, draft-ietf-manet-cbrp-spec-01, whose sections the comments
 * cite. Hellos give each node its two-hop topology (neighbours.c), elect heads that are one hop
 * from their members (cluster.c) and show each head the clusters next to its own (adjacency.c,
 * one_way.c). A request visits heads and gateways only (request.c). Its reply gathers a route that
 * avoids the heads where it can (reply.c), and data carries that route, which relays shorten and
 * repair (forward.c).
 */
#pragma once

#include "node/core/protocol.h"

extern const struct protocol cbrp_protocol;
