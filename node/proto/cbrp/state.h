/* An instance, and what its files ask of each other. */
#pragma once

#include "node/core/node.h"
#include "node/core/packet_buffer.h"
#include "node/lib/send_queue/send_queue.h"
#include "node/proto/cbrp/wire.h"

struct cbrp_config {
    nanos hello_interval;
    int hello_loss;
    nanos contention_period;
    nanos undecided_period;
    nanos request_timeout;
    nanos max_request_timeout;
    nanos route_lifetime;
    nanos buffer_time;
    int buffer_packets;
    bool one_way_links;
    bool shorten;
    bool repair;
    int max_repairs;
    bool acks;
    nanos ack_timeout;
    int ack_retries;
};

enum cbrp_counter {
    CBRP_COUNT_HEADS,
    CBRP_COUNT_UNDECIDED,
    CBRP_COUNT_ELECTIONS,
    CBRP_COUNT_RESIGNATIONS,
    CBRP_COUNT_TRIGGERED_HELLOS,
    CBRP_COUNT_ONE_WAY_LINKS,
    CBRP_COUNT_DISCOVERIES,
    CBRP_COUNT_FAILED_DISCOVERIES,
    CBRP_COUNT_SHORTENINGS,
    CBRP_COUNT_REPAIRS,
    CBRP_COUNT_GRATUITOUS_REPLIES,
    CBRP_COUNT_ROUTE_ERRORS,
    CBRP_COUNT_RETRANSMISSIONS,
    CBRP_COUNT_MALFORMED,
};

enum {
    CBRP_CACHE_MAX = 64,
    CBRP_DISCOVERIES_MAX = 256,
    CBRP_RECENT_MAX = 4096,
    CBRP_LETTERS_MAX = 256,
};

/* The neighbour table, whose hellos are the two-hop topology database (3). */
struct cbrp_neighbour {
    ipv4 address;
    bool admitted; /* it has been heard twice in a row */
    bool hears_us;
    bool failed;  /* a unicast to it was lost, and nothing has come from it since */
    ipv4 refuted; /* a node that its hello lists, but that it has since reported unreachable */
    nanos heard_at;
    nanos contention_ends; /* its c_timer, or 0 */
    struct cbrp_hello hello;
    uint8_t *bytes; /* what `hello` points into */
    size_t size;
};

struct cbrp_adjacent {
    ipv4 head;
    uint8_t hops;   /* 1 for a member's own heads */
    bool from_only; /* every way to it has a link that is only heard */
};

/* The cluster adjacency table. Gateways are chosen at each use, by cbrp_gateway. */
struct cbrp_adjacency {
    size_t count;
    struct cbrp_adjacent clusters[CBRP_ADJACENT_MAX];
};

/* A LINK_TO entry: the way to a head over a link that this side cannot hear. */
struct cbrp_outlet {
    ipv4 hops[CBRP_REACH]; /* the last is the head */
    uint8_t hop_count;
    bool blind; /* the first hop is that link */
    nanos expires;
};

/* A route discovery, or a search for an outlet. */
struct cbrp_search {
    nanos due;
    nanos wait;
    uint8_t repairs; /* the most that a packet waiting for it has had */
};

struct cbrp_cached_route {
    struct cbrp_route route; /* from this node on */
    bool one_way;
    nanos expires;
};

enum cbrp_subject {
    CBRP_SEEN_FLOOD,
    CBRP_SEEN_SHORT_CUT,
    CBRP_SEEN_ANSWER,
    CBRP_SEEN_SERIAL,
    CBRP_SEEN_ERROR,
    CBRP_SEEN_GRATUITOUS,
};

struct cbrp_sighting {
    nanos expires;
    unsigned count;
};

/* A message that waits for its acknowledgement. */
struct cbrp_letter {
    ipv4 peer;
    uint16_t serial;
    unsigned retries;
    nanos sent_at;
    nanos due;
    uint8_t *bytes;
    size_t size;
};

struct cbrp {
    struct node *node;
    const struct cbrp_config *config;

    enum cbrp_role role;
    struct timer role_timer; /* u_timer, the first c_timer, or the expiry of the last head */

    struct map neighbours; /* address -> struct cbrp_neighbour */
    struct timer hello_timer;
    struct timer trigger_timer;
    nanos hello_slot; /* the start of the interval in which the next periodic hello goes */
    nanos hello_sent_at;

    struct map outlets;       /* head -> struct cbrp_outlet */
    struct map link_searches; /* head -> struct cbrp_search */

    uint16_t next_id;
    struct map discoveries; /* destination -> struct cbrp_search */
    struct timer discovery_timer;
    struct packet_buffer waiting;
    ARRAY(struct cbrp_cached_route) cache;
    struct map recent; /* see cbrp_sight -> struct cbrp_sighting */

    uint16_t next_serial;
    nanos round_trip; /* smoothed, from a message to its acknowledgement */
    struct send_queue outbox;
    ARRAY(struct cbrp_letter) letters; /* oldest first */
    struct timer letter_timer;
};

static inline nanos cbrp_now(const struct cbrp *cbrp)
{
    return node_now(cbrp->node);
}

/* Both how late a hello may be sent and how late it may be read. */
static inline nanos cbrp_tick(const struct cbrp_config *config)
{
    return config->hello_interval / 8;
}

/* ---- neighbours.c ---- */

/* When the neighbour will have missed this many hellos. */
static inline nanos cbrp_misses_at(const struct cbrp *cbrp, const struct cbrp_neighbour *neighbour,
                                   int hellos)
{
    return neighbour->heard_at + hellos * cbrp->config->hello_interval +
           2 * cbrp_tick(cbrp->config);
}

static inline nanos cbrp_expiry(const struct cbrp *cbrp, const struct cbrp_neighbour *neighbour)
{
    return cbrp_misses_at(cbrp, neighbour, cbrp->config->hello_loss + 1);
}

static inline bool cbrp_is_overdue(const struct cbrp *cbrp, const struct cbrp_neighbour *neighbour)
{
    return cbrp_now(cbrp) >= cbrp_misses_at(cbrp, neighbour, 1);
}

/* These three take NULL. Each asks more than the one before. */
static inline bool cbrp_is_heard(const struct cbrp *cbrp, const struct cbrp_neighbour *neighbour)
{
    return neighbour && neighbour->admitted && cbrp_now(cbrp) < cbrp_expiry(cbrp, neighbour);
}

static inline bool cbrp_is_two_way(const struct cbrp *cbrp, const struct cbrp_neighbour *neighbour)
{
    return cbrp_is_heard(cbrp, neighbour) && neighbour->hears_us;
}

static inline bool cbrp_is_usable(const struct cbrp *cbrp, const struct cbrp_neighbour *neighbour)
{
    return cbrp_is_two_way(cbrp, neighbour) && !neighbour->failed;
}

static inline struct cbrp_neighbour *cbrp_neighbour(const struct cbrp *cbrp, ipv4 address)
{
    return map_get(&cbrp->neighbours, address);
}

/* Usable, and it has missed no hello. */
bool cbrp_is_fresh(const struct cbrp *cbrp, ipv4 address);

/* Whether the neighbour has a two-way link to that node. */
bool cbrp_links_to(const struct cbrp_neighbour *neighbour, ipv4 address);

bool cbrp_hello_receive(struct cbrp *cbrp, const struct datagram *datagram);
void cbrp_hello_send(struct cbrp *cbrp);
void cbrp_hello_trigger(struct cbrp *cbrp);
void cbrp_hello_triggered(void *context);
void cbrp_neighbours_expire(struct cbrp *cbrp);

/* ---- cluster.c ---- */

static inline bool cbrp_is_linked_head(const struct cbrp *cbrp,
                                       const struct cbrp_neighbour *neighbour)
{
    return neighbour->hello.role == CBRP_HEAD && cbrp_is_two_way(cbrp, neighbour);
}

void cbrp_take_role(struct cbrp *cbrp, enum cbrp_role role);
void cbrp_cluster_hear(struct cbrp *cbrp, struct cbrp_neighbour *sender, bool was_head);
void cbrp_cluster_timeout(void *context);

/* ---- adjacency.c ---- */

void cbrp_adjacency_build(const struct cbrp *cbrp, struct cbrp_adjacency *table);
const struct cbrp_adjacent *cbrp_adjacency_find(const struct cbrp_adjacency *table, ipv4 head);

struct cbrp_wish {
    ipv4 stop;
    unsigned reach;                 /* the most hops; only a head can be found at three */
    ipv4 beside;                    /* optional: prefer a gateway that is linked to this node */
    const struct cbrp_route *avoid; /* optional: none of these may be a relay */
};

/* The neighbour to send to, over two-way links: the stop itself or a relay. 0 if there is none. */
ipv4 cbrp_gateway(const struct cbrp *cbrp, struct cbrp_wish wish);

/* Whether a neighbour and another node, by all that is known, are one or have a two-way link. */
bool cbrp_are_linked(const struct cbrp *cbrp, ipv4 neighbour, ipv4 other);

/* ---- one_way.c ---- */

const struct cbrp_outlet *cbrp_outlet(const struct cbrp *cbrp, ipv4 head);
bool cbrp_is_blind_hop(const struct cbrp *cbrp, ipv4 next_hop);
void cbrp_one_way_review(struct cbrp *cbrp);
void cbrp_one_way_receive(struct cbrp *cbrp, ipv4 sender, struct cbrp_message *message);

/* ---- discovery.c, request.c, reply.c ---- */

void cbrp_discover(struct cbrp *cbrp, ipv4 destination, const struct cbrp_message *data);
void cbrp_discovery_retry(void *context);
void cbrp_discovery_learn(struct cbrp *cbrp, const struct cbrp_route *route, bool one_way);

void cbrp_request_send(struct cbrp *cbrp, ipv4 target);
void cbrp_request_receive(struct cbrp *cbrp, ipv4 sender, struct cbrp_message *request);
bool cbrp_request_relay(struct cbrp *cbrp, const struct cbrp_message *request);

/* Where a request came from and a reply goes next: the last head listed, or else the source. */
static inline ipv4 cbrp_last_stop(const struct cbrp_message *message)
{
    return message->clusters.count ? cbrp_route_last(&message->clusters) : message->source;
}

void cbrp_reply_send(struct cbrp *cbrp, ipv4 sender, const struct cbrp_message *request);
void cbrp_reply_receive(struct cbrp *cbrp, struct cbrp_message *reply);
void cbrp_reply_relay(struct cbrp *cbrp, struct cbrp_message *reply);

/* ---- cache.c ---- */

void cbrp_cache_add(struct cbrp *cbrp, const struct cbrp_route *route, bool one_way);

/* The shortest route known, from hellos or the cache. Using a route keeps it. */
bool cbrp_cache_use(struct cbrp *cbrp, ipv4 destination, struct cbrp_cached_route *found);
void cbrp_cache_cut(struct cbrp *cbrp, ipv4 from, ipv4 to);
void cbrp_cache_expire(struct cbrp *cbrp);

/* ---- recent.c ---- */

/* Notes a sighting, and returns how many came before it. They are forgotten after `memory`. */
unsigned cbrp_sight(struct cbrp *cbrp, enum cbrp_subject subject, ipv4 node, uint16_t id,
                    nanos memory);
void cbrp_recent_expire(struct cbrp *cbrp);

#define CBRP_FLOOD_MEMORY (3 * SECOND)

/* ---- forward.c, feedback.c ---- */

void cbrp_data_send(struct cbrp *cbrp, const uint8_t *packet, size_t size, uint8_t repairs);
void cbrp_data_receive(struct cbrp *cbrp, const struct cbrp_message *data);

/* The message did not reach the next hop, which is now marked as failed. */
void cbrp_data_bounce(struct cbrp *cbrp, struct cbrp_message *data);

/* `data` is at this node, which cannot reach its next hop. */
void cbrp_error_send(struct cbrp *cbrp, const struct cbrp_message *data);
void cbrp_gratuitous_send(struct cbrp *cbrp, const struct cbrp_message *data);
void cbrp_feedback_receive(struct cbrp *cbrp, struct cbrp_message *message);

/* ---- link.c ---- */

/* Whether a lost unicast is noticed. */
static inline bool cbrp_notices_loss(const struct cbrp *cbrp)
{
    return cbrp->config->acks || cbrp->node->link_feedback;
}

/* A broadcast is jittered. Data and replies are acknowledged, if nothing else shows their loss. */
void cbrp_send(struct cbrp *cbrp, ipv4 peer, const struct cbrp_message *message);

/* Deals with acknowledgements. False if that is all that there is to do. */
bool cbrp_link_accept(struct cbrp *cbrp, ipv4 sender, const struct cbrp_message *message);
void cbrp_link_timeout(void *context);
void cbrp_link_failed(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size);

/* ---- describe.c ---- */

extern const char *const cbrp_roles[];
void cbrp_outline(const void *instance, struct outline *outline);
void cbrp_describe(const void *instance, struct description *out);
