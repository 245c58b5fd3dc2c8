/* An instance as people see it: on the dashboard, and in `hopyard show`. */
#include "node/proto/dart/state.h"

enum role {
    ROLE_WAITING,
    ROLE_GUEST,
    ROLE_MEMBER,
    ROLE_IDENTIFIER,
};

enum {
    /* The dashboard colours the subtrees this many branchings below the root. */
    CLUSTER_BRANCHINGS = 3,
};

const char *const dart_roles[] = {
    [ROLE_WAITING] = "waiting",
    [ROLE_GUEST] = "guest",
    [ROLE_MEMBER] = "member",
    [ROLE_IDENTIFIER] = "identifier",
    NULL,
};

void dart_outline(const void *instance, struct outline *outline)
{
    const struct dart *dart = instance;
    if (!dart->self.addressed) {
        ipv4 parent = dart->self.group.parent;
        outline->role = dart->self.guest ? ROLE_GUEST : ROLE_WAITING;
        outline_add_link(outline,
                         dart->host || parent == dart->node->address ? dart->host : parent);
        return;
    }
    int level = DART_LEVELS_MAX;
    for (int i = 0; i < CLUSTER_BRANCHINGS; i++)
        level = MAX(dart_top_level(dart->levels & dart_low_bits(level)), 0);
    outline->in_cluster = true;
    outline->cluster = dart_subtree_id(dart, level);
    outline->role = outline->cluster == dart->node->address ? ROLE_IDENTIFIER : ROLE_MEMBER;
    if (dart->levels)
        outline_add_link(outline, dart->routes[__builtin_ctzll(dart->levels)].next_hop);
}

/* In binary, with an x for each bit below `level`. */
static void describe_prefix(const struct dart *dart, struct description *out, const char *key,
                            dart_address address, int level)
{
    char text[DART_LEVELS_MAX + 1] = {0};
    int bits = dart->config->address_bits;
    for (int bit = 0; bit < bits; bit++)
        text[bits - 1 - bit] = "01x"[bit < level ? 2 : address >> bit & 1];
    describe_text(out, key, text);
}

static void describe_neighbours(const struct dart *dart, struct description *out)
{
    describe_begin_list(out, "neighbours");
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours) {
        const char *link = dart_neighbour_doubt(dart, neighbour) ? "doubtful" : "symmetric";
        describe_begin_object(out, NULL);
        describe_address(out, "address", neighbour->id);
        describe_text(out, "link",
                      !neighbour->symmetric ? "heard"
                      : neighbour->failed   ? "failed"
                                            : link);
        if (neighbour->status.addressed)
            describe_prefix(dart, out, "routing_address", neighbour->status.address, 0);
        describe_end(out);
    }
    describe_end(out);
}

static void describe_routes(const struct dart *dart, struct description *out)
{
    describe_begin_list(out, "routes");
    for (int level = dart->config->address_bits; level-- > 0;) {
        const struct dart_route *route = &dart->routes[level];
        if (!dart_has_route(dart, level))
            continue;
        describe_begin_object(out, NULL);
        describe_number(out, "level", level);
        describe_prefix(dart, out, "subtree", dart_sibling(dart->self.address, level), level);
        describe_address(out, "identifier", route->label.id);
        describe_address(out, "next_hop", route->next_hop);
        describe_number(out, "hops", route->label.hops);
        describe_end(out);
    }
    describe_end(out);
}

static void describe_locations(const struct dart *dart, struct description *out, const char *key,
                               const struct map *table)
{
    describe_begin_list(out, key);
    MAP_EACH (struct dart_location, location, table) {
        describe_begin_object(out, NULL);
        describe_address(out, "identifier", location->id);
        describe_prefix(dart, out, "routing_address", location->address, 0);
        if (table == &dart->entries)
            describe_number(out, "level", location->level);
        describe_number(out, "age_ms", dart_location_record(dart, location).age_ms);
        describe_end(out);
    }
    describe_end(out);
}

void dart_describe(const void *instance, struct description *out)
{
    const struct dart *dart = instance;
    if (dart_is_located(dart))
        describe_prefix(dart, out, "routing_address", dart->self.address, 0);
    describe_number(out, "waiting_packets", (double)dart->waiting.packets.count);
    describe_number(out, "buffered_lookups", (double)dart->questions.count);
    describe_neighbours(dart, out);
    describe_routes(dart, out);
    describe_locations(dart, out, "location_entries", &dart->entries);
    describe_locations(dart, out, "cached_addresses", &dart->cache);
}
