/* An instance's state, shared by the files of this folder. */
#pragma once

#include "node/core/node.h"
#include "node/lib/olsr/outbox.h"
#include "node/proto/hclsr/wire.h"

enum {
    HCLSR_NEIGHBOURS_MAX = 1024,
    HCLSR_LINKS_MAX = 160,     /* in a CTC that this node writes */
    HCLSR_RECORDS_MAX = 8192,  /* parts of CTCs */
    HCLSR_CLUSTERS_MAX = 8192, /* of level 1 */
    HCLSR_RELAYS_MAX = 4,      /* remembered for one CTC */
    HCLSR_NEARBY_MAX = 8192,
    HCLSR_LOCATIONS_MAX = 16384,
};

struct hclsr_config {
    int levels;
    nanos hello_interval;
    nanos ctc_interval;
    int hold_intervals;
    int discovery_intervals;
    nanos route_interval;
    bool triggered_ctc;
    bool avoid_overdue;
};

enum hclsr_counter {
    HCLSR_HEADS, /* of level 1; the other levels follow */
    HCLSR_GATEWAYS = HCLSR_HEADS + HCLSR_LEVELS_MAX,
    HCLSR_LOCATIONS,
    HCLSR_CLUSTER_CHANGES,
    HCLSR_RESIGNATIONS,
    HCLSR_CTC_SENT,
    HCLSR_CTC_FORWARDED,
    HCLSR_TABLE_CALCULATIONS,
    HCLSR_NEIGHBOUR_ADDITIONS,
    HCLSR_NEIGHBOUR_DELETIONS,
    HCLSR_MALFORMED,
};

struct hclsr_route {
    ipv4 next_hop; /* 0: there is no route */
    uint16_t hops;
    bool overdue; /* its next hop is */
};

/* Another node of the same level, as an election sees it. */
struct hclsr_peer {
    ipv4 address;
    struct hclsr_standing standing;
};

/* The symmetric neighbours of a neighbour, by one part of its HELLO. */
struct hclsr_listing {
    uint64_t digest;
    ARRAY(struct hclsr_entry) entries;
};

struct hclsr_neighbour {
    struct hclsr_peer peer;
    bool symmetric;
    bool gateway; /* chosen in this node's latest HELLO */
    bool lists_us;
    bool chooses_us;
    bool overdue; /* its HELLO is, or a packet for it has failed */
    nanos heard;
    nanos overdue_at;
    nanos expires;
    ARRAY(struct hclsr_listing) listings; /* by part */
};

/* A neighbour that a CTC came from. */
struct hclsr_relay {
    ipv4 address;
    uint8_t hops; /* from the originator to this node */
    nanos expires;
};

/* The latest of one part of one head's CTC(K). */
struct hclsr_record {
    struct hclsr_peer peer;
    uint8_t level;
    struct hclsr_part part;
    uint8_t ttl; /* the greatest that a copy came with */
    uint16_t sequence;
    bool resigned;
    uint64_t digest;
    nanos usable_until; /* after a resignation, the rest only recognises late copies */
    nanos expires;
    ARRAY(uint8_t) links;
    /* Below the top level only: */
    ARRAY(uint8_t) groups;
    struct hclsr_relay *relays;  /* [HCLSR_RELAYS_MAX] */
    struct hclsr_route way_back; /* to the originator, through a neighbour that has heard this */
};

/* What a CTC of a higher level last said of a cluster of level 1. */
struct hclsr_enclosure {
    ipv4 head;
    uint8_t hops; /* as in struct hclsr_group */
    nanos expires;
};

/* A cluster of level 1. The heads of all levels are among their heads. */
struct hclsr_cluster {
    ipv4 head;
    uint16_t group;           /* in the forwarding table */
    uint16_t local_hops;      /* to its head, by HELLOs and the CTCs of its own head */
    uint16_t inner_hops;      /* without crossing a link of the top level */
    struct hclsr_route route; /* to its head, if that is in view */
    ipv4 previous_hop;        /* of that route, in the last calculation */
    ipv4 next_hop;            /* for its members */
    nanos expires;
    struct hclsr_enclosure above[HCLSR_LEVELS_MAX - 1]; /* from level 2 */
};

struct hclsr_location {
    ipv4 head;
    uint16_t group;
    uint8_t level; /* of the CTC that said so */
    nanos trusted_until;
    nanos expires;
};

/* A node within two hops. */
struct hclsr_nearby {
    struct hclsr_route route;
    ipv4 installed;
};

/* This node as a node of one level, which it is while it heads a cluster of that level. */
struct hclsr_level {
    struct hclsr *hclsr;
    uint8_t number;
    struct hclsr_standing standing; /* the degree and size are those last advertised */
    nanos waits_until;              /* while undecided, it founds no cluster before then */
    nanos next_early;
    uint64_t digest; /* of its latest CTC */
    struct timer timer;
};

struct hclsr {
    struct node *node;
    const struct hclsr_config *config;
    struct hclsr_level levels[HCLSR_LEVELS_MAX + 1];
    nanos joins_from;
    nanos gateway_until;

    struct map neighbours; /* address -> struct hclsr_neighbour */
    struct map records;    /* originator, level and part -> struct hclsr_record */
    struct map nearby;     /* address -> struct hclsr_nearby */
    struct map clusters;   /* head -> struct hclsr_cluster */
    struct map locations;  /* address -> struct hclsr_location */
    ARRAY(uint16_t) free_groups;

    bool nearby_stale;
    bool routes_stale;
    nanos neighbours_due;
    nanos records_due;
    nanos locations_due;
    nanos next_calculation;
    struct timer update_timer;
    struct olsr_outbox outbox;
};

static inline nanos hclsr_now(const struct hclsr *hclsr)
{
    return node_now(hclsr->node);
}

/* Between a level's messages. F(K) = 1 / 2^K: each level speaks half as often as the one below. */
static inline nanos hclsr_interval(const struct hclsr_config *config, unsigned level)
{
    return level ? config->ctc_interval << (level - 1) : config->hello_interval;
}

static inline nanos hclsr_hold(const struct hclsr_config *config, unsigned level)
{
    return config->hold_intervals * hclsr_interval(config, level);
}

static inline nanos hclsr_max_jitter(const struct hclsr_config *config)
{
    return MIN(config->hello_interval, config->ctc_interval) / 4;
}

/* 3^K: the most hops between neighbours of level K. */
static inline unsigned hclsr_reach(unsigned level)
{
    unsigned hops = 1;
    while (level--)
        hops *= 3;
    return hops;
}

static inline bool hclsr_is_top(const struct hclsr *hclsr, unsigned level)
{
    return level == (unsigned)hclsr->config->levels;
}

/* Whether this node is a node of that level. */
static inline bool hclsr_is_at(const struct hclsr *hclsr, unsigned level)
{
    return level == 0 || hclsr->levels[level - 1].standing.head == hclsr->node->address;
}

static inline bool hclsr_is_gateway(const struct hclsr *hclsr)
{
    return hclsr->gateway_until > hclsr_now(hclsr) && !hclsr_is_at(hclsr, 1);
}

/* The paper's order of merit: the higher connectivity, and then the lower address. */
static inline uint64_t hclsr_merit(unsigned connectivity, ipv4 address)
{
    return map_pair_key(connectivity, ~address);
}

static inline struct hclsr_route hclsr_route_through(const struct hclsr_neighbour *neighbour,
                                                     unsigned hops)
{
    return (struct hclsr_route){neighbour->peer.address, hops, neighbour->overdue};
}

/*
 * Takes the offer if it is better, and returns whether it was. Of equally short routes, one whose
 * next hop is not overdue is better, and after that the one through the next hop in use.
 */
static inline bool hclsr_route_improve(struct hclsr_route *route, struct hclsr_route offer,
                                       ipv4 in_use)
{
    unsigned present = route->hops << 2 | route->overdue << 1 | (route->next_hop != in_use);
    unsigned offered = offer.hops << 2 | offer.overdue << 1 | (offer.next_hop != in_use);
    if (route->next_hop && offered >= present)
        return false;
    *route = offer;
    return true;
}

/* update.c */
void hclsr_update(void *context);
void hclsr_update_now(struct hclsr *hclsr); /* after the present batch of messages */
void hclsr_update_by(struct hclsr *hclsr, nanos due);
void hclsr_routes_invalidate(struct hclsr *hclsr);

/* pace.c */
void hclsr_originate(struct hclsr *hclsr, unsigned level, const struct writer *body);

/* When a level's next HELLO or CTC leaves: after its interval, or as soon as it may. */
void hclsr_level_rest(struct hclsr_level *level);
void hclsr_level_hasten(struct hclsr_level *level);

/* How long a message of this level that has just arrived is believed. */
nanos hclsr_validity(const struct hclsr *hclsr, unsigned level, const struct olsr_message *message);

/* hello.c */
void hclsr_hello_send(void *context);

/* neighbours.c */
bool hclsr_hello_receive(struct hclsr *hclsr, const struct olsr_message *message);
struct hclsr_neighbour *hclsr_symmetric_neighbour(const struct hclsr *hclsr, ipv4 address);
void hclsr_link_failed(struct hclsr *hclsr, ipv4 address);
void hclsr_neighbours_expire(struct hclsr *hclsr);
void hclsr_neighbours_free(struct hclsr *hclsr);

/* election.c */

/* The head that `self` should have now: itself, a peer or none. */
ipv4 hclsr_elect(struct hclsr_peer self, const struct hclsr_peer *peers, size_t count,
                 bool may_found);
void hclsr_elections_run(struct hclsr *hclsr);

/* Counts the level's degree and size afresh, for a message that is about to leave. */
struct hclsr_standing hclsr_standing_refresh(struct hclsr_level *level);

/* gateway.c */
void hclsr_gateways_select(struct hclsr *hclsr);

/* ctc.c */
void hclsr_ctc_send(void *context);
void hclsr_ctc_resign(struct hclsr_level *level);
void hclsr_ctcs_hasten_changed(struct hclsr *hclsr);

/* topology.c */
bool hclsr_ctc_receive(struct hclsr *hclsr, ipv4 sender, const struct olsr_message *message);
struct hclsr_record *hclsr_record_find(const struct hclsr *hclsr, ipv4 head, unsigned level,
                                       unsigned part);

/* Whether this record stands for a present head of that level. Each has one such. */
static inline bool hclsr_record_is_peer(const struct hclsr_record *record, unsigned level)
{
    return record->level == level && record->part.index == 0 && !record->resigned;
}

static inline struct reader hclsr_record_links(const struct hclsr_record *record)
{
    return reader_of(record->links.items, record->links.count);
}

void hclsr_records_expire(struct hclsr *hclsr);
void hclsr_records_free(struct hclsr *hclsr);

/* location.c */
void hclsr_locations_learn(struct hclsr *hclsr, ipv4 originator, const struct hclsr_ctc *ctc,
                           nanos validity);
void hclsr_locations_expire(struct hclsr *hclsr);

/* Gives a node that is no longer within two hops the route of its cluster, or none. */
void hclsr_location_install(struct hclsr *hclsr, ipv4 address);

/* nearby.c */
void hclsr_nearby_calculate(struct hclsr *hclsr);

/* routes.c */
void hclsr_routes_calculate(struct hclsr *hclsr);

/* describe.c */
extern const char *const hclsr_roles[];
void hclsr_outline(const void *instance, struct outline *outline);
void hclsr_describe(const void *instance, struct description *description);
