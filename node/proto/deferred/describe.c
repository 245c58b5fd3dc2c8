/* A node's cluster, peers and gateways, for people. */
#include "node/proto/deferred/state.h"

enum {
    ROLE_GATEWAY = OLSR_ROLE_COUNT,
};

const char *const deferred_roles[] = {OLSR_ROLE_NAMES, "gateway", NULL};

static void outline_gateway(const struct deferred *deferred, struct outline *outline)
{
    MAP_EACH (struct piece, piece, &deferred->pieces) {
        if (piece->next_hop && piece->way.gateway == deferred->node->address) {
            outline->role = ROLE_GATEWAY;
            outline_add_link(outline, piece->next_hop);
        }
    }
}

/* In a dense room every node is its own gateway, so the role is for those that serve others. */
void deferred_outline(const void *instance, struct outline *outline)
{
    const struct deferred *deferred = instance;
    olsr_outline(deferred->olsr, outline);
    if (deferred->selected_until > node_now(deferred->node))
        outline_gateway(deferred, outline);
    outline->in_cluster = true;
    outline->cluster = deferred->node->cluster;
}

static void describe_neighbours(const struct deferred *deferred, struct description *description)
{
    nanos now = node_now(deferred->node);
    describe_begin_list(description, "neighbours");
    olsr_describe_links(deferred->olsr, description);
    MAP_EACH (struct peer, peer, &deferred->peers) {
        if (peer->cluster == deferred->node->cluster)
            continue;
        describe_begin_object(description, NULL);
        describe_address(description, "address", peer->address);
        describe_text(description, "link", peer->symmetric_until > now ? "symmetric" : "heard");
        describe_number(description, "view", deferred_view(deferred->node->cluster, peer->cluster));
        describe_end(description);
    }
    describe_end(description);
}

static void describe_piece(const struct piece *piece, struct description *description)
{
    describe_begin_object(description, NULL);
    describe_number(description, "view", piece->name.view);
    describe_address(description, "leader", piece->name.leader);
    describe_number(description, "members", (double)piece->members.count);
    describe_address(description, "gateway", piece->way.gateway);
    describe_address(description, "next_hop", piece->next_hop);
    describe_number(description, "cluster_hops", piece->way.path_length + 1);
    describe_number(description, "node_hops", piece->way.node_hops);
    describe_number(description, "age", piece->way.age);
    describe_end(description);
}

void deferred_describe(const void *instance, struct description *description)
{
    const struct deferred *deferred = instance;
    describe_number(description, "cluster", deferred->node->cluster);
    describe_neighbours(deferred, description);
    describe_begin_list(description, "gateways");
    MAP_EACH (struct piece, piece, &deferred->pieces)
        if (piece->next_hop)
            describe_piece(piece, description);
    describe_end(description);
    olsr_describe_tables(deferred->olsr, description);
}
