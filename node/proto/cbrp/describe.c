/* An instance as people see it: on the dashboard, and in `hopyard show`. */
#include "node/proto/cbrp/state.h"

const char *const cbrp_roles[] = {"undecided", "member", "head", NULL};

static const uint8_t shown_roles[] = {[CBRP_UNDECIDED] = 0, [CBRP_MEMBER] = 1, [CBRP_HEAD] = 2};

/* A member of several clusters is drawn in that of its lowest head, with a link to each. */
void cbrp_outline(const void *instance, struct outline *outline)
{
    const struct cbrp *cbrp = instance;
    outline->role = shown_roles[cbrp->role];
    outline->cluster = cbrp->role == CBRP_HEAD ? cbrp->node->address : 0;
    MAP_EACH (struct cbrp_neighbour, neighbour, &cbrp->neighbours) {
        if (cbrp->role != CBRP_MEMBER || !cbrp_is_linked_head(cbrp, neighbour))
            continue;
        outline_add_link(outline, neighbour->address);
        if (!outline->cluster || neighbour->address < outline->cluster)
            outline->cluster = neighbour->address;
    }
    outline->in_cluster = outline->cluster != 0;
}

static const char *link_name(const struct cbrp *cbrp, const struct cbrp_neighbour *neighbour)
{
    if (!neighbour->hears_us)
        return "from";
    if (neighbour->failed)
        return "failed";
    return cbrp_is_overdue(cbrp, neighbour) ? "overdue" : "two-way";
}

static void describe_neighbours(const struct cbrp *cbrp, struct description *out)
{
    describe_begin_list(out, "neighbours");
    MAP_EACH (struct cbrp_neighbour, neighbour, &cbrp->neighbours) {
        if (!cbrp_is_heard(cbrp, neighbour))
            continue;
        describe_begin_object(out, NULL);
        describe_address(out, "address", neighbour->address);
        describe_text(out, "link", link_name(cbrp, neighbour));
        describe_text(out, "role", cbrp_roles[shown_roles[neighbour->hello.role]]);
        describe_number(out, "degree", neighbour->hello.neighbours.count);
        describe_end(out);
    }
    describe_end(out);
}

static void describe_clusters(const struct cbrp *cbrp, struct description *out)
{
    struct cbrp_adjacency table;
    cbrp_adjacency_build(cbrp, &table);
    describe_begin_list(out, "clusters");
    for (const struct cbrp_adjacent *at = table.clusters; at < table.clusters + table.count; at++) {
        describe_begin_object(out, NULL);
        describe_address(out, "head", at->head);
        describe_number(out, "hops", at->hops);
        describe_text(out, "link", at->from_only ? "from" : "two-way");
        describe_address(out, "gateway",
                         cbrp_gateway(cbrp, (struct cbrp_wish){at->head, .reach = at->hops}));
        describe_end(out);
    }
    describe_end(out);
}

static void describe_path(struct description *out, const ipv4 *hops, size_t count, nanos left)
{
    describe_begin_object(out, NULL);
    describe_address(out, "destination", hops[count - 1]);
    describe_begin_list(out, "hops");
    for (size_t i = 0; i < count; i++)
        describe_address(out, NULL, hops[i]);
    describe_end(out);
    describe_number(out, "expires_in_s", nanos_to_seconds(MAX(left, 0)));
    describe_end(out);
}

void cbrp_describe(const void *instance, struct description *out)
{
    const struct cbrp *cbrp = instance;
    nanos now = cbrp_now(cbrp);
    describe_number(out, "waiting_packets", (double)cbrp->waiting.packets.count);
    describe_neighbours(cbrp, out);
    describe_clusters(cbrp, out);
    describe_begin_list(out, "outlets");
    MAP_EACH (struct cbrp_outlet, outlet, &cbrp->outlets)
        describe_path(out, outlet->hops, outlet->hop_count, outlet->expires - now);
    describe_end(out);
    describe_begin_list(out, "routes");
    ARRAY_EACH (cached, &cbrp->cache)
        if (cached->route.count > 1 && cached->expires > now)
            describe_path(out, cached->route.nodes + 1, cached->route.count - 1,
                          cached->expires - now);
    describe_end(out);
}
