/*
 * OLSR (RFC 3626) for one interface, as a core that a protocol embeds: `olsr` itself, and those
 * that run OLSR within a part of the network. The core sets routes only through hooks.
 *
 * It is built for dense networks. Every address in use has a small index (a vertex), and the
 * two-hop and topology sets are lists of those. A message that repeats the last one from its
 * originator only renews a time. MPRs are selected when a message needs them, routes after a batch
 * of changes, and tuples expire in sweeps that share the wake-up of the protocol's tick.
 */
#pragma once

#include "base/address_set.h"
#include "node/core/node.h"
#include "node/lib/olsr/wire.h"

#define OLSR_DUPLICATE_HOLD (30 * SECOND)

struct olsr_config {
    nanos hello_interval;
    nanos tc_interval;
    nanos route_interval;
    int hold_intervals;
    int willingness;
    int tc_redundancy;
    int mpr_coverage;
    int memory_limit; /* 0: none */
    bool triggered_tc;
    bool avoid_overdue;
    bool hysteresis;
    double hysteresis_high;
    double hysteresis_low;
    double hysteresis_scaling;
};

/* Rows for the option table of a protocol whose configuration starts with a struct olsr_config. */
/* clang-format off */
#define OLSR_OPTION(name, kind, field, ...) {name, kind, offsetof(struct olsr_config, field), __VA_ARGS__}
#define OLSR_OPTIONS \
    OLSR_OPTION("hello-interval", QUANTITY_TIME, hello_interval, "2s", 0.1, 120, \
                "time between HELLOs"), \
    OLSR_OPTION("tc-interval", QUANTITY_TIME, tc_interval, "5s", 0.1, 120, \
                "time between TCs"), \
    OLSR_OPTION("hold-intervals", QUANTITY_INTEGER, hold_intervals, "3", 2, 30, \
                "how many of its intervals a HELLO or a TC stays valid for"), \
    OLSR_OPTION("route-interval", QUANTITY_TIME, route_interval, "1s", 0, 60, \
                "least time between route calculations, unless a neighbour is lost"), \
    OLSR_OPTION("willingness", QUANTITY_INTEGER, willingness, "3", 0, 7, \
                "willingness to relay, from 0 (never) to 7 (always)"), \
    OLSR_OPTION("tc-redundancy", QUANTITY_INTEGER, tc_redundancy, "0", 0, 2, \
                "what a TC lists: 0 MPR selectors, 1 MPRs too, 2 all neighbours"), \
    OLSR_OPTION("mpr-coverage", QUANTITY_INTEGER, mpr_coverage, "1", 1, 16, \
                "how many MPRs should cover each two-hop neighbour"), \
    OLSR_OPTION("triggered-tc", QUANTITY_FLAG, triggered_tc, "false", 0, 1, \
                "send HELLOs and TCs early when a link between an MPR and its selector fails"), \
    OLSR_OPTION("avoid-overdue", QUANTITY_FLAG, avoid_overdue, "false", 0, 1, \
                "route round a neighbour whose HELLO is overdue, before its link expires"), \
    OLSR_OPTION("hysteresis", QUANTITY_FLAG, hysteresis, "false", 0, 1, \
                "use a link only while few of its packets are lost"), \
    OLSR_OPTION("hysteresis-high", QUANTITY_SHARE, hysteresis_high, "0.8", 0, 0.99, \
                "link quality above which a link is taken up"), \
    OLSR_OPTION("hysteresis-low", QUANTITY_SHARE, hysteresis_low, "0.3", 0, 0.99, \
                "link quality below which a link is given up"), \
    OLSR_OPTION("hysteresis-scaling", QUANTITY_SHARE, hysteresis_scaling, "0.5", 0.01, 1, \
                "weight of the latest packet in the link quality")

/* The first rows of the protocol's counter table, in the order of enum olsr_counter. */
#define OLSR_COUNTERS \
    {"mprs", true, "nodes that some neighbour has selected as an MPR"}, \
    {"mpr_selections", true, "sizes of the nodes' MPR sets"}, \
    {"tc_sent", false, "TC messages originated"}, \
    {"tc_forwarded", false, "TC messages relayed"}, \
    {"topology_changes", false, "TCs with a new originator or ANSN, and topology expiries"}, \
    {"table_calculations", false, "routing table calculations"}, \
    {"neighbour_additions", false, "links that became symmetric"}, \
    {"neighbour_deletions", false, "links that ceased to be symmetric"}, \
    {"two_hop_additions", false, "two-hop tuples added"}, \
    {"two_hop_deletions", false, "two-hop tuples removed"}, \
    {"malformed", false, "packets or messages discarded as unreadable"}
/* clang-format on */

enum olsr_counter {
    OLSR_MPRS,
    OLSR_MPR_SELECTIONS,
    OLSR_TC_SENT,
    OLSR_TC_FORWARDED,
    OLSR_TOPOLOGY_CHANGES,
    OLSR_TABLE_CALCULATIONS,
    OLSR_NEIGHBOUR_ADDITIONS,
    OLSR_NEIGHBOUR_DELETIONS,
    OLSR_TWO_HOP_ADDITIONS,
    OLSR_TWO_HOP_DELETIONS,
    OLSR_MALFORMED,
    OLSR_COUNTER_COUNT,
};

/* The first two are required. */
struct olsr_hooks {
    /* A route was added or changed, or removed if `next_hop` is 0. */
    void (*route_changed)(void *context, ipv4 destination, ipv4 next_hop);
    /* A calculation has reported all its changes. */
    void (*routes_calculated)(void *context);
    /* A HELLO is about to leave: messages originated now travel with it. */
    void (*hello_queued)(void *context);
    /* A TC is due, whether or not this node has one to send. */
    void (*tc_due)(void *context);
    /*
     * May change the `ttl` and `validity` of the TC that is about to be originated. `round` counts
     * from 0 each time that the node takes up sending them.
     */
    void (*shape_tc)(void *context, unsigned round, struct olsr_message *tc);
    /* The longest Vtime that `shape_tc` gives, which the core then believes. */
    nanos (*longest_validity)(void *context);
    /* A message of a type that the core does not process, once. The core forwards it. */
    void (*message)(void *context, ipv4 sender, const struct olsr_message *message);
    /*
     * Every copy of a flooded message of a further type, from a symmetric neighbour. If it returns
     * true, the core neither remembers the message, nor forwards it, nor passes it to `message`.
     */
    bool (*intercept)(void *context, ipv4 sender, const struct olsr_message *message);
};

struct olsr;

/* For a descriptor's `check_config` and `tick`. */
bool olsr_check_config(const void *config, struct error *error);
nanos olsr_tick(const void *config);

static inline nanos olsr_neighbour_hold(const struct olsr_config *config)
{
    return config->hold_intervals * config->hello_interval;
}

static inline nanos olsr_topology_hold(const struct olsr_config *config)
{
    return config->hold_intervals * config->tc_interval;
}

/*
 * For a cluster's member list. Several TCs vouch for a node, but one list for a whole cluster, and
 * on a busy channel three floods in a row often fail.
 */
static inline nanos olsr_members_hold(const struct olsr_config *config)
{
    return 3 * olsr_topology_hold(config);
}

/* Until a node knows its cluster: two HELLOs make links symmetric, and a third shows two hops. */
static inline nanos olsr_settling_time(const struct olsr_config *config)
{
    return 3 * config->hello_interval;
}

/* How long a lost member stays listed. OLSR often loses a moving node for a TC or two. */
static inline nanos olsr_absence_hold(const struct olsr_config *config)
{
    return config->hello_interval + 2 * config->tc_interval;
}

/* MAXJITTER of section 18.9. */
static inline nanos olsr_max_jitter(const struct olsr_config *config)
{
    return MIN(config->hello_interval, config->tc_interval) / 4;
}

/* `config` and `hooks` outlive the core. No hook is called before it returns. */
struct olsr *olsr_new(struct node *node, const struct olsr_config *config,
                      const struct olsr_hooks *hooks, void *context);
void olsr_free(struct olsr *olsr); /* only from the protocol's `stop` */

/* After a move: withdraws the node's TC from the old cluster, and forgets every link and route. */
void olsr_reset(struct olsr *olsr);

void olsr_receive(struct olsr *olsr, ipv4 sender, const uint8_t *bytes, size_t size);

/* Link-layer notification (section 13). */
void olsr_link_failed(struct olsr *olsr, ipv4 neighbour);

/* Ends the link at once, without section 13's hold-down: the neighbour has left this network. */
void olsr_forget_neighbour(struct olsr *olsr, ipv4 neighbour);

/*
 * For a protocol whose clusters share HELLOs and MPRs, but not TCs. A neighbour outside the node's
 * cluster is left out of its TCs, its TCs are ignored, and routes go through it only to its own
 * neighbours. MPRs inside cover all that they can, so that TCs reach the whole cluster.
 */
void olsr_set_outside(struct olsr *olsr, ipv4 neighbour, bool outside);

/* Puts every neighbour outside, withdraws the node's TC, and forgets the others'. */
void olsr_leave_cluster(struct olsr *olsr);

/* Adds the nodes that can be reached without going outside, and this one. */
void olsr_list_inside(const struct olsr *olsr, struct address_set *members);

/* The largest body of a message. */
size_t olsr_body_max(const struct olsr *olsr);

/* Both queue a message, to leave within MAXJITTER. The first is valid as long as a HELLO. */
void olsr_tell_neighbours(struct olsr *olsr, uint8_t type, const struct writer *body);
void olsr_flood(struct olsr *olsr, uint8_t type, nanos validity, const struct writer *body);

/* Queues a received message for its next hop, unless it has none left. Returns whether it did. */
bool olsr_forward(struct olsr *olsr, struct olsr_message message);

/* Sends what is queued now. */
void olsr_flush(struct olsr *olsr);

/* Makes a sweep run on the first tick at or after `due`, if not before. */
void olsr_sweep_by(struct olsr *olsr, struct timer *sweep, nanos due);

/* When a message that arrives now expires. */
nanos olsr_message_expiry(const struct olsr *olsr, const struct olsr_message *message);

/* The hops to a destination by the last calculation; 0 if there is no route. */
unsigned olsr_distance(const struct olsr *olsr, ipv4 destination);
ipv4 olsr_next_hop(const struct olsr *olsr, ipv4 destination); /* likewise */
size_t olsr_route_count(const struct olsr *olsr);
void olsr_prefetch(const struct olsr *olsr); /* before many look-ups */

/* All false for a node that is no neighbour. */
struct olsr_link_status {
    bool symmetric;
    bool overdue;
    bool selector; /* it has selected this node as an MPR */
};

struct olsr_link_status olsr_link_status(const struct olsr *olsr, ipv4 neighbour);

/* The first of a protocol's `roles`. */
#define OLSR_ROLE_NAMES "node", "mpr"
enum olsr_role {
    OLSR_ROLE_NODE,
    OLSR_ROLE_MPR,
    OLSR_ROLE_COUNT
};

/* Sets the role, and adds the MPRs as links. */
void olsr_outline(const struct olsr *olsr, struct outline *outline);

/* Adds to a "neighbours" list that the caller has begun. */
void olsr_describe_links(const struct olsr *olsr, struct description *description);

/* Adds "topology" and "routes". */
void olsr_describe_tables(const struct olsr *olsr, struct description *description);
