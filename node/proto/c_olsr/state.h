/* An instance's tables, shared by the files of this folder. */
#pragma once

#include "node/lib/directory/directory.h"
#include "node/lib/self_clustering/self_clustering.h"
#include "node/proto/c_olsr/c_olsr.h"
#include "node/proto/c_olsr/wire.h"

enum {
    C_OLSR_PEERS_MAX = 1024,
    C_OLSR_BORDERS_MAX = 1024,
    C_OLSR_PIECES_MAX = 512,
    C_OLSR_DUPLICATES_MAX = 32768,
};

enum c_olsr_counter {
    C_OLSR_BORDER_NODES = OLSR_COUNTER_COUNT,
    C_OLSR_SPEAKERS,
    C_OLSR_C_MPR_SPEAKERS,
    C_OLSR_C_HELLO_SENT,
    C_OLSR_C_TC_SENT,
    C_OLSR_C_TC_FORWARDED,
    C_OLSR_CLUSTER_TOPOLOGY_CHANGES,
    C_OLSR_CLUSTER_CHANGES,
};

/* The pieces that a message listed. */
struct c_olsr_list {
    ARRAY(c_olsr_name) names;
    nanos expires;
};

/* A neighbour in another cluster. */
struct c_olsr_peer {
    ipv4 address;
    uint32_t cluster;
    ipv4 leader;
    bool symmetric;
    bool overdue;
    bool chose_us; /* as the entry to this cluster */
    nanos heard;
    nanos overdue_at; /* NEVER without avoid-overdue */
    nanos symmetric_until;
    nanos expires;
};

/* A mate that has peers. */
struct c_olsr_border {
    struct c_olsr_list pieces;
    uint16_t sequence;
};

/* A way out of the cluster. */
struct c_olsr_exit {
    unsigned cost;
    ipv4 border;
    ipv4 next_hop;
};

/* A piece that this node is not in. */
struct c_olsr_piece {
    c_olsr_name name;
    struct c_olsr_list neighbours; /* from its C-HELLOs */
    struct c_olsr_list selectors;  /* from its C-TCs */
    bool c_mpr;                    /* in this node's last C-HELLO */
    nanos selects_us_until;
    nanos expires;

    /* The rest is as of the last update. */
    ipv4 peer;              /* this node's best in it, or 0 */
    unsigned lower_borders; /* mates with a lower address that border it */
    uint16_t distance;      /* in cluster hops; 0 while it is unreachable */
    struct c_olsr_exit exit;
};

struct c_olsr {
    struct node *node;
    const struct c_olsr_config *config;
    struct olsr *olsr;
    struct self_clustering *clustering; /* NULL if the node is told its cluster */
    struct directory directory;

    struct address_set members; /* of this node's piece */
    struct map departed;        /* address -> nanos: until when a lost mate stays a member */
    nanos settled;              /* until then, the node is still learning who its mates are */
    ipv4 leader;                /* 0 until then */

    struct map peers;         /* address -> struct c_olsr_peer */
    struct address_set heard; /* their addresses */
    struct map borders;       /* address -> struct c_olsr_border */
    struct map pieces;        /* name -> struct c_olsr_piece */
    struct map duplicates;    /* originator and sequence number -> see flooding.c */

    /* As of the last update. */
    c_olsr_name adjacent[C_OLSR_ADJACENT_MAX]; /* ascending */
    size_t adjacent_count;
    size_t reachable_count;
    bool is_border;
    bool is_speaker;
    bool is_lowest_border;

    uint64_t advertised_digest; /* of the pieces in this node's last BORDER; 0 for none */
    nanos border_needed_until;
    nanos c_tc_needed_until;
    nanos next_early_border;
    bool members_changed; /* since the last C-MID was due */
    nanos next_update;
    struct timer update_timer;
    struct timer peer_sweep;
};

static inline c_olsr_name c_olsr_own_name(const struct c_olsr *c_olsr)
{
    return map_pair_key(c_olsr->node->cluster, c_olsr->leader);
}

static inline struct c_olsr_piece *c_olsr_adjacent(const struct c_olsr *c_olsr, size_t position)
{
    return map_get(&c_olsr->pieces, c_olsr->adjacent[position]);
}

/* Whether this node is one of those that speak for its cluster at the border with the piece. */
static inline bool c_olsr_speaks_to(const struct c_olsr *c_olsr, const struct c_olsr_piece *piece)
{
    return c_olsr->leader && piece->peer &&
           piece->lower_borders < (unsigned)c_olsr->config->speakers;
}

/* piece.c */
void c_olsr_mate_changed(struct c_olsr *c_olsr, ipv4 mate, bool reachable);
void c_olsr_members_reset(struct c_olsr *c_olsr);
void c_olsr_members_update(struct c_olsr *c_olsr);

/* Also true of the names that the piece had before its lowest address last joined it. */
bool c_olsr_is_own(const struct c_olsr *c_olsr, c_olsr_name name);

/* Adds it if need be, which moves the others. NULL if there is no room. */
struct c_olsr_piece *c_olsr_piece_of(struct c_olsr *c_olsr, c_olsr_name name);
void c_olsr_pieces_expire(struct c_olsr *c_olsr);
void c_olsr_pieces_free(struct c_olsr *c_olsr);

/* Returns whether the names differ from before. */
bool c_olsr_list_replace(struct c_olsr *c_olsr, struct c_olsr_list *list, struct reader names,
                         nanos expires);

/* peer.c */
void c_olsr_peer_hear(struct c_olsr *c_olsr, uint32_t cluster, const struct olsr_message *hello);
void c_olsr_peer_remove(struct c_olsr *c_olsr, ipv4 address); /* harmless if it is none */
void c_olsr_peers_sweep(void *context);
void c_olsr_route_refresh(struct c_olsr *c_olsr, ipv4 destination);
void c_olsr_border_hello_send(struct c_olsr *c_olsr);
void c_olsr_border_hello_receive(struct c_olsr *c_olsr, const struct olsr_message *message);

/* border.c */

/* Finds the adjacent pieces, with the best exit to each. */
void c_olsr_borders_survey(struct c_olsr *c_olsr);
void c_olsr_borders_expire(struct c_olsr *c_olsr, nanos now);
void c_olsr_border_send(struct c_olsr *c_olsr);
void c_olsr_border_send_if_changed(struct c_olsr *c_olsr);
void c_olsr_border_receive(struct c_olsr *c_olsr, const struct olsr_message *message);

/* c_hello.c */
void c_olsr_c_hello_send(struct c_olsr *c_olsr);
void c_olsr_c_hello_receive(struct c_olsr *c_olsr, struct c_olsr_piece *origin,
                            const struct c_olsr_report *report, nanos expires);

/* c_tc.c */
void c_olsr_c_tc_send(struct c_olsr *c_olsr);
void c_olsr_c_tc_receive(struct c_olsr *c_olsr, struct c_olsr_piece *origin,
                         const struct c_olsr_report *report, nanos expires);
void c_olsr_c_mid_send(struct c_olsr *c_olsr);

/* flooding.c */
void c_olsr_report_from_mate(struct c_olsr *c_olsr, ipv4 mate, const struct olsr_message *message);
void c_olsr_report_from_peer(struct c_olsr *c_olsr, ipv4 sender,
                             const struct olsr_message *message);
void c_olsr_duplicates_init(struct c_olsr *c_olsr);
void c_olsr_duplicates_expire(struct c_olsr *c_olsr);

/* routes.c */
void c_olsr_update(void *context);
void c_olsr_update_soon(struct c_olsr *c_olsr); /* within the route interval */
void c_olsr_update_at_once(struct c_olsr *c_olsr);

static inline bool c_olsr_exit_is_better(struct c_olsr_exit exit, struct c_olsr_exit other)
{
    if (!other.next_hop)
        return true;
    return exit.cost != other.cost ? exit.cost < other.cost : exit.border < other.border;
}

/* describe.c */
extern const char *const c_olsr_roles[];
void c_olsr_outline(const void *instance, struct outline *outline);
void c_olsr_describe(const void *instance, struct description *description);
