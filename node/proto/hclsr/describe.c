/* An instance's place and tables, for people. */
#include "node/proto/hclsr/state.h"

enum role {
    UNDECIDED,
    MEMBER,
    GATEWAY,
    HEAD,
    UPPER_HEAD,
};

const char *const hclsr_roles[] = {"undecided", "member", "gateway", "head", "upper-head", NULL};

static enum role role_of(const struct hclsr *hclsr)
{
    if (hclsr_is_at(hclsr, 1))
        return hclsr_is_at(hclsr, 2) ? UPPER_HEAD : HEAD;
    if (hclsr_is_gateway(hclsr))
        return GATEWAY;
    return hclsr->levels[0].standing.head ? MEMBER : UNDECIDED;
}

void hclsr_outline(const void *instance, struct outline *outline)
{
    const struct hclsr *hclsr = instance;
    outline->role = role_of(hclsr);
    outline->cluster = hclsr->levels[0].standing.head;
    outline->in_cluster = outline->cluster != 0;
    MAP_EACH (struct hclsr_neighbour, neighbour, &hclsr->neighbours)
        if (neighbour->gateway || neighbour->peer.address == outline->cluster)
            outline_add_link(outline, neighbour->peer.address);
}

static void describe_levels(const struct hclsr *hclsr, struct description *out)
{
    describe_begin_list(out, "levels");
    for (unsigned level = 0; !hclsr_is_top(hclsr, level) && hclsr_is_at(hclsr, level); level++) {
        describe_begin_object(out, NULL);
        describe_number(out, "level", level + 1);
        describe_address(out, "head", hclsr->levels[level].standing.head);
        describe_number(out, "degree", hclsr->levels[level].standing.degree);
        describe_end(out);
    }
    describe_end(out);
}

static void describe_neighbours(const struct hclsr *hclsr, struct description *out)
{
    describe_begin_list(out, "neighbours");
    MAP_EACH (struct hclsr_neighbour, neighbour, &hclsr->neighbours) {
        describe_begin_object(out, NULL);
        describe_address(out, "address", neighbour->peer.address);
        describe_text(out, "link", neighbour->symmetric ? "symmetric" : "heard");
        describe_address(out, "head", neighbour->peer.standing.head);
        describe_number(out, "degree", neighbour->peer.standing.degree);
        describe_flag(out, "gateway", neighbour->gateway);
        describe_end(out);
    }
    describe_end(out);
}

static void describe_topology(const struct hclsr *hclsr, struct description *out)
{
    describe_begin_list(out, "topology");
    MAP_EACH (struct hclsr_record, record, &hclsr->records) {
        if (!hclsr_record_is_peer(record, record->level))
            continue;
        describe_begin_object(out, NULL);
        describe_address(out, "head", record->peer.address);
        describe_number(out, "level", record->level);
        describe_address(out, "parent", record->peer.standing.head);
        describe_begin_list(out, "neighbour_heads");
        struct reader links = hclsr_record_links(record);
        for (struct hclsr_link link; hclsr_link_next(&links, &link);)
            describe_address(out, NULL, link.head);
        describe_end(out);
        describe_end(out);
    }
    describe_end(out);
}

static void describe_route(struct description *out, const char *kind, ipv4 destination,
                           struct hclsr_route route)
{
    describe_begin_object(out, NULL);
    describe_text(out, "kind", kind);
    describe_address(out, "destination", destination);
    describe_address(out, "next_hop", route.next_hop);
    describe_number(out, "hops", route.hops);
    describe_end(out);
}

static void describe_routes(const struct hclsr *hclsr, struct description *out)
{
    describe_begin_list(out, "routes");
    MAP_EACH (struct hclsr_nearby, nearby, &hclsr->nearby)
        describe_route(out, "node", (ipv4)map_key_of(&hclsr->nearby, nearby), nearby->route);
    MAP_EACH (struct hclsr_cluster, cluster, &hclsr->clusters)
        if (cluster->route.next_hop)
            describe_route(out, "cluster", cluster->head, cluster->route);
    describe_end(out);
}

static void describe_locations(const struct hclsr *hclsr, struct description *out)
{
    int levels = hclsr->config->levels;
    describe_begin_list(out, "locations");
    MAP_EACH (struct hclsr_location, location, &hclsr->locations) {
        const struct hclsr_cluster *cluster = map_get(&hclsr->clusters, location->head);
        describe_begin_object(out, NULL);
        describe_address(out, "address", (ipv4)map_key_of(&hclsr->locations, location));
        describe_address(out, "head", location->head);
        if (cluster && levels > 1)
            describe_address(out, "top_head", cluster->above[levels - 2].head);
        describe_end(out);
    }
    describe_end(out);
}

void hclsr_describe(const void *instance, struct description *description)
{
    describe_levels(instance, description);
    describe_neighbours(instance, description);
    describe_topology(instance, description);
    describe_routes(instance, description);
    describe_locations(instance, description);
}
