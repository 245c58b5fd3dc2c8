/* An instance's state, and what the files of this folder offer each other. */
#pragma once

#include "base/map.h"
#include "node/core/packet_buffer.h"
#include "node/lib/send_queue/send_queue.h"
#include "node/proto/vsr/wire.h"

enum {
    VSR_NEIGHBOURS_MAX = 400,
    VSR_CROWD = 30, /* with more neighbours than this, a node saves on hellos */
    VSR_RECORDS_MAX = 1024,
    VSR_ROUTES_MAX = 1024,
    VSR_DISCOVERIES_MAX = 256,
    VSR_REPAIRS_MAX = 16,
    VSR_STARTUP_HELLOS = 3,
    VSR_LEADER_WEIGHT = 255,
};

struct vsr_config {
    int k_cds;
    int k_cluster;
    nanos hello_interval;
    nanos leader_interval;
    nanos join_interval;
    int join_attempts;
    nanos request_timeout;
    int request_retries;
    nanos route_lifetime;
    nanos buffer_time;
    int buffer_packets;
    bool repair;
    bool acks;
    nanos ack_timeout;
    int ack_retries;
    int max_repairs;
};

enum vsr_counter {
    VSR_COUNT_DOMINATORS,
    VSR_COUNT_HEADS,
    VSR_COUNT_LEADERS,
    VSR_COUNT_ELECTIONS,
    VSR_COUNT_RECONNECTIONS,
    VSR_COUNT_MERGES,
    VSR_COUNT_DISSOLUTIONS,
    VSR_COUNT_STEP_DOWNS,
    VSR_COUNT_CLUSTER_CHANGES,
    VSR_COUNT_DISCOVERIES,
    VSR_COUNT_FAILED_DISCOVERIES,
    VSR_COUNT_SHORTENINGS,
    VSR_COUNT_RETRANSMISSIONS,
    VSR_COUNT_REPAIRS,
    VSR_COUNT_REDISCOVERIES,
    VSR_COUNT_ROUTE_ERRORS,
    VSR_COUNT_MALFORMED,
};

enum vsr_link_state {
    VSR_LINK_NONE,
    VSR_LINK_HEARD,
    VSR_LINK_SYMMETRIC
};

/* The last word of a neighbour, or of a member of the cluster whose hello was relayed. */
struct vsr_record {
    ipv4 address;
    enum vsr_link_state link;
    bool failed; /* a unicast to it failed, and it has not been heard since */
    uint16_t hello_serial;
    uint16_t number_sent;    /* of the last packet given to it */
    uint8_t number_received; /* the highest that it has given or polled for */
    uint16_t missing;        /* bit i: number_received - i did not come */
    nanos heard_at;          /* directly, in any message */
    nanos hello_at;
    nanos quickest_ack; /* 0 until one has come */
    nanos probed_at;    /* when an acknowledgement was last asked of it */
    nanos status_at;
    nanos beat_at; /* when the leader hello that its status speaks of went round */
    struct vsr_status status;
    struct vsr_contender contenders[VSR_K_CLUSTER_MAX - 2];
    struct vsr_lists lists; /* owns its bytes */
    uint64_t survey;        /* the last survey that reached it */
};

struct vsr_sighting {
    const struct vsr_record *record;
    ipv4 next_hop;
    unsigned hops;
};

/* Neighbours that a packet must not be given to. */
struct vsr_avoid {
    size_t count;
    ipv4 nodes[VSR_REPAIRS_MAX + 2];
};

struct vsr_cached_route {
    nanos learned_at;
    ipv4 via; /* the neighbour that brought the reply, or 0 */
    uint8_t count;
    bool partial;
    ipv4 clusters[VSR_DATA_ROUTE_MAX];
};

struct vsr_discovery {
    nanos due;
    uint8_t attempts;
    uint8_t repairs; /* the most that any packet waiting for it has had */
};

/* How a message first came here. */
struct vsr_arrival {
    ipv4 from;
    uint8_t hops;
    bool answered; /* a request, whose reply has been sent on to `from` */
};

/* A packet whose next hop has yet to acknowledge it. */
struct vsr_unacked {
    struct vsr_ack name;
    ipv4 next_hop;
    uint16_t number; /* on that link, of which the packet carries only the last bits */
    struct vsr_avoid avoid;
    bool asked;    /* for an acknowledgement. Otherwise a later packet's stands for it */
    nanos sent_at; /* most recently */
    nanos due;
    int timeouts; /* since the next hop last answered for it */
    int misses;   /* answers that it had not come */
    uint8_t *bytes;
    size_t size;
};

struct vsr {
    struct node *node;
    const struct vsr_config *config;
    uint32_t next_id;

    struct map records; /* address -> struct vsr_record */
    size_t neighbour_count;
    unsigned changes[3]; /* in each of the last hello intervals, the current one first */
    nanos changes_since;
    unsigned startup_hellos;
    nanos hello_sent_at;
    struct vsr_hello last_hello; /* without its lists */
    struct timer hello_timer;

    struct vsr_status self;
    nanos beat_at;
    nanos role_since;
    nanos election_at; /* active: when it stops waiting for heavier nodes */
    nanos needed_at;   /* dominator: when somebody last depended on it */
    nanos headless_since;
    struct timer review_timer;

    struct vsr_claim claim;
    nanos parent_deadline;
    uint16_t own_beat;
    struct timer beat_timer;
    struct timer announce_timer;

    int join_attempts;
    nanos join_at;    /* of the next request; 0 while none is wanted */
    uint32_t join_id; /* of the last request */
    bool join_open;   /* no offer for it has been accepted */

    ARRAY(struct vsr_sighting) view;
    uint64_t survey;
    struct map routes;      /* destination -> struct vsr_cached_route */
    struct map discoveries; /* destination -> struct vsr_discovery */
    struct timer discovery_timer;
    struct packet_buffer waiting;
    nanos next_error_at;

    struct map seen[2]; /* source and id -> struct vsr_arrival; the younger generation first */
    nanos seen_since;
    struct send_queue outbox;
    ARRAY(struct vsr_unacked) unacked;
    nanos ack_patience; /* ack_timeout, or more while acknowledgements come late */
    nanos ack_queueing; /* how long they have lately waited for the channel */
    struct timer ack_timer;
};

static inline nanos vsr_now(const struct vsr *vsr)
{
    return node_now(vsr->node);
}

static inline nanos vsr_tick(const struct vsr_config *config)
{
    return config->hello_interval / 16;
}

/* ---- outbox.c ---- */

void vsr_send(struct vsr *vsr, ipv4 peer, const uint8_t *bytes, size_t size);
void vsr_send_later(struct vsr *vsr, ipv4 peer, const struct writer *message, nanos delay);
nanos vsr_relay_jitter(struct vsr *vsr);

/* Repeats a broadcast to `peer` alone, unless vsr_outbox_echoed shows that it has passed it on. */
void vsr_outbox_insist(struct vsr *vsr, ipv4 peer, const struct writer *message, uint64_t subject);
void vsr_outbox_echoed(struct vsr *vsr, ipv4 peer, uint64_t subject);

/* ---- seen.c ---- */

struct vsr_arrival *vsr_seen_find(struct vsr *vsr, ipv4 source, uint32_t id);

/* How the message came before; or NULL, and `arrival` is remembered for a few seconds. */
struct vsr_arrival *vsr_seen_before(struct vsr *vsr, ipv4 source, uint32_t id,
                                    struct vsr_arrival arrival);

/* ---- neighbourhood.c ---- */

bool vsr_is_symmetric(const struct vsr *vsr, const struct vsr_record *record);
nanos vsr_overdue_at(const struct vsr *vsr, const struct vsr_record *record);
bool vsr_is_overdue(const struct vsr *vsr, const struct vsr_record *record);
bool vsr_is_doubtful(const struct vsr *vsr, const struct vsr_record *record);
struct vsr_record *vsr_neighbour(const struct vsr *vsr, ipv4 address); /* NULL unless symmetric */

/* Declares `neighbour` for each symmetric neighbour. */
#define VSR_EACH_NEIGHBOUR(neighbour, vsr)                   \
    MAP_EACH (struct vsr_record, neighbour, &(vsr)->records) \
        if (vsr_is_symmetric(vsr, neighbour))

void vsr_neighbour_heard(struct vsr *vsr, ipv4 address);
void vsr_neighbour_failed(struct vsr *vsr, ipv4 address);
bool vsr_record_hello(struct vsr *vsr, ipv4 sender, const struct vsr_hello *hello); /* is it new? */
void vsr_record_status(struct vsr *vsr, struct vsr_record *record, const struct vsr_status *status);
void vsr_records_sweep(struct vsr *vsr);

/* ---- hello.c ---- */

void vsr_hello_broadcast(struct vsr *vsr);
void vsr_hello_round(void *context); /* the periodic upkeep, ending in a hello */
void vsr_hello_trigger(struct vsr *vsr);
bool vsr_hello_receive(struct vsr *vsr, const struct datagram *datagram);

/* ---- weight.c ---- */

uint8_t vsr_weight(size_t degree, unsigned changes, unsigned most_changes);
void vsr_weight_update(struct vsr *vsr);
bool vsr_outweighs(struct vsr_contender a, struct vsr_contender b);
struct vsr_contender vsr_contender_of(const struct vsr_record *record);

/* How far the elections that this node hears of reach: for heads if it is a dominator. */
int vsr_election_radius(const struct vsr *vsr);

/* The heaviest node within `hops`, this one included, of those that wait for an election. */
struct vsr_contender vsr_heaviest_contender(const struct vsr *vsr, int hops);

/* ---- structure.c ---- */

void vsr_structure_review(void *context);
void vsr_review_by(struct vsr *vsr, nanos due);
void vsr_take_role(struct vsr *vsr, enum vsr_role role);
struct vsr_status vsr_next_status(struct vsr *vsr); /* to be sent now */

/* ---- domination.c ---- */

void vsr_domination_review(struct vsr *vsr);
void vsr_step_down_if_useless(struct vsr *vsr);

/* ---- backbone.c ---- */

void vsr_backbone_enter(struct vsr *vsr, struct vsr_claim claim);
void vsr_backbone_review(struct vsr *vsr);
bool vsr_improves_on(const struct vsr_status *status, struct vsr_claim claim, ipv4 claimant);

/* The best neighbouring dominator for `claimant` to hang from, or NULL. */
const struct vsr_record *vsr_backbone_candidate(const struct vsr *vsr, struct vsr_claim claim,
                                                ipv4 claimant);
bool vsr_is_backbone_child(const struct vsr *vsr, const struct vsr_record *record);
void vsr_leader_beat(void *context);
void vsr_leader_hello_schedule(struct vsr *vsr);
void vsr_leader_hello_send(void *context);
bool vsr_leader_hello_receive(struct vsr *vsr, const struct datagram *datagram);

/* ---- join.c ---- */

void vsr_join_request(struct vsr *vsr);
bool vsr_join_receive(struct vsr *vsr, const struct datagram *datagram);

/* ---- cluster.c ---- */

void vsr_cluster_review(struct vsr *vsr);

/* ---- next_hop.c ---- */

struct vsr_local_route {
    ipv4 next_hop; /* 0: none */
    unsigned hops;
    ipv4 head; /* the destination's */
    bool doubtful;
};

bool vsr_is_avoided(const struct vsr_avoid *avoid, ipv4 address);
struct vsr_local_route vsr_local_route(struct vsr *vsr, ipv4 destination);

/* 0 if there is none. */
ipv4 vsr_next_hop(struct vsr *vsr, ipv4 destination, const struct vsr_route *route,
                  const struct vsr_avoid *avoid);

/* ---- route.c ---- */

/* A cluster that is there already cuts the route back to it. 0 is ignored. False when full. */
bool vsr_route_append(struct vsr_route *route, ipv4 cluster);

/* Notes that the packet is in `cluster`. Returns whether that left some clusters out. */
bool vsr_route_enter(struct vsr_route *route, ipv4 cluster);
void vsr_route_clip(struct vsr_route *route, size_t most);
void vsr_route_back(const struct vsr_route *route, struct vsr_route *back); /* from `position` */
void vsr_route_ahead(const struct vsr_route *route, struct vsr_route *ahead);

void vsr_cache_learn(struct vsr *vsr, ipv4 destination, const struct vsr_route *route, ipv4 via);

/* The neighbour that has just brought a reply about `destination`, or 0. */
ipv4 vsr_cache_fresh_hop(const struct vsr *vsr, ipv4 destination);

/* Starts `route` with this node's cluster, and returns whether a cached route follows. */
bool vsr_cache_find(const struct vsr *vsr, ipv4 destination, struct vsr_route *route);
void vsr_cache_sweep(struct vsr *vsr);

/* ---- discovery.c ---- */

void vsr_discover(struct vsr *vsr, ipv4 destination, const uint8_t *data, size_t size,
                  uint8_t repairs);
void vsr_discovery_finish(struct vsr *vsr, ipv4 destination);
void vsr_discovery_retry(void *context);
void vsr_request_receive(struct vsr *vsr, const struct datagram *datagram,
                         struct vsr_packet *request);

/* ---- forward.c ---- */

void vsr_send_data(struct vsr *vsr, const uint8_t *data, size_t size, uint8_t repairs);
void vsr_originate(struct vsr *vsr, struct vsr_packet *packet); /* a reply or an error */
void vsr_forward(struct vsr *vsr, struct vsr_packet *packet, const struct vsr_avoid *avoid);
void vsr_give_up(struct vsr *vsr, const struct vsr_packet *packet, enum drop_reason reason);
bool vsr_packet_receive(struct vsr *vsr, const struct datagram *datagram);

/* ---- load.c ---- */

/* Takes note of an acknowledgement, for `acked`, or for nothing that still waits if that is NULL.
 */
void vsr_load_measure(struct vsr *vsr, ipv4 peer, const struct vsr_unacked *acked);
bool vsr_is_loaded(const struct vsr *vsr);
bool vsr_is_full(const struct vsr *vsr);
nanos vsr_patience(const struct vsr *vsr);       /* for a first acknowledgement */
nanos vsr_probe_interval(const struct vsr *vsr); /* between two from one next hop, under load */

/* ---- receipt.c ---- */

/* Notes that a packet came from this neighbour, and acknowledges it if asked to. */
void vsr_receipt_note(struct vsr *vsr, ipv4 peer, const struct vsr_packet *packet);
bool vsr_poll_receive(struct vsr *vsr, const struct datagram *datagram);

/* ---- repair.c ---- */

void vsr_transmit(struct vsr *vsr, struct vsr_packet *packet, ipv4 next_hop,
                  const struct vsr_avoid *avoid);
bool vsr_ack_receive(struct vsr *vsr, const struct datagram *datagram);
void vsr_ack_timeout(void *context);
void vsr_link_failed(void *instance, ipv4 neighbour, const uint8_t *bytes, size_t size);

/* ---- describe.c ---- */

extern const char *const vsr_roles[];
void vsr_outline(const void *instance, struct outline *outline);
void vsr_describe(const void *instance, struct description *out);
