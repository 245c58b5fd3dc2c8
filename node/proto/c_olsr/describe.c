/* A node's cluster, peers and view of the other clusters, for people. */
#include "node/proto/c_olsr/state.h"

enum {
    ROLE_SPEAKER = OLSR_ROLE_COUNT,
};

const char *const c_olsr_roles[] = {OLSR_ROLE_NAMES, "speaker", NULL};

void c_olsr_outline(const void *instance, struct outline *outline)
{
    const struct c_olsr *c_olsr = instance;
    olsr_outline(c_olsr->olsr, outline);
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces) {
        if (c_olsr_speaks_to(c_olsr, piece)) {
            outline->role = ROLE_SPEAKER;
            outline_add_link(outline, piece->peer);
        }
    }
    outline->in_cluster = true;
    outline->cluster = c_olsr->node->cluster;
}

static void describe_peer(const struct c_olsr_peer *peer, struct description *description)
{
    const char *link = peer->overdue ? "overdue" : "symmetric";
    describe_begin_object(description, NULL);
    describe_address(description, "address", peer->address);
    describe_text(description, "link", peer->symmetric ? link : "heard");
    describe_number(description, "cluster", peer->cluster);
    describe_end(description);
}

static void describe_piece(const struct c_olsr *c_olsr, const struct c_olsr_piece *piece,
                           struct description *description)
{
    describe_begin_object(description, NULL);
    describe_number(description, "cluster", c_olsr_cluster_of(piece->name));
    describe_address(description, "leader", c_olsr_leader_of(piece->name));
    describe_number(description, "members",
                    (double)directory_count_members(&c_olsr->directory, piece->name));
    describe_number(description, "cluster_hops", piece->distance);
    describe_address(description, "border", piece->exit.border);
    describe_address(description, "next_hop", piece->exit.next_hop);
    if (c_olsr->is_speaker)
        describe_flag(description, "c_mpr", piece->c_mpr && piece->distance == 1);
    describe_flag(description, "c_mpr_selector", piece->selects_us_until > node_now(c_olsr->node));
    describe_end(description);
}

void c_olsr_describe(const void *instance, struct description *description)
{
    const struct c_olsr *c_olsr = instance;
    describe_number(description, "cluster", c_olsr->node->cluster);
    describe_address(description, "leader", c_olsr->leader);
    describe_begin_list(description, "neighbours");
    olsr_describe_links(c_olsr->olsr, description);
    MAP_EACH (struct c_olsr_peer, peer, &c_olsr->peers)
        describe_peer(peer, description);
    describe_end(description);
    describe_begin_list(description, "clusters");
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces)
        if (piece->distance)
            describe_piece(c_olsr, piece, description);
    describe_end(description);
    olsr_describe_tables(c_olsr->olsr, description);
}
