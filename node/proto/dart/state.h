/* An instance, and what its files ask of each other. */
#pragma once

#include "base/map.h"
#include "node/core/packet_buffer.h"
#include "node/proto/dart/dart.h"
#include "node/proto/dart/wire.h"

enum {
    DART_NEIGHBOURS_MAX = 512,
    DART_RECORDS_MAX = 4096, /* in each of the tables of entries, cached addresses and lookups */
};

enum dart_counter {
    DART_COUNT_ENTRIES,
    DART_COUNT_UNADDRESSED,
    DART_COUNT_FOUNDINGS,
    DART_COUNT_JOINS,
    DART_COUNT_GRANTS,
    DART_COUNT_CONFLICTS,
    DART_COUNT_RENUMBERINGS,
    DART_COUNT_LOOKUPS,
    DART_COUNT_BUFFERED_LOOKUPS,
    DART_COUNT_HAND_OFFS,
    DART_COUNT_REDIRECTIONS,
    DART_COUNT_REROUTES,
    DART_COUNT_MALFORMED,
};

struct dart_neighbour {
    ipv4 id;
    bool symmetric;
    bool failed; /* the radio gave up on it, and it has not been heard since */
    uint16_t sequence;
    nanos heard_at;
    nanos listed_at; /* when it last said that it hears this node */
    struct dart_status status;
    ARRAY(struct dart_label) routes;
};

struct dart_route {
    struct dart_label label;
    ipv4 next_hop;
};

/* The last label of a route that was lost. */
struct dart_retired {
    struct dart_label label;
    nanos expires;
};

/* A lower identifier that neighbours give for one of this node's own subtrees. */
struct dart_conflict {
    ipv4 rival;
    int level;
    nanos since;
};

struct dart_location {
    ipv4 id;
    uint8_t level; /* of an entry: the subtree that this node is its anchor in */
    dart_address address;
    dart_address carried; /* when cached at a relay: the address that data last came with */
    nanos issued;
    nanos expires;
};

/* A request that its last anchor could not answer yet. */
struct dart_question {
    struct dart_message request;
    nanos arrived;
};

/* A destination that data is held for. */
struct dart_lookup {
    ipv4 id;
    unsigned requests;
    nanos next_request;
};

struct dart {
    struct node *node;
    const struct dart_config *config;

    struct map neighbours; /* by identifier */
    size_t next_listed;    /* where a list of neighbours that did not fit goes on */
    uint16_t sequence;
    nanos next_round;
    nanos last_update;
    struct timer update_timer;
    struct timer review_timer;

    struct dart_status self;
    nanos status_since; /* when it last took or gave up an address */
    ipv4 host;          /* a guest's */
    struct dart_conflict conflict;
    ARRAY(struct dart_grant) grants;
    nanos listen_until;
    nanos next_join;
    nanos grant_due;
    nanos renumbered_at;
    unsigned renumberings_asked;

    uint64_t levels; /* a bit for each route */
    struct dart_route routes[DART_LEVELS_MAX];
    nanos occupied_until[DART_LEVELS_MAX]; /* an empty sibling is not offered before this */
    struct map retired;                    /* by subtree and identifier */

    struct map entries; /* of dart_location, by identifier and level */
    ARRAY(struct dart_question) questions;
    bool published;
    dart_address published_address;
    int moved_level; /* the highest bit changed since the repeats began */
    int repeats_left;
    nanos next_repeat;
    nanos next_publish;

    struct map cache;   /* of dart_location, by identifier */
    struct map lookups; /* by identifier */
    struct packet_buffer waiting;
};

static inline nanos dart_now(const struct dart *dart)
{
    return node_now(dart->node);
}

static inline nanos dart_intervals(const struct dart *dart, double count)
{
    return (nanos)(count * (double)dart->config->update_interval);
}

static inline bool dart_has_route(const struct dart *dart, int level)
{
    return dart->levels >> level & 1;
}

static inline bool dart_is_located(const struct dart *dart)
{
    return dart->self.addressed || dart->self.guest;
}

/* Whether its address and routes count. */
static inline bool dart_is_router(const struct dart_neighbour *neighbour)
{
    return neighbour->symmetric && neighbour->status.addressed;
}

/* ---- update.c ---- */

bool dart_update_receive(struct dart *dart, const struct datagram *datagram);
void dart_update_send(void *context);
void dart_update_soon(struct dart *dart);

/* Draws every conclusion from what the neighbours last said. */
void dart_review(void *context);

/* Hops added to a way through this neighbour, for the signs that it has left; 0 with none. */
unsigned dart_neighbour_doubt(const struct dart *dart, const struct dart_neighbour *neighbour);

/* Whether it has missed two updates, or has failed. */
bool dart_neighbour_is_silent(const struct dart *dart, const struct dart_neighbour *neighbour);

/* NULL unless the link works both ways and has not just failed. */
const struct dart_neighbour *dart_neighbour_usable(const struct dart *dart, ipv4 id);

/* ---- routes.c ---- */

void dart_routes_compute(struct dart *dart);
void dart_routes_clear(struct dart *dart);
void dart_routes_sweep(struct dart *dart);

/* The identifier of this node's own subtree of that level. */
ipv4 dart_subtree_id(const struct dart *dart, int level);

/* The same for a neighbour, as a route of no hops. */
struct dart_label dart_neighbour_subtree(const struct dart_neighbour *neighbour, int level);

/* The identifier that a neighbour gives for its sibling, or 0 if that is empty. */
ipv4 dart_neighbour_sibling_id(const struct dart_neighbour *neighbour, int level);

/* The next hop to the node at exactly this address, or 0. */
ipv4 dart_next_hop(const struct dart *dart, ipv4 id, dart_address address);

/* The next hop to the node XOR-nearest to `key`, or 0 if none is known to be nearer. */
ipv4 dart_next_hop_to_anchor(const struct dart *dart, dart_address key);

/* ---- allocation.c ---- */

/* For a waiting node: takes an address if it is time to. */
void dart_allocation_seek(struct dart *dart);
void dart_allocation_accept(struct dart *dart, const struct dart_grant *grant);
void dart_allocation_release(struct dart *dart);

/* For a node with an address: brings its vacancy and grants up to date. */
void dart_allocation_offer(struct dart *dart);

/* ---- conflict.c ---- */

/* Gives up the address if the neighbours show that it is not valid. */
void dart_conflict_check(struct dart *dart);

/* Acts on what a neighbour has just said, before any route is drawn from it. */
void dart_conflict_hear(struct dart *dart, const struct dart_neighbour *neighbour);

/* Whether the neighbour is still in the subtree that this waiting node had to leave. */
bool dart_conflict_dooms(const struct dart *dart, const struct dart_neighbour *neighbour);

/* For a node that finds no room, and for which being a guest is not enough. */
void dart_conflict_ask_renumbering(struct dart *dart);

/* ---- group.c ---- */

enum dart_group_state {
    DART_GROUP_COUNTING,
    DART_GROUP_COUNTED,  /* its addresses will come from its parent */
    DART_GROUP_HEADLESS, /* they will not: it is the leader, or its parent has gone */
};

enum dart_group_state dart_group_count(struct dart *dart);

/* Grants parts of a range to its children. Returns the level of the block left at `address`. */
int dart_group_divide(struct dart *dart, dart_address first, dart_address last,
                      dart_address *address);

/* ---- location.c ---- */

bool dart_location_receive(struct dart *dart, const struct datagram *datagram);

/* Publishes this node's address when that is due. */
void dart_location_publish(struct dart *dart);

/* Passes on the entries and questions that have a nearer anchor, and forgets the expired. */
void dart_location_hand_off(struct dart *dart);

/* Asks for an address newer than `known`, which may be NULL. */
void dart_location_request(struct dart *dart, ipv4 id, const struct dart_location *known);
void dart_location_tell(struct dart *dart, ipv4 asker, dart_address asker_address,
                        struct dart_record record);

/* Sends a message on from here, or keeps it. `from` is the neighbour not to return it to, or 0. */
void dart_location_route(struct dart *dart, struct dart_message message, ipv4 from);

struct dart_record dart_location_record(const struct dart *dart,
                                        const struct dart_location *location);

/* Keeps the newer of the record and what the table has. NULL if the table is full. */
struct dart_location *dart_location_keep(struct dart *dart, struct map *table, uint64_t key,
                                         const struct dart_record *record);

/* ---- forward.c ---- */

void dart_send_routed(struct dart *dart, ipv4 next_hop, const struct writer *message);
void dart_route_packet(void *instance, const uint8_t *packet, size_t size);
bool dart_data_receive(struct dart *dart, const struct datagram *datagram);
void dart_link_failed(void *instance, ipv4 id, const uint8_t *packet, size_t size);
void dart_cache_learn(struct dart *dart, const struct dart_record *record);
void dart_cache_sweep(struct dart *dart);

/* Sends the held data that now has a way, and asks again for the rest. */
void dart_lookups_pursue(struct dart *dart);

/* ---- describe.c ---- */

extern const char *const dart_roles[];
void dart_outline(const void *instance, struct outline *outline);
void dart_describe(const void *instance, struct description *out);
