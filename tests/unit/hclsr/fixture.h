/* One L-HCLSR node on OLSR's bench, told what its neighbours say. Addresses are host numbers. */
#pragma once

#include <criterion/criterion.h>

#include "node/proto/hclsr/hclsr.h"
#include "node/proto/hclsr/state.h"
#include "tests/unit/olsr/fixture.h"

/* It calculates routes at once. */
#define START_HCLSR(...) \
    bench_start(&hclsr_protocol, 0, OPTIONS("route-interval", "0", ##__VA_ARGS__))

struct listed {
    unsigned host; /* 0 ends a list */
    unsigned head;
    uint8_t degree;
};

#define LISTED(...) ((const struct listed[]){__VA_ARGS__, {0}})

struct told_hello {
    unsigned head;
    uint8_t degree;
    uint8_t size;
    const struct listed *others;
    bool deaf;    /* it does not list this node */
    bool chooses; /* this node, as a gateway */
};

/* A CTC with one link and one group at most. */
struct told_ctc {
    unsigned from;
    uint8_t level;
    uint16_t sequence;
    uint8_t ttl;
    uint8_t hops;
    unsigned parent;
    uint8_t degree;
    bool resigned;
    unsigned link;
    uint8_t link_hops;
    unsigned group; /* its head, if not the originator */
    uint8_t group_hops;
    const unsigned *members;
};

void tell_hello(unsigned sender, struct told_hello hello);
void tell_ctc(unsigned sender, struct told_ctc ctc);
#define TELL_HELLO(sender, ...) tell_hello(sender, (struct told_hello){__VA_ARGS__})
#define TELL_CTC(sender, ...) tell_ctc(sender, (struct told_ctc){__VA_ARGS__})

/* The node's head, one level above this one. */
unsigned own_head(unsigned level);

/* Runs until the node, alone, has founded a cluster and advertised it. */
void become_head(void);

/* The flags under which the node's next HELLO lists a host, or -1. */
int next_hello_flags(unsigned host);

/* How many CTCs of this level and originator are in `bench.sent`; `last` may be NULL. */
size_t count_ctcs(unsigned originator, unsigned level, struct olsr_message *last);
