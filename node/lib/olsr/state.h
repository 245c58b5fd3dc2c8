/* The core's information repositories (RFC 3626, section 4), shared by the files of this folder. */
#pragma once

#include "node/lib/olsr/olsr.h"
#include "node/lib/olsr/outbox.h"

enum {
    OLSR_VERTICES_MAX = 8192,
    OLSR_LINKS_MAX = 1024,
    OLSR_ARCS_MAX = 1024,      /* from one vertex */
    OLSR_DUPLICATES_MAX = 512, /* from one originator */
    OLSR_SELF = 0,             /* this node's vertex, which also stands for "none" */
};

/*
 * The tuples that share a first address: a neighbour's two-hop tuples, or an originator's topology
 * tuples. Those that its latest message named come first, and share one expiry.
 */
struct olsr_arcs {
    uint64_t digest; /* of the latest message; 0 if the next must be decoded in any case */
    nanos expires;
    uint16_t *heads; /* [count] vertices */
    nanos *older;    /* [count - latest]: when each of the others expires */
    uint16_t count;
    uint16_t latest;
};

/* What one message says about a set of arcs. */
struct olsr_arcs_update {
    nanos expires;
    bool replaces; /* arcs that it does not name are removed, not left to expire */
    size_t count;
    uint16_t heads[OLSR_ARCS_MAX];
    uint8_t marks[OLSR_VERTICES_MAX];
};

struct olsr_arcs_change {
    unsigned added;
    unsigned removed;
};

struct olsr_duplicate {
    uint32_t expires_s;
    uint16_t sequence;
};

struct olsr_vertex {
    ipv4 address; /* 0: the slot is free */
    ipv4 next_hop;
    uint16_t distance;
    uint16_t main; /* the vertex of the node that has this as a further interface, or none */
    uint16_t ansn;
    ARRAY(struct olsr_duplicate) duplicates; /* oldest first */
    nanos main_expires;
    nanos ansn_expires;
    struct olsr_arcs topology;
};

/* With one interface, the link, neighbour and MPR selector tuples of a neighbour are one record. */
struct olsr_link {
    ipv4 address; /* of the neighbour's interface */
    ipv4 main_address;
    uint16_t vertex; /* of its main address */
    uint16_t interface_vertex;
    uint8_t willingness;
    uint8_t our_link_type; /* how its latest HELLO listed this node */
    bool selects_us;       /* likewise */
    bool reports_loss;     /* its latest HELLO listed a lost link */
    bool symmetric;
    bool selector;
    bool mpr;
    bool advertised; /* in the latest TC */
    bool pending;
    bool overdue;
    bool outside; /* see olsr_set_outside */
    nanos heard;
    nanos overdue_at; /* 0 without avoid-overdue */
    nanos symmetric_until;
    nanos heard_until;
    nanos selector_until;
    nanos lost_until;
    nanos expires;
    struct olsr_arcs two_hop;

    /* For hysteresis. */
    nanos hello_interval;
    nanos silent_at;
    float quality;
    uint16_t packet_sequence;
    uint16_t silences; /* losses already inferred since that packet */
};

struct olsr {
    struct node *node;
    const struct olsr_config *config;
    const struct olsr_hooks *hooks;
    void *context;

    struct map links;   /* interface address -> struct olsr_link */
    struct map indices; /* address -> uint16_t, its vertex */
    ARRAY(struct olsr_vertex) vertices;
    ARRAY(uint16_t) free_vertices;
    ARRAY(struct olsr_association) associations;
    unsigned alias_count;
    unsigned tc_round; /* see the hook `shape_tc` */
    size_t horizon;    /* see olsr_envelope_set_horizon */
    size_t selector_count;
    size_t route_count;

    bool olsrd_noticed;
    bool mprs_stale;
    bool advertised_link_removed;
    uint16_t ansn;
    nanos tc_needed_until;
    nanos next_early_hello;
    nanos next_early_tc;
    nanos next_calculation;
    nanos next_collection;

    struct timer hello_timer;
    struct timer tc_timer;
    struct timer route_timer;
    struct timer link_sweep;
    struct timer topology_sweep;

    struct olsr_outbox outbox;
};

/* Limited OLSR ignores whatever would take its tables past `memory-limit`. */
static inline bool olsr_has_room(const struct olsr *olsr, size_t growth)
{
    size_t limit = (size_t)olsr->config->memory_limit;
    return !limit || !growth || olsr->node->memory.bytes + growth <= limit;
}

/* The bytes that one more item would cost. */
#define ARRAY_GROWTH(array) \
    ((array)->count < (array)->capacity ? 0 : ((array)->capacity / 2 + 4) * sizeof *(array)->items)

static inline size_t map_growth(const struct map *map)
{
    size_t entry = sizeof *map->keys + map->value_size + 2 * sizeof *map->slots;
    return map->count < map->capacity ? 0 : MAX(map->capacity, 8) * entry;
}

/* association.c */
void olsr_hna_send(struct olsr *olsr);
void olsr_hna_receive(struct olsr *olsr, const struct olsr_message *message);
void olsr_associations_expire(struct olsr *olsr, nanos *next); /* lowers it to the next expiry */
void olsr_associations_route(struct olsr *olsr);
void olsr_associations_describe(const struct olsr *olsr, struct description *description);

/* graph.c */

/* Adds a vertex if need be, which moves the others. None for an unusable address, or when full. */
uint16_t olsr_vertex_of(struct olsr *olsr, ipv4 address);
void olsr_vertices_collect(struct olsr *olsr);
void olsr_vertex_clear(struct olsr_vertex *vertex); /* all but its address and route */

void olsr_arcs_begin(struct olsr *olsr, struct olsr_arcs_update *update,
                     const struct olsr_message *message);

/* `addresses` are from an opened packet, so they are whole. */
void olsr_arcs_name(struct olsr *olsr, struct olsr_arcs_update *update, struct reader addresses);
void olsr_arcs_withdraw(struct olsr *olsr, struct olsr_arcs_update *update,
                        struct reader addresses);

struct olsr_arcs_change olsr_arcs_apply(struct olsr *olsr, struct olsr_arcs *arcs,
                                        struct olsr_arcs_update *update);

/* Both return how many arcs they removed. The first lowers `next` to the next expiry. */
unsigned olsr_arcs_expire(struct olsr_arcs *arcs, nanos now, nanos *next);
unsigned olsr_arcs_clear(struct olsr_arcs *arcs);

/* Makes the next HELLO and TC of every originator be decoded afresh. */
void olsr_arcs_forget_digests(struct olsr *olsr);

/* link.c */

/* The link that a HELLO arrived on, added if need be; NULL if there is no room. */
struct olsr_link *olsr_link_of_hello(struct olsr *olsr, ipv4 sender, ipv4 originator);

/* Brings `symmetric` and `selector` into line with the link's times, with all that follows. */
void olsr_link_update(struct olsr *olsr, struct olsr_link *link);
void olsr_link_remove(struct olsr *olsr, struct olsr_link *link);
void olsr_links_sweep(void *context);
void olsr_two_hop_changed(struct olsr *olsr, struct olsr_arcs_change change);

/* hysteresis.c */
void olsr_hysteresis_packet(struct olsr *olsr, struct olsr_link *link, uint16_t sequence);
void olsr_hysteresis_silence(struct olsr *olsr, struct olsr_link *link);

/* hello.c */
void olsr_hello_send(void *context);
void olsr_hello_hasten(struct olsr *olsr);
void olsr_hello_receive(struct olsr *olsr, ipv4 sender, const struct olsr_message *message);

/* mpr.c */
void olsr_mprs_refresh(struct olsr *olsr);

/* topology.c */
void olsr_tc_send(void *context);
void olsr_tc_withdraw(struct olsr *olsr); /* queues a last one, if any is still believed */
void olsr_tc_hasten(struct olsr *olsr);
void olsr_tc_receive(struct olsr *olsr, uint16_t originator, const struct olsr_message *message);
void olsr_mid_receive(struct olsr *olsr, uint16_t originator, const struct olsr_message *message);
void olsr_topology_sweep(void *context);

/* flooding.c */
void olsr_duplicates_expire(struct olsr_vertex *originator, nanos now);

/* routes.c */
void olsr_routes_invalidate(struct olsr *olsr);
void olsr_routes_calculate(void *context);
