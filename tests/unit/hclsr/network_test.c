/* Whole networks in virtual time, checked against the true graph. */
#include <criterion/criterion.h>

#include "base/text.h"
#include "node/proto/hclsr/state.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

static struct mesh *settle(struct graph graph, unsigned levels)
{
    char *yaml = graph_into_yaml(graph);
    char *set = text_format("options.hclsr.levels=%u", levels);
    struct mesh *mesh = MESH(.protocol = "hclsr", .yaml = yaml, .sets = {set});
    memory_free(yaml);
    memory_free(set);
    /* Where degrees are equal, as in a ring, nodes decide one after another. */
    mesh_run(mesh, (60 + (10 << levels)) * SECOND);
    return mesh;
}

static const struct hclsr *at(const struct mesh *mesh, uint32_t node)
{
    return mesh_node(mesh, node)->instance;
}

/* Every node of a level has a head within 3^K hops, and no two heads of level 1 are neighbours. */
static void assert_clusters_are_sound(const struct mesh *mesh, unsigned levels)
{
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        const struct hclsr *hclsr = at(mesh, node);
        for (unsigned level = 0; level < levels && hclsr_is_at(hclsr, level); level++) {
            cr_assert_neq(hclsr->levels[level].standing.head, 0);
            uint32_t head = address_to_node(hclsr->levels[level].standing.head);
            cr_assert(hclsr_is_at(at(mesh, head), level + 1));
            cr_assert_leq(world_hops(mesh->world, node, head), (int)hclsr_reach(level));
        }
        for (uint32_t other = 0; other < node && hclsr_is_at(hclsr, 1); other++)
            if (hclsr_is_at(at(mesh, other), 1))
                cr_assert_gt(world_hops(mesh->world, node, other), 1);
    }
}

Test(hclsr_network, every_pair_has_a_route_without_a_loop_at_every_number_of_levels)
{
    for (unsigned levels = 1; levels <= HCLSR_LEVELS_MAX; levels++) {
        struct graph graphs[] = {graph_random(levels, 100, 6), graph_ring(70)};
        for (size_t i = 0; i < COUNT_OF(graphs); i++) {
            struct mesh *mesh = settle(graphs[i], levels);
            assert_clusters_are_sound(mesh, levels);
            mesh_assert_connected_pairs_have_routes(mesh);
            mesh_free(mesh);
        }
    }
}

/* Figure 3. */
Test(hclsr_network, a_node_sees_the_heads_within_six_hops_and_all_those_of_the_top_level)
{
    struct mesh *mesh = settle(graph_line(40), 2);
    size_t hidden = 0;
    size_t beyond_three = 0;
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        MAP_EACH (struct hclsr_cluster, cluster, &at(mesh, node)->clusters) {
            uint32_t head = address_to_node(cluster->head);
            int hops = world_hops(mesh->world, node, head);
            bool in_view = cluster->route.next_hop;
            if (hclsr_is_at(at(mesh, head), 2) || hops <= 3)
                cr_assert(in_view && cluster->route.hops == hops);
            else if (in_view)
                beyond_three++;
            else
                hidden++;
            cr_assert(!in_view || hops <= 6 || hclsr_is_at(at(mesh, head), 2));
        }
    }
    cr_expect(hidden > 0 && beyond_three > 0);
    mesh_free(mesh);
}

Test(hclsr_network, a_settled_hierarchy_stays_as_it_is_and_outlives_its_top_heads)
{
    struct mesh *mesh = settle(graph_grid(9, 9), 2);
    uint64_t changes = mesh_counter(mesh, "cluster_changes");
    mesh_run(mesh, 60 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "cluster_changes"), changes);
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        if (hclsr_is_at(at(mesh, node), 2)) {
            mesh_stop(mesh, node);
            mesh_start(mesh, node);
        }
    }
    mesh_run(mesh, 80 * SECOND);
    assert_clusters_are_sound(mesh, 2);
    mesh_assert_connected_pairs_have_routes(mesh);
    mesh_free(mesh);
}

/* The paper's smallest network with all its flows at once, on a radio that can carry them. */
static struct mesh *run_paper(const char *levels)
{
    struct mesh *mesh =
        MESH(.protocol = "hclsr", .source = "hclsr-paper",
             .sets = {levels, "radio.profile=ideal", "radio.link-feedback=true",
                      "traffic.0.start=50s", "traffic.0.interval=500ms", "scale-to=100"});
    mesh_run(mesh, 90 * SECOND);
    struct tally tally = mesh_tally(mesh, 0);
    cr_expect_gt(tally.deliverable, 1000);
    cr_expect_gt(tally.deliverable_delivered, tally.deliverable * 97 / 100, "%s", levels);
    return mesh;
}

Test(hclsr_network, in_the_papers_network_both_deliver_and_two_levels_cost_less_than_one)
{
    struct mesh *one = run_paper("options.hclsr.levels=1");
    struct mesh *two = run_paper("options.hclsr.levels=2");
    cr_expect_lt(2 * mesh_messages(two, "CTC"), mesh_messages(one, "CTC"));
    cr_expect_lt(two->counters->totals.control_tx.packets,
                 one->counters->totals.control_tx.packets);
    cr_expect_lt(two->counters->totals.control_tx.bytes, one->counters->totals.control_tx.bytes);
    mesh_free(one);
    mesh_free(two);
}
