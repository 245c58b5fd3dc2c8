/* Whole networks in virtual time. */
#include <criterion/criterion.h>

#include "node/proto/sa_olsr/state.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

#define SETTLING (70 * SECOND)

static struct mesh *mesh;

static void start(struct graph graph, const char *option)
{
    char *yaml = graph_into_yaml(graph);
    mesh = MESH(.protocol = "sa-olsr", .yaml = yaml, .sets = {option});
    memory_free(yaml);
    mesh_run(mesh, SETTLING);
}

static void finish(void)
{
    mesh_free(mesh);
}

TestSuite(sa_olsr_network, .fini = finish);

static const struct sa_olsr *state_of(uint32_t node)
{
    return mesh_node(mesh, node)->instance;
}

static uint32_t head_of(uint32_t node)
{
    cr_assert_neq(state_of(node)->place.head, 0, "n%u is in no cluster", node);
    return address_to_node(state_of(node)->place.head);
}

static void expect_clusters_of_radius(int radius)
{
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        if (!state_of(node))
            continue;
        uint32_t head = head_of(node);
        cr_assert(state_of(head) && head_of(head) == head, "n%u", node);
        cr_expect_leq(world_hops(mesh->world, node, head), radius, "n%u", node);
        for (uint32_t other = 0; head == node && other < node; other++)
            if (state_of(other) && head_of(other) == other)
                cr_expect_gt(world_hops(mesh->world, node, other), radius);
    }
}

Test(sa_olsr_network, members_are_within_the_radius_of_their_head_and_heads_are_further_apart)
{
    start(graph_random(1, 60, 6), NULL);
    expect_clusters_of_radius(3);
    mesh_assert_connected_pairs_have_routes(mesh);
    mesh_free(mesh);
    start(graph_grid(6, 4), "options.sa-olsr.radius=1");
    expect_clusters_of_radius(1);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(sa_olsr_network, the_members_of_a_head_that_crashes_find_others)
{
    start(graph_grid(8, 3), NULL);
    mesh_stop(mesh, head_of(11));
    mesh_run(mesh, SETTLING);
    expect_clusters_of_radius(3);
    mesh_assert_connected_pairs_have_routes(mesh);
}

static unsigned tcs_seen;

static bool check_scopes(UNUSED struct mesh *watched, const struct frame *frame,
                         UNUSED uint32_t receiver)
{
    struct datagram datagram = frame_datagram(frame);
    struct olsr_packet packet;
    cr_assert(olsr_packet_open(datagram.bytes, datagram.size, &packet));
    for (struct olsr_message message; olsr_packet_next(&packet, &message);) {
        uint32_t originator = address_to_node(message.originator);
        if (message.type == SA_OLSR_TC_CLUSTER)
            cr_assert_eq(head_of(originator), originator);
        if (message.type != OLSR_TC)
            continue;
        tcs_seen++;
        cr_assert_eq(head_of(address_to_node(datagram.peer)), head_of(originator));
        struct reader listed = olsr_message_after(&message, OLSR_TC_HEADER_SIZE);
        while (listed.left)
            cr_assert_eq(head_of(address_to_node(reader_u32(&listed))), head_of(originator));
    }
    return true;
}

Test(sa_olsr_network, tcs_keep_to_their_cluster_and_only_heads_send_tc_clusters)
{
    start(graph_grid(12, 2), NULL);
    cr_assert_gt(mesh_counter(mesh, "heads"), 1);
    mesh->filter = check_scopes;
    mesh_run(mesh, 10 * SECOND);
    cr_expect_gt(tcs_seen, 0);
}

Test(sa_olsr_network, a_head_lists_exactly_its_members)
{
    start(graph_random(2, 50, 6), NULL);
    mesh_run(mesh, 30 * SECOND); /* for the lists of heads that have resigned to expire */
    cr_assert_gt(mesh_counter(mesh, "heads"), 1);
    for (uint32_t head = 0; head < mesh->node_count; head++) {
        if (head_of(head) != head)
            continue;
        struct address_set listed = {0};
        olsr_list_inside(state_of(head)->olsr, &listed);
        for (uint32_t node = 0; node < mesh->node_count; node++)
            cr_expect_eq(address_set_has(&listed, address_of_node(node)), head_of(node) == head);
        address_set_free(&listed);
        cr_expect_eq(state_of(head)->ways.count, mesh_counter(mesh, "heads") - 1);
    }
}
