/* The structure on seeded random graphs, on large ones, and after movement. */
#include <stdio.h>

#include "tests/unit/vsr/fixture.h"

static const char *const narrow[] = {"options.vsr.k-cds=1", "options.vsr.k-cluster=2"};
static const char *const wide[] = {WIDE};

/* Each node crosses the field between 40 s and 70 s. Sparse fields fall into partitions. */
static struct mesh *moving_mesh(uint64_t seed, const char *const radii[2])
{
    struct rng rng = rng_stream(seed, "vsr test", 0);
    double side = rng_between(&rng, 600, 1400);
    char yaml[4096];
    size_t used = snprintf(yaml, sizeof yaml, "seed: %lu\nnodes:\n", seed);
    for (int node = 0; node < 36; node++) {
        int at[4];
        for (size_t i = 0; i < COUNT_OF(at); i++)
            at[i] = (int)rng_between(&rng, 0, side);
        used += snprintf(yaml + used, sizeof yaml - used,
                         "- {name: n%d, at: [%d, %d], waypoints: [[40s, %d, %d], [70s, %d, %d]]}\n",
                         node, at[0], at[1], at[0], at[1], at[2], at[3]);
    }
    return MESH(.protocol = "vsr", .yaml = yaml, .sets = {radii[0], radii[1]});
}

static void check_before_and_after_movement(const char *const radii[2])
{
    for (uint64_t seed = 1; seed <= 12; seed++) {
        struct mesh *mesh = moving_mesh(seed, radii);
        mesh_run(mesh, 40 * SECOND);
        const char *fault = vsr_structure_fault(mesh);
        cr_assert_null(fault, "seed %lu, %s", seed, fault);
        mesh_run(mesh, 70 * SECOND);
        cr_assert_gt(world_link_changes(mesh->world), 36);
        fault = vsr_structure_fault(mesh);
        cr_assert_null(fault, "seed %lu, %s", seed, fault);
        mesh_free(mesh);
    }
}

Test(vsr_property, structure_1_2_holds_before_and_after_movement)
{
    check_before_and_after_movement(narrow);
}

Test(vsr_property, structure_2_3_holds_before_and_after_movement)
{
    check_before_and_after_movement(wide);
}

static uint64_t upheavals(const struct mesh *mesh)
{
    return mesh_counter(mesh, "elections") + mesh_counter(mesh, "step_downs") +
           mesh_counter(mesh, "cluster_changes") + mesh_messages(mesh, "JOIN_REQUEST");
}

Test(vsr_property, every_pair_of_radii_settles_and_then_stays_still)
{
    for (int k_cds = 1; k_cds <= VSR_K_CDS_MAX; k_cds++) {
        for (int k_cluster = k_cds; k_cluster <= VSR_K_CLUSTER_MAX; k_cluster++) {
            char sets[2][40];
            snprintf(sets[0], sizeof sets[0], "options.vsr.k-cds=%d", k_cds);
            snprintf(sets[1], sizeof sets[1], "options.vsr.k-cluster=%d", k_cluster);
            struct mesh *mesh = VSR_MESH(graph_random(k_cds * 10 + k_cluster, 30, 6), 90 * SECOND,
                                         .sets = {sets[0], sets[1]});
            const char *fault = vsr_structure_fault(mesh);
            cr_assert_null(fault, "(%d, %d): %s", k_cds, k_cluster, fault);
            uint64_t before = upheavals(mesh);
            for (uint32_t node = 1; node < 30; node++)
                cr_assert_gt(mesh_ping(mesh, node, (node * 7) % 29 == node ? 0 : (node * 7) % 29,
                                       2 * SECOND),
                             0, "(%d, %d): from %u", k_cds, k_cluster, node);
            mesh_run(mesh, 20 * SECOND);
            cr_assert_eq(upheavals(mesh), before, "(%d, %d)", k_cds, k_cluster);
            mesh_free(mesh);
        }
    }
}

/* Section 4.2 gives 25% for k_cds = 2 at degree 10. */
Test(vsr_property, about_a_quarter_of_the_nodes_form_the_wide_backbone)
{
    uint64_t dominators = 0;
    for (uint64_t seed = 1; seed <= 4; seed++) {
        struct mesh *mesh = VSR_MESH(graph_random(seed, 60, 10), 50 * SECOND, .sets = {WIDE});
        dominators += mesh_counter(mesh, "dominators");
        mesh_free(mesh);
    }
    cr_assert_float_eq(dominators / 240.0, 0.25, 0.125);
}

Test(vsr_property, the_corners_of_a_21_by_21_grid_reach_each_other)
{
    struct mesh *mesh = VSR_MESH(graph_grid(21, 21), 40 * SECOND, .sets = {"radio.profile=80211g"});
    ASSERT_VSR_STRUCTURE(mesh);
    cr_assert_geq(mesh_ping(mesh, 0, 440, 2 * SECOND), 40);
    cr_assert_geq(mesh_ping(mesh, 420, 20, 2 * SECOND), 40);
    mesh_free(mesh);
}

Test(vsr_property, a_route_too_long_for_the_header_is_taken_up_on_the_way)
{
    struct mesh *mesh = VSR_MESH(graph_line(130), 60 * SECOND, .first_sequence = 0xfffffff0);
    cr_assert_gt(mesh_counter(mesh, "cluster_heads"), VSR_DATA_ROUTE_MAX);
    cr_assert_eq(mesh_ping(mesh, 0, 129, 2 * SECOND), 129);
    cr_assert_eq(mesh_counter(mesh, "rediscoveries"), 0);
    mesh_free(mesh);
}
