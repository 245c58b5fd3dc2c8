/* An instance's tables, shared by the files of this folder. */
#pragma once

#include "base/address_range.h"
#include "node/core/cluster_tree.h"
#include "node/lib/self_clustering/self_clustering.h"
#include "node/proto/deferred/deferred.h"
#include "node/proto/deferred/wire.h"

enum {
    DEFERRED_PEERS_MAX = 1024,
    DEFERRED_PIECES_MAX = 512,
    DEFERRED_LEVELS = 16,
};

/* A node in range, of any cluster. */
struct peer {
    ipv4 address;
    uint16_t cluster;
    uint8_t age; /* its HEARD messages that have listed this node, since the link came up */
    bool is_next_hop;
    bool changed;    /* its advertisement has, since the last update */
    bool selects_us; /* its advertisement names this node as a gateway */
    nanos expires;
    nanos overdue_at;
    nanos symmetric_until;
    nanos connectivity_until;
    uint64_t connectivity_digest;
    uint8_t *connectivity; /* the body of its latest such message, with all its entries; or NULL */
    uint32_t connectivity_size;
    uint32_t listed_size; /* of the entries behind that, which wait for the next */
};

/* Any offer of one kind beats all of the kinds after it. */
enum offer_kind {
    OFFER_DIRECT,    /* the peer is in the piece */
    OFFER_ONWARD,    /* the peer is foreign, or on a shortest path to its gateway */
    OFFER_NO_NEARER, /* likewise, but no nearer to the piece than this node is already */
    OFFER_OVERDUE,   /* one of those, but with avoid-overdue the peer has missed a HELLO */
    OFFER_SIDEWAYS,  /* the peer is as far from its gateway as this node is */
    OFFER_NONE,
};

/* The way to a piece through one peer, counted from this node. */
struct offer {
    struct gateway_entry entry;
    ipv4 first_leader; /* a foreign peer's leader, which the entry's path still lacks; or 0 */
    struct peer *peer;
    enum offer_kind kind;
    double cost;
};

/* A piece that this node is not in. */
struct piece {
    struct piece_name name;
    uint16_t group;       /* in the route table */
    uint16_t mapped_rank; /* its place in the order at the last update, from 1; or 0 */
    bool members_due;     /* the next advertisement should list them */
    ipv4 next_hop;        /* 0 while it is unreachable */
    nanos expires;        /* while it is unreachable */
    struct gateway_entry way;
    uint8_t *path; /* what `way` points to */
    struct address_set members;
    enum offer_kind kind; /* of `way`, when it was taken */
    double cost;          /* likewise */
    struct offer best;    /* during an update */
};

/* The piece that this node is in, of the subtree at some level above it. */
struct own_piece {
    struct address_set members;
    uint32_t digest_sum; /* of the lists that they were merged from */
    ipv4 leader;         /* 0 until the first update */
    bool members_due;
};

/* Addresses that keep their routes for a while, though no reachable piece lists them. */
struct unlisted {
    struct address_set addresses;
    nanos expires;
    uint16_t view;  /* 0: the routes are from before this node moved */
    uint16_t group; /* that they all point at, or 0 */
};

struct deferred {
    struct node *node;
    const struct deferred_config *config;
    struct olsr *olsr;
    struct self_clustering *clustering;      /* NULL if the node is told its cluster */
    double hop_terms[DEFERRED_PATH_MAX + 1]; /* of the metric, by path length */

    struct map peers; /* address -> struct peer */
    struct address_set heard;
    struct address_set cluster_mates; /* this node, and all that OLSR reaches */
    struct map departed;              /* address -> nanos: until when a lost mate is listed */
    struct own_piece own[DEFERRED_LEVELS];
    struct map pieces; /* piece_key -> struct piece */
    ARRAY(struct unlisted) unlisted;

    bool members_changed; /* of the cluster or of some piece, since the last update */
    bool all_doubted;
    bool moving;                /* within cluster_changed */
    struct address_set doubted; /* their mappings are to be looked at again */
    size_t survey_round;
    nanos mappings_due;   /* when to map again, though no list has changed */
    nanos settled;        /* until then, the node is still learning who is in its cluster */
    nanos selected_until; /* some peer has named this node as its gateway */
    nanos next_early_advertisement;
    struct timer update_timer;
    struct timer watch_timer;
    struct timer advertisement_timer;
};

/* The reachable pieces: the deepest first, and at each level the nearest first. */
struct piece_order {
    struct piece *pieces[DEFERRED_PIECES_MAX];
    size_t count;
};

static inline uint64_t piece_key(struct piece_name name)
{
    return map_pair_key(name.view, name.leader);
}

static inline unsigned deferred_level(const struct deferred *deferred)
{
    return cluster_level(deferred->node->cluster);
}

static inline struct piece_name deferred_own_name(const struct deferred *deferred, unsigned level)
{
    ipv4 leader = deferred->own[level].leader;
    return (struct piece_name){
        .view = cluster_raise(deferred->node->cluster, deferred_level(deferred) - level),
        .leader = leader ? leader : deferred->node->address,
    };
}

static inline bool deferred_piece_is_own(const struct deferred *deferred, struct piece_name name)
{
    unsigned level = cluster_level(name.view);
    return level <= deferred_level(deferred) &&
           piece_key(name) == piece_key(deferred_own_name(deferred, level));
}

/* Whether a piece with this name could be one of this node's destinations. */
static inline bool deferred_piece_is_foreign(const struct deferred *deferred,
                                             struct piece_name name)
{
    return name.view && cluster_level(name.view) <= deferred_level(deferred) &&
           cluster_contains(cluster_raise(name.view, 1), deferred->node->cluster) &&
           !deferred_piece_is_own(deferred, name);
}

static inline bool peer_is_usable(const struct peer *peer, nanos now)
{
    return peer->symmetric_until > now && peer->connectivity_until > now;
}

/* peer.c */
void deferred_heard_send(struct deferred *deferred);
bool deferred_heard_receive(struct deferred *deferred, ipv4 sender, uint32_t cluster,
                            const struct olsr_message *message);
bool deferred_gateway_list_receive(struct deferred *deferred, ipv4 sender,
                                   const struct olsr_message *message);
bool deferred_connectivity_receive(struct deferred *deferred, ipv4 sender, uint32_t cluster,
                                   const struct olsr_message *message);
void deferred_peer_lose(struct deferred *deferred, struct peer *peer);
bool deferred_borders(const struct deferred *deferred, unsigned level);
void deferred_next_hops_watch(void *context);
void deferred_peers_expire(struct deferred *deferred, nanos now);

/* gateway.c */

/* Whether a peer offers a piece that this node cannot reach. */
bool deferred_peer_has_news(struct deferred *deferred, struct peer *peer);

/* Sets every piece's `best`, adding pieces as needed. */
void deferred_gateways_choose(struct deferred *deferred);

/* piece.c */

/* This node's own piece with this name, or NULL. */
struct own_piece *deferred_own_piece(struct deferred *deferred, struct piece_name name);

/* Adds it, as unreachable, if need be, which moves the others. NULL if there is no room. */
struct piece *deferred_piece_of(struct deferred *deferred, struct piece_name name);
void deferred_pieces_clear(struct deferred *deferred);
void deferred_update(void *context);
void deferred_update_soon(struct deferred *deferred);

/* mapping.c */
void deferred_mappings_update(struct deferred *deferred, const struct piece_order *order);
size_t deferred_mappings_count(const struct deferred *deferred);

/* Has the next update look at the address again. */
void deferred_mappings_doubt(struct deferred *deferred, ipv4 address);

/* The piece takes `members` over. */
void deferred_mappings_replace_members(struct deferred *deferred, struct piece *piece,
                                       struct address_set members);

/* unlisted.c */
void deferred_unlisted_add(struct deferred *deferred, ipv4 address, uint16_t view);
void deferred_unlisted_remove(struct deferred *deferred, ipv4 address);
void deferred_unlisted_subtract(struct deferred *deferred, const struct address_set *addresses);
const struct unlisted *deferred_unlisted_find(const struct deferred *deferred, ipv4 address);
void deferred_unlisted_free(struct deferred *deferred);

/* Points them at their views' largest pieces. Returns when the next expires. */
nanos deferred_unlisted_update(struct deferred *deferred, const struct piece_order *order);

/* Before a move: every route keeps its next hop until a better is learnt, or it expires. */
void deferred_unlisted_freeze_routes(struct deferred *deferred);

/* members.c */
bool deferred_members_receive(struct deferred *deferred, ipv4 sender,
                              const struct olsr_message *message);
bool deferred_request_receive(struct deferred *deferred, const struct olsr_message *message);
void deferred_members_send(struct deferred *deferred);
void deferred_requests_send(struct deferred *deferred);

/* advertise.c */
void deferred_advertise(struct deferred *deferred);
void deferred_advertise_early(void *context);
void deferred_advertise_soon(struct deferred *deferred);

/* The same after a change of some piece's members, and sooner if it has gained many. */
void deferred_advertise_change(struct deferred *deferred, uint32_t members_before,
                               uint32_t members);

/* describe.c */
extern const char *const deferred_roles[];
void deferred_outline(const void *instance, struct outline *outline);
void deferred_describe(const void *instance, struct description *description);
