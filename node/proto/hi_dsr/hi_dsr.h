/*
 * Hi-DSR (Ohta, Fujimoto, Oda and Kakuda, 2004, section 5): DSR in which each cluster is one node.
 * Each head of node/lib/hi_node runs a node/lib/dsr_router whose neighbours are clusters and
 * which speaks for its members. A data packet carries the clusters that it is to cross.
 *
 * The repairs of section 5.2.2:
 * 1. The next cluster is no longer a neighbour. The head sends FORWARDING_ERROR, and the source's
 *    head takes another route from its cache, or discovers one.
 * 2. The destination has left. Its former head sends DESTINATION_ERROR, and searches for it on
 *    behalf of the packets that it has. The source's head forgets all routes to it, and searches.
 *
 *   head.c  a head's routing among clusters     wire.c  its messages     hi_dsr.c  the descriptor
 */
#pragma once

#include "node/lib/dsr_router/router.h"
#include "node/lib/hi_node/hi_node.h"

enum {
    HI_DSR_CLUSTERING_PORT = 6542,
    HI_DSR_ROUTING_PORT = 6543,
    HI_DSR_MESSAGE_MAX = 9 + DSR_HEADER_MAX,
};

/* Table 2. */
enum hi_dsr_message_type {
    HI_DSR_RREQ = HI_FIRST_MESSAGE_TYPE,
    HI_DSR_RREP,
    HI_DSR_FORWARDING_ERROR,
    HI_DSR_DESTINATION_ERROR,
};

struct hi_dsr_config {
    struct hi_config hi;
    struct dsr_settings dsr;
};

extern const struct protocol hi_dsr_protocol;
extern const struct hi_head_ops hi_dsr_head_ops;

/* The message points into `bytes`. */
struct tree_message hi_dsr_message_write(const struct dsr_packet *packet,
                                         uint8_t bytes[HI_DSR_MESSAGE_MAX]);

/* False unless it is valid, and is what its type says. */
bool hi_dsr_message_read(const struct tree_message *message, struct dsr_packet *packet);
