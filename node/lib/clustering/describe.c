/* A node's place and tables, for people. */
#include "node/lib/clustering/state.h"

const char *const clustering_roles[] = {"orphan", "member", "gateway", "head", NULL};

static const struct {
    const char *name;
    uint8_t role;
} states[] = {
    [CLUSTERING_ON] = {"ON", 0}, [CLUSTERING_NSN] = {"NSN", 1}, [CLUSTERING_BN] = {"BN", 2},
    [CLUSTERING_CN] = {"CN", 3}, [CLUSTERING_BCN] = {"BCN", 3},
};

void clustering_outline(const struct clustering *clustering, struct outline *outline)
{
    outline->role = states[clustering_state(clustering)].role;
    outline->in_cluster = clustering->place.cluster;
    outline->cluster = clustering->place.cluster;
    outline_add_link(outline, clustering->place.parent);
}

static void describe_neighbours(const struct clustering *clustering,
                                struct description *description)
{
    describe_begin_list(description, "neighbours");
    MAP_EACH (const struct cluster_neighbour, neighbour, &clustering->neighbours) {
        describe_begin_object(description, NULL);
        describe_address(description, "address", neighbour->address);
        describe_text(description, "link", neighbour->symmetric ? "symmetric" : "heard");
        describe_address(description, "cluster", neighbour->place.cluster);
        describe_end(description);
    }
    describe_end(description);
}

static void describe_ways(const struct clustering *clustering, const char *key,
                          const struct map *ways, ipv4 (*way_to)(const struct clustering *, ipv4),
                          struct description *description)
{
    describe_begin_list(description, key);
    for (size_t i = 0; i < ways->count; i++) {
        describe_begin_object(description, NULL);
        describe_address(description, "address", ways->keys[i]);
        describe_address(description, "next_hop", way_to(clustering, ways->keys[i]));
        describe_end(description);
    }
    describe_end(description);
}

void clustering_describe(const struct clustering *clustering, struct description *description)
{
    const struct cluster_place *place = &clustering->place;
    enum clustering_state state = clustering_state(clustering);
    describe_text(description, "state", states[state].name);
    describe_address(description, "cluster", place->cluster);
    describe_address(description, "parent", place->parent);
    if (place->cluster) {
        describe_number(description, "cluster_size", place->size);
        describe_number(description, "depth", place->depth);
        describe_flag(description, "detached", place->detached);
    }
    describe_neighbours(clustering, description);
    describe_ways(clustering, "members", &clustering->members, clustering_way_to_member,
                  description);
    describe_ways(clustering, "neighbouring_clusters", &clustering->borders,
                  clustering_way_to_cluster, description);
}
