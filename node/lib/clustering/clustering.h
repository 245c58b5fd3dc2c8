/*
 * Autonomous clustering (Ohta, Fujimoto, Oda and Kakuda, 2004, section 2): connected clusters that
 * do not overlap, each a spanning tree whose root is its head and whose name is the head's address.
 *
 * Every round each member broadcasts CLUSTERMEMBER, which builds the tree, and sends its parent a
 * REPLY, which lists its subtree and the clusters that border on it. So each node knows the way
 * down to those, and the head knows them all. The head keeps its cluster between L and U nodes.
 *
 *   neighbours.c  who is heard, and who hears us     tree.c       parents, orphans, lost heads
 *   subtree.c     what the replies say               order.c      moving members between clusters
 *   resize.c      the head's decision to do so       partition.c  where to cut
 *
 * This header is all that the layers above need. They list CLUSTERING_MESSAGE_TYPES and
 * CLUSTERING_COUNTER_SPECS first in their tables, and pass on what arrives at their ticked port.
 */
#pragma once

#include "node/core/node.h"

enum {
    CLUSTERING_MEMBERS_MAX = 256, /* that one REPLY lists, and that a head considers for a split */
    CLUSTERING_BORDERS_MAX = 48,  /* neighbouring clusters that a node keeps */
};

struct clustering_config {
    int lower_bound;
    int upper_bound;
    nanos member_interval;
    nanos hello_interval;
    nanos lifetime;
    nanos child_lifetime;
    int crowd;
};

/* The options of a `struct clustering_config` that lies `base` bytes into a configuration. */
/* clang-format off */
#define CLUSTERING_OPTION(base, name, kind, field, ...) \
    {name, kind, (base) + offsetof(struct clustering_config, field), __VA_ARGS__}
#define CLUSTERING_OPTION_SPECS(base)                                                             \
    CLUSTERING_OPTION(base, "lower-bound", QUANTITY_INTEGER, lower_bound, "20", 1, 100,           \
                      "L: a cluster of fewer nodes merges with a neighbour"),                     \
    CLUSTERING_OPTION(base, "upper-bound", QUANTITY_INTEGER, upper_bound, "50", 1, 200,           \
                      "U: a cluster of more nodes is divided"),                                   \
    CLUSTERING_OPTION(base, "member-interval", QUANTITY_TIME, member_interval, "500ms", 0.02, 60, \
                      "a round: between a node's CLUSTERMEMBER messages, and its replies"),       \
    CLUSTERING_OPTION(base, "hello-interval", QUANTITY_TIME, hello_interval, "200ms", 0.02, 60,   \
                      "between an orphan's HELLO messages"),                                      \
    CLUSTERING_OPTION(base, "lifetime", QUANTITY_TIME, lifetime, "1.65s", 0.04, 600,              \
                      "of what is known of a neighbour, a member or a neighbouring cluster"),     \
    CLUSTERING_OPTION(base, "child-lifetime", QUANTITY_TIME, child_lifetime, "1.1s", 0.04, 600,   \
                      "of what is known of a child"),                                             \
    CLUSTERING_OPTION(base, "crowd", QUANTITY_INTEGER, crowd, "32", 0, 1024,                      \
                      "an idle leaf skips a round for each this many neighbours; 0: never")

#define CLUSTERING_MESSAGE_TYPES "HELLO", "CLUSTERMEMBER", "REPLY", "LINKS"

#define CLUSTERING_COUNTER_SPECS                                                    \
    {"state_nsn", true, "ordinary members"},                                        \
    {"state_cn", true, "heads that are not gateways"},                              \
    {"state_bn", true, "gateways that are not heads"},                              \
    {"state_bcn", true, "heads that are gateways too"},                             \
    {"state_on", true, "orphans"},                                                  \
    {"cluster_changes", false, "times that a node entered a cluster"},              \
    {"merges", false, "orders to join a neighbouring cluster"},                     \
    {"splits", false, "orders to divide a cluster in two"},                         \
    {"transfers", false, "orders to hand members to a neighbouring cluster"},       \
    {"head_replacements", false, "times that a node took over from a lost head"}
/* clang-format on */

enum clustering_message_type {
    CLUSTERING_HELLO,
    CLUSTERING_MEMBER,
    CLUSTERING_REPLY,
    CLUSTERING_LINKS,
    CLUSTERING_MESSAGE_TYPE_COUNT,
};

/* Section 2.3.1. Each is also the index of the level that counts the nodes in it. */
enum clustering_state {
    CLUSTERING_NSN,
    CLUSTERING_CN,
    CLUSTERING_BN,
    CLUSTERING_BCN,
    CLUSTERING_ON,
};

enum clustering_counter {
    CLUSTERING_CHANGES = CLUSTERING_ON + 1,
    CLUSTERING_MERGES,
    CLUSTERING_SPLITS,
    CLUSTERING_TRANSFERS,
    CLUSTERING_REPLACEMENTS,
    CLUSTERING_COUNTER_COUNT,
};

/* What the layer above is told. A callback may ask and send, but not call clustering_lose_link. */
struct clustering_listener {
    void *context;
    /* The node has entered or left a cluster, and so may have become or ceased to be a head. */
    void (*cluster_changed)(void *context);
    /* These two reach a head only, and a new head starts with no members and no borders. */
    void (*member_changed)(void *context, ipv4 member, bool present);
    void (*border_changed)(void *context, ipv4 cluster, bool present);
};

struct clustering;

bool clustering_check_config(const struct clustering_config *config, struct error *error);
nanos clustering_tick(const struct clustering_config *config);
void clustering_inspect(const struct datagram *datagram, struct inspection *inspection);

/* `config` outlives the result, `listener` is copied, and `port` is a ticked one. */
struct clustering *clustering_new(struct node *node, const struct clustering_config *config,
                                  uint16_t port, const struct clustering_listener *listener);
void clustering_free(struct clustering *clustering);

void clustering_receive(struct clustering *clustering, const struct datagram *datagram);

/* Data has come from or gone to a neighbour, so the node's links matter: it skips no rounds. */
void clustering_note_traffic(struct clustering *clustering);

/* A unicast has come from this neighbour: a surer sign of life than an unretried broadcast. */
void clustering_confirm_link(struct clustering *clustering, ipv4 address);

/* A unicast to this neighbour has failed. After two in a row, it is not used until heard again. */
bool clustering_lose_link(struct clustering *clustering, ipv4 address); /* true if it is given up */

enum clustering_state clustering_state(const struct clustering *clustering);
ipv4 clustering_cluster(const struct clustering *clustering); /* 0 for an orphan */
bool clustering_is_head(const struct clustering *clustering);

/* The next hop to a node of any cluster that is one or two hops away, or 0. */
ipv4 clustering_way_nearby(const struct clustering *clustering, ipv4 address);

/*
 * The next hop, or 0: up to the head; down to a member; down or across to another cluster. While
 * the tree is being mended there may be none to a member or a border that is still listed.
 */
ipv4 clustering_way_up(const struct clustering *clustering);
ipv4 clustering_way_to_member(const struct clustering *clustering, ipv4 member);
ipv4 clustering_way_to_cluster(const struct clustering *clustering, ipv4 cluster);

/* Of the node's subtree, which at a head is the cluster. The node is not among its members. */
bool clustering_has_member(const struct clustering *clustering, ipv4 address);
bool clustering_has_border(const struct clustering *clustering, ipv4 cluster);
size_t clustering_list_borders(const struct clustering *clustering,
                               ipv4 clusters[CLUSTERING_BORDERS_MAX]);

/* The members and borders that the node keeps. */
size_t clustering_table_size(const struct clustering *clustering);

/* For struct protocol's `roles`, `outline` and `describe`. The last includes "neighbours". */
extern const char *const clustering_roles[];
void clustering_outline(const struct clustering *clustering, struct outline *outline);
void clustering_describe(const struct clustering *clustering, struct description *description);
