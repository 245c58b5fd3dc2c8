#include "node/core/drop.h"

const char *drop_reason_name(enum drop_reason reason)
{
    static const char *const names[DROP_REASON_COUNT] = {
        [DROP_NO_ROUTE] = "no_route",
        [DROP_TTL] = "ttl",
        [DROP_BUFFER_FULL] = "buffer_full",
        [DROP_LINK_BROKEN] = "link_broken",
        [DROP_MALFORMED] = "malformed",
        [DROP_OUT_OF_RANGE] = "out_of_range",
        [DROP_LINK_LOSS] = "link_loss",
        [DROP_COLLISION] = "collision",
        [DROP_QUEUE_FULL] = "queue_full",
        [DROP_NODE_DOWN] = "node_down",
        [DROP_HOST] = "host",
        [DROP_CORRUPTED] = "corrupted",
        [DROP_DUPLICATE] = "duplicate",
        [DROP_LINK_CUT] = "link_cut",
        [DROP_NEXT_HOP_STOPPED] = "next_hop_stopped",
        [DROP_UNSEEN] = "unseen",
    };
    return names[reason];
}
