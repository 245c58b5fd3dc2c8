/*
 * F-OLSR (Clausen; Adjih et al.), built from a published summary: OLSR with the fish eye technique.
 * A TC's TTL varies from one to the next, so that near nodes hear of a change often and far ones
 * seldom. A packet sets out on an old route, which each node nearer to the destination corrects.
 * The messages are RFC 3626's, so it runs beside plain OLSR.
 */
#pragma once

#include "node/lib/olsr/olsr.h"

struct f_olsr_config {
    struct olsr_config olsr;
    int scope;
    int levels;
};

extern const struct protocol f_olsr_protocol;
