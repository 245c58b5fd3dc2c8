/* Whole networks in virtual time. */
#include <criterion/criterion.h>

#include "node/lib/olsr/envelope.h"
#include "node/proto/c_olsr/wire.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

#define SETTLING (45 * SECOND)

/*
 * Five clusters, each a line of three nodes. B and C are the C-MPRs.
 *
 *     A - B - C - D
 *          \ /
 *           E
 */
enum {
    A = 0,
    B = 3,
    C = 6,
    D = 9,
    E = 12,
    NODES = 15,
    FIRST_CLUSTER = 7,
};

#define IN(node) (1u << (node) / 3)

static struct mesh *mesh;

/* By type and by cluster of origin: the clusters in which it was transmitted, and as onward. */
static struct spread {
    unsigned within;
    unsigned onward;
} spreads[C_OLSR_C_MID + 1][NODES / 3];

static unsigned originators[C_OLSR_C_MID + 1]; /* by type: a bit for each node */

static bool watch(UNUSED struct mesh *watched, const struct frame *frame, UNUSED uint32_t receiver)
{
    struct datagram datagram = frame_datagram(frame);
    struct reader bytes = reader_of(datagram.bytes, datagram.size);
    struct olsr_envelope envelope;
    struct olsr_packet packet;
    cr_assert(olsr_envelope_read(&bytes, &envelope) &&
              olsr_packet_open(bytes.at, bytes.left, &packet));
    for (struct olsr_message message; olsr_packet_next(&packet, &message);) {
        uint32_t originator = address_to_node(message.originator);
        struct spread *spread = &spreads[message.type][originator / 3];
        originators[message.type] |= 1u << originator;
        spread->within |= 1u << (envelope.cluster - FIRST_CLUSTER);
        if (message.type >= C_OLSR_C_HELLO && c_olsr_report_is_onward(&message))
            spread->onward |= 1u << (envelope.cluster - FIRST_CLUSTER);
    }
    return true;
}

#define LINKS(...) \
    (const uint32_t[][2]){__VA_ARGS__}, sizeof((uint32_t[][2]){__VA_ARGS__}) / sizeof(uint32_t[2])

/* Settles the five lines joined by these links, and then watches them for a while. */
static void start(const char *option, const uint32_t (*links)[2], size_t link_count)
{
    struct graph graph = {.node_count = NODES};
    uint32_t clusters[NODES];
    for (uint32_t node = 0; node < NODES; node++) {
        clusters[node] = FIRST_CLUSTER + node / 3;
        if (node % 3)
            graph_link(&graph, node - 1, node);
    }
    for (size_t i = 0; i < link_count; i++)
        graph_link(&graph, links[i][0], links[i][1]);
    char *yaml = graph_into_clustered_yaml(graph, clusters);
    mesh = MESH(.protocol = "c-olsr", .yaml = yaml, .sets = {option});
    memory_free(yaml);
    mesh_run(mesh, SETTLING);
    mesh->filter = watch;
    mesh_run(mesh, 15 * SECOND);
    mesh->filter = NULL;
}

static void start_figure(void)
{
    start(NULL, LINKS({A + 2, B}, {B + 2, C}, {C + 2, D}, {E, B + 1}, {E + 2, C + 1}));
}

static void finish(void)
{
    mesh_free(mesh);
}

TestSuite(c_olsr_network, .fini = finish);

Test(c_olsr_network, a_table_holds_the_mates_and_one_entry_for_each_other_cluster,
     .init = start_figure)
{
    mesh_assert_connected_pairs_have_routes(mesh);
    for (uint32_t node = 0; node < NODES; node++)
        cr_expect_eq(mesh_node(mesh, node)->stats->table_size, 2 + 4, "n%u", node);
}

Test(c_olsr_network, tcs_and_borders_stay_in_their_cluster, .init = start_figure)
{
    for (uint32_t node = 0; node < NODES; node += 3) {
        cr_expect_eq(spreads[OLSR_TC][node / 3].within, IN(node));
        cr_expect_eq(spreads[C_OLSR_BORDER][node / 3].within, IN(node));
    }
}

Test(c_olsr_network, a_c_hello_spreads_through_the_adjacent_clusters_and_no_further,
     .init = start_figure)
{
    cr_expect_eq(spreads[C_OLSR_C_HELLO][A / 3].within, IN(A) | IN(B));
    cr_expect_eq(spreads[C_OLSR_C_HELLO][E / 3].within, IN(E) | IN(B) | IN(C));
    cr_expect_eq(spreads[C_OLSR_C_HELLO][E / 3].onward, IN(E));
}

Test(c_olsr_network, only_the_border_nodes_of_c_mprs_originate_c_tcs, .init = start_figure)
{
    cr_expect_eq(originators[C_OLSR_C_TC], 7u << B | 7u << C);
    cr_expect_eq(mesh_counter(mesh, "c_mpr_speakers"), 6);
    cr_expect_eq(originators[C_OLSR_C_HELLO] & 7u << A, 1u << (A + 2));
}

Test(c_olsr_network, every_cluster_hears_a_flood_and_only_c_mprs_pass_it_on, .init = start_figure)
{
    cr_expect_eq(spreads[C_OLSR_C_MID][A / 3].within, IN(A) | IN(B) | IN(C) | IN(D) | IN(E));
    cr_expect_eq(spreads[C_OLSR_C_MID][A / 3].onward, IN(A) | IN(B) | IN(C));
    cr_expect_eq(spreads[C_OLSR_C_TC][B / 3].onward, IN(B) | IN(C));
}

Test(c_olsr_network, a_cluster_that_loses_its_selectors_falls_silent, .init = start_figure)
{
    mesh_cut(mesh, A + 2, B);
    mesh_cut(mesh, C + 2, D);
    mesh_run(mesh, SETTLING);
    uint64_t sent = mesh_counter(mesh, "c_tc_sent");
    mesh_run(mesh, 10 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "c_tc_sent"), sent);
    cr_expect_eq(mesh_next_hop(mesh, E, A), NODES);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(c_olsr_network, the_fewest_cluster_hops_win_over_the_fewest_node_hops)
{
    start(NULL, LINKS({A, B}, {B, C}, {A + 2, C + 2}));
    cr_expect_eq(mesh_walk(mesh, A, C), 5, "and not 2, through B");
}

#define LADDER LINKS({A, B}, {A + 1, B + 1}, {A + 2, B + 2})

Test(c_olsr_network, each_border_has_as_many_speakers_as_the_option_says)
{
    start(NULL, LADDER);
    cr_expect_eq(originators[C_OLSR_C_HELLO], 3u << A | 3u << B);
    cr_expect_eq(originators[C_OLSR_C_MID], 1u << A | 1u << B);
    cr_expect_eq(mesh_node(mesh, A)->stats->outline.role, 2);
    mesh_free(mesh);
    start("options.c-olsr.speakers=3", LADDER);
    cr_expect_eq(originators[C_OLSR_C_HELLO], 7u << A | 7u << B);
}

Test(c_olsr_network, the_next_border_node_speaks_when_a_speaker_loses_its_link)
{
    start("options.c-olsr.speakers=1", LADDER);
    mesh_cut(mesh, A, B);
    mesh_run(mesh, 2 * SETTLING);
    cr_expect_eq(mesh_counter(mesh, "speakers"), 2);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(c_olsr_network, a_packet_leaves_by_the_nearest_border_node)
{
    start(NULL, LINKS({A, B}, {A + 2, B + 2}, {A + 2, C}, {B + 1, D}));
    cr_expect_eq(mesh_next_hop(mesh, A, D), B);
    cr_expect_eq(mesh_next_hop(mesh, A + 2, D), B + 2);
    cr_expect_eq(mesh_next_hop(mesh, A, C + 2), A + 1);
}

Test(c_olsr_network, the_pieces_of_a_split_cluster_act_as_two_clusters, .init = start_figure)
{
    mesh_cut(mesh, B + 1, B + 2);
    mesh_run(mesh, 2 * SETTLING);
    cr_expect_eq(mesh_walk(mesh, B + 1, B + 2), 6, "through E and C");
    mesh_assert_connected_pairs_have_routes(mesh);
    mesh_mend(mesh, B + 1, B + 2);
    mesh_run(mesh, SETTLING);
    cr_expect_eq(mesh_walk(mesh, A, D), 9);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(c_olsr_network, a_leader_that_changes_cluster_is_found_in_its_new_one, .init = start_figure)
{
    mesh->ops.set_cluster(mesh->sim, D, FIRST_CLUSTER + C / 3);
    mesh_run(mesh, SETTLING);
    cr_expect_eq(mesh_counter(mesh, "cluster_changes"), 1);
    cr_expect_eq(mesh_node(mesh, D)->stats->table_size, 3 + 4);
    mesh_assert_connected_pairs_have_routes(mesh);
}
