/* A protocol that uses the cluster tree works with small clusters, formed or derived. */
#include "base/text.h"
#include "tests/conformance/conformance.h"

static void part_and_merge(const struct subject *subject, const char *clustering)
{
    struct mesh *mesh =
        settled_mesh(graph_grid(10, 5),
                     (struct mesh_setup){subject->name, .sets = {"cluster-size=6", clustering}});
    assert_routes_work(mesh, 1, "in small clusters");
    for (uint32_t node = 3; node < mesh->node_count; node += 10)
        mesh_cut(mesh, node - 1, node);
    mesh_stop(mesh, 26);
    mesh_run(mesh, SETTLING_TIME);
    assert_routes_work(mesh, 1, "in partitions of small clusters");
    for (uint32_t node = 3; node < mesh->node_count; node += 10)
        mesh_mend(mesh, node - 1, node);
    mesh_start(mesh, 26);
    mesh_run(mesh, SETTLING_TIME);
    assert_routes_work(mesh, 1, "after small clusters have merged");
    mesh_free(mesh);
}

CONFORMANCE(clusters, small_ones_deliver_on_every_shape_and_through_a_partition_and_a_merge)
{
    const struct protocol *protocol = protocol_find(subject->name);
    if (!protocol->uses_clusters)
        return;
    struct graph graphs[] = {graph_line(20),      graph_ring(23),         graph_star(16),
                             graph_barbell(9, 5), graph_random(1, 30, 4), graph_random(3, 30, 12)};
    for (size_t i = 0; i < COUNT_OF(graphs); i++) {
        struct mesh *mesh =
            settled_mesh(graphs[i], (struct mesh_setup){subject->name, .sets = {"cluster-size=4"}});
        assert_routes_work(mesh, 1, "in clusters of 4");
        mesh_free(mesh);
    }
    part_and_merge(subject, NULL);
    if (!option_find(protocol->options, "clustering"))
        return;
    char *oracle = text_format("options.%s.clustering=oracle", subject->name);
    part_and_merge(subject, oracle);
    memory_free(oracle);
}
