/* The mappings, which are kept up change by change, against the lists that they come from. */
#include <criterion/criterion.h>

#include "node/proto/deferred/state.h"
#include "tests/support/mesh.h"

TestSuite(deferred_mapping);

static bool comes_before(const struct piece *a, const struct piece *b)
{
    unsigned level = cluster_level(a->name.view), other = cluster_level(b->name.view);
    if (level != other)
        return level > other;
    return a->way.node_hops != b->way.node_hops ? a->way.node_hops < b->way.node_hops
                                                : piece_key(a->name) < piece_key(b->name);
}

/* Returns how many reachable pieces list the address. */
static unsigned check_mapping(const struct deferred *deferred, ipv4 address)
{
    const struct piece *first = NULL;
    unsigned lists = 0;
    MAP_EACH (const struct piece, piece, &deferred->pieces) {
        if (!piece->next_hop || !address_set_has(&piece->members, address))
            continue;
        lists++;
        if (!first || comes_before(piece, first))
            first = piece;
    }
    const struct unlisted *unlisted = deferred_unlisted_find(deferred, address);
    struct route_change route = route_table_get(&deferred->node->routes, address);
    bool is_mate = address_set_has(&deferred->cluster_mates, address);
    bool right = is_mate    ? !unlisted && !route.group
                 : first    ? !unlisted && route.group == first->group
                 : unlisted ? unlisted->expires > node_now(deferred->node)
                            : !route.group && !route.next_hop;
    if (!right)
        cr_assert_fail("%s maps %s wrongly", ipv4_format(deferred->node->address).text,
                       ipv4_format(address).text);
    return lists;
}

Test(deferred_mapping, under_movement_each_address_follows_the_deepest_and_nearest_list)
{
    struct mesh *mesh =
        MESH(.protocol = "deferred",
             .yaml = "cluster-size: 8\n"
                     "groups: [{name: n, count: 48, area: {width: 1000, height: 1000},\n"
                     "  mobility: {model: random-waypoint, speed: 5..20}}]\n");
    unsigned contested = 0;
    for (int step = 0; step < 120; step++) {
        mesh_run(mesh, 500 * MILLISECOND);
        for (uint32_t node = 0; node < mesh->node_count; node++) {
            struct node *host = sim_enter(&mesh->sim->nodes[node]);
            /* As after a full table. */
            ((struct deferred *)host->instance)->all_doubted = step % 10 == 9;
            deferred_update(host->instance);
            sim_leave(&mesh->sim->nodes[node]);
            for (uint32_t other = 0; other < mesh->node_count; other++)
                contested += check_mapping(host->instance, address_of_node(other)) > 1;
        }
    }
    cr_expect_gt(contested, 100, "too few addresses were in two lists for the order to matter");
    mesh_free(mesh);
}
