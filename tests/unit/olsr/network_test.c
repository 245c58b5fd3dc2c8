/* Whole meshes: Limited OLSR, and what link feedback saves. */
#include <criterion/criterion.h>

#include "node/lib/olsr/olsr.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

static struct mesh *mesh_of(const char *protocol, struct graph graph, const char *setting)
{
    char *yaml = graph_into_yaml(graph);
    struct mesh *mesh = MESH(.protocol = protocol, .yaml = yaml, .sets = {setting});
    memory_free(yaml);
    return mesh;
}

/* Returns the routes that node 0 has after a minute, and the most memory that any node took. */
static size_t run_with_limit(const char *setting, size_t *peak)
{
    struct mesh *mesh = mesh_of("olsr", graph_random(5, 60, 10), setting);
    for (int step = 0; step < 240; step++) {
        mesh_run(mesh, SECOND / 4);
        for (uint32_t node = 0; node < mesh->node_count; node++)
            *peak = MAX(*peak, mesh_node(mesh, node)->memory.bytes);
    }
    size_t routes = mesh_node(mesh, 0)->routes.count;
    mesh_free(mesh);
    return routes;
}

Test(olsr_network, limited_olsr_keeps_within_its_memory_and_knows_only_what_fits)
{
    size_t limited = 0, ample = 0;
    size_t routes = run_with_limit("options.olsr.memory-limit=10kB", &limited);
    cr_expect(routes > 0 && routes < 59, "%zu routes", routes);
    cr_expect_leq(limited, 10000);
    cr_expect_eq(run_with_limit("options.olsr.memory-limit=100kB", &ample), 59);
    cr_expect_gt(ample, 10000);
}

Test(olsr_network, the_least_memory_limit_is_what_a_new_node_takes)
{
    struct mesh *mesh = mesh_of("olsr", graph_random(5, 60, 10), NULL);
    struct olsr_config config = {.memory_limit = (int)mesh_node(mesh, 0)->memory.bytes};
    struct error error;
    cr_expect(olsr_check_config(&config, &error), "%s", error.text);
    config.memory_limit--;
    cr_expect_not(olsr_check_config(&config, &error));
    mesh_free(mesh);
}

Test(olsr_network, a_flow_to_a_further_address_goes_to_the_nearest_gateway_that_runs)
{
    struct mesh *mesh =
        MESH(.protocol = "olsr",
             .yaml = "nodes: [{name: a, addresses: [192.0.2.1/24]}, b, c, d, {name: e, addresses: "
                     "[192.0.2.1/24]}]\n"
                     "links: [{between: [a, b]}, {between: [b, c]}, {between: [c, d]}, {between: "
                     "[d, e]}]\n"
                     "traffic: [{from: b, to: 192.0.2.1, start: 20s, stop: 24.5s, interval: 1s},\n"
                     "          {from: b, to: 192.0.2.1, start: 40s, stop: 44.5s, interval: 1s}]\n"
                     "events: [{at: 30s, node-stop: a}]\n");
    mesh_run(mesh, 50 * SECOND);
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 10);
    cr_expect_eq(mesh_tally(mesh, 0).hops_sum, 5 * 1 + 5 * 3);
    mesh_free(mesh);
}

Test(olsr_network, every_table_protocol_sends_a_failed_packet_again_by_its_new_route)
{
    for (size_t i = 0; protocols[i]; i++) {
        if (protocols[i]->forwarding != FORWARD_BY_TABLE)
            continue;
        struct mesh *mesh = mesh_of(protocols[i]->name, graph_ring(4), "radio.link-feedback=true");
        mesh_run(mesh, 40 * SECOND);
        mesh_cut(mesh, 0, mesh_next_hop(mesh, 0, 2));
        cr_expect_eq(mesh_ping(mesh, 0, 2, SECOND / 10), 2, "%s", protocols[i]->name);
        mesh_free(mesh);
    }
}
