/* Why a data packet was lost. The names are keys in result files: add, but never rename. */
#pragma once

enum drop_reason {
    DROP_NO_ROUTE,     /* a node had no route, or gave up looking for one */
    DROP_TTL,          /* its hop limit ran out */
    DROP_BUFFER_FULL,  /* a protocol had no room to hold it */
    DROP_LINK_BROKEN,  /* a protocol gave up on the next hop */
    DROP_MALFORMED,    /* a protocol could not read or carry it */
    DROP_OUT_OF_RANGE, /* the next hop could not hear the sender */
    DROP_LINK_LOSS,    /* the link's random loss */
    DROP_COLLISION,    /* another transmission overlapped it at the receiver */
    DROP_QUEUE_FULL,   /* the radio's queue was full */
    DROP_NODE_DOWN,    /* the node that had it was stopped */
    DROP_HOST,         /* the machine lost it, not the model */
    DROP_CORRUPTED,    /* the link damaged it, and the receiver threw it away */
    DROP_DUPLICATE,    /* a protocol took it for a copy of one that it had passed on */
    DROP_LINK_CUT,     /* an event had cut the link to the next hop */
    DROP_NEXT_HOP_STOPPED,
    DROP_UNSEEN, /* it entered a node, and went no way that the observer can follow */
    DROP_REASON_COUNT,
};

const char *drop_reason_name(enum drop_reason reason);
