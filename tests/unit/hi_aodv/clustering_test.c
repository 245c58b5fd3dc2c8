/* Each mechanism of the clustering, on a graph small enough to know the outcome. */
#include "node/lib/clustering/state.h"
#include "tests/support/command.h"
#include "tests/unit/hi_aodv/fixture.h"

#define BOUNDS(lower, upper) HI_OPTION "lower-bound=" #lower, HI_OPTION "upper-bound=" #upper

static struct mesh *mesh;

static void stop(void)
{
    mesh_free(mesh);
}

TestSuite(hi_clustering, .fini = stop);

static struct clustering *layer(uint32_t node)
{
    return hi_instance(mesh, node)->clustering;
}

static struct graph clique(uint32_t nodes)
{
    struct graph graph = {.node_count = nodes};
    for (uint32_t a = 0; a < nodes; a++)
        for (uint32_t b = 0; b < a; b++)
            graph_link(&graph, a, b);
    return graph;
}

static void arrange(const uint32_t *heads, nanos then)
{
    hi_arrange(mesh, heads);
    mesh_run(mesh, then);
}

Test(hi_clustering, a_node_takes_the_state_that_its_place_calls_for)
{
    struct graph graph = graph_line(6);
    graph.node_count++;
    mesh = HI_MESH(graph, ANY_SIZE);
    arrange((uint32_t[]){0, 0, 0, 3, 3, 3, NO_NODE}, 4 * SECOND);
    static const enum clustering_state states[] = {
        CLUSTERING_CN,  CLUSTERING_NSN, CLUSTERING_BN, CLUSTERING_BCN,
        CLUSTERING_NSN, CLUSTERING_NSN, CLUSTERING_ON,
    };
    for (uint32_t node = 0; node < COUNT_OF(states); node++)
        cr_expect_eq(clustering_state(layer(node)), states[node], "node %u", node);
    cr_expect_eq(mesh_counter(mesh, "state_nsn"), 3);

    mesh_cut(mesh, 2, 3);
    mesh_cut(mesh, 4, 5);
    mesh_run(mesh, 3 * SECOND);
    cr_expect_eq(clustering_state(layer(2)), CLUSTERING_NSN);
    cr_expect_eq(clustering_state(layer(3)), CLUSTERING_CN);
    cr_expect_eq(clustering_state(layer(5)), CLUSTERING_ON);
}

Test(hi_clustering, messages_keep_the_intervals_of_table_5)
{
    struct graph graph = graph_line(2);
    graph.node_count++;
    mesh = HI_MESH(graph, NULL);
    mesh_run(mesh, 100 * SECOND);
    cr_expect_float_eq((double)mesh_messages(mesh, "HELLO"), 500, 15,
                       "from the node that is alone");
    cr_expect_float_eq((double)mesh_messages(mesh, "CLUSTERMEMBER"), 400, 6);
    cr_expect_float_eq((double)mesh_messages(mesh, "REPLY"), 50, 3,
                       "every fourth round, without news");
}

Test(hi_clustering, a_silent_child_is_dropped_after_its_lifetime)
{
    mesh = HI_MESH(graph_line(2), ANY_SIZE);
    arrange((uint32_t[]){0, 0}, 4 * SECOND);
    mesh_cut(mesh, 0, 1);
    mesh_run(mesh, 500 * MILLISECOND);
    cr_expect_eq(clustering_way_to_member(layer(0), address_of_node(1)), address_of_node(1));
    mesh_run(mesh, 1300 * MILLISECOND);
    cr_expect_eq(clustering_way_to_member(layer(0), address_of_node(1)), 0);
}

/* The earlier becomes a head last, and so is the first to know that its cluster is too small. */
Test(hi_clustering, of_two_small_clusters_only_the_later_in_rank_moves)
{
    uint32_t earlier = clustering_rank(address_of_node(1)) < clustering_rank(address_of_node(0));
    mesh = HI_MESH(graph_line(2), BOUNDS(2, 9));
    arrange((uint32_t[]){!earlier, !earlier}, 4 * SECOND);
    cr_assert_eq(hi_cluster_size(mesh, !earlier), 2);
    uint64_t merges = mesh_counter(mesh, "merges");
    cluster_tree_become_head(layer(earlier));
    mesh_run(mesh, 10 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "merges"), merges + 1);
    cr_expect_eq(hi_cluster_size(mesh, earlier), 2);
}

Test(hi_clustering, a_cluster_below_the_lower_bound_joins_its_smallest_neighbour)
{
    mesh = HI_MESH(graph_line(12), BOUNDS(4, 9));
    arrange((uint32_t[]){2, 2, 2, 2, 2, 2, 6, 6, 9, 9, 9, 9}, 10 * SECOND);
    cr_expect_eq(hi_cluster_size(mesh, 2), 6);
    cr_expect_eq(hi_cluster_size(mesh, 9), 6);
    hi_assert_clusters_sound(mesh);
}

Test(hi_clustering, a_cluster_above_the_upper_bound_is_halved_even_when_its_tree_is_a_star)
{
    mesh = HI_MESH(clique(12), BOUNDS(4, 9));
    arrange((uint32_t[12]){0}, 10 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "splits"), 1);
    for (uint32_t node = 0; node < 12; node++)
        cr_expect_eq(hi_cluster_size(mesh, hi_head_of(mesh, node)), 6);
    hi_assert_clusters_sound(mesh);
}

static bool lose_each_first_answer(struct mesh *filtered, const struct frame *frame,
                                   uint32_t receiver UNUSED)
{
    nanos *last_answer = (nanos *)filtered->context + frame->sender;
    if (frame->ip.destination_port != HI_AODV_CLUSTERING_PORT ||
        frame->ip.payload[0] != CLUSTERING_LINKS)
        return true;
    bool repeated = filtered->queue.now - *last_answer < SECOND;
    *last_answer = filtered->queue.now;
    return repeated;
}

Test(hi_clustering, answers_to_a_survey_are_repeated_until_the_head_has_them)
{
    nanos last_answers[12] = {0};
    mesh = HI_MESH(clique(12), BOUNDS(4, 9));
    mesh->filter = lose_each_first_answer;
    mesh->context = last_answers;
    arrange((uint32_t[12]){0}, 10 * SECOND);
    cr_expect_eq(hi_cluster_size(mesh, 0), 6);
}

/* Three legs of three from node 0 allow no two clusters of four. One leg ends at a line of four. */
Test(hi_clustering, a_cluster_that_cannot_be_halved_hands_members_to_a_neighbour)
{
    struct graph graph = {.node_count = 14};
    for (uint32_t node = 1; node < 14; node++)
        graph_link(&graph, node == 4 || node == 7 ? 0 : node - 1, node);
    mesh = HI_MESH(graph, BOUNDS(4, 8));
    arrange((uint32_t[14]){[10] = 11, 11, 11, 11}, 15 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "transfers"), 1);
    cr_expect_eq(hi_cluster_size(mesh, 0), 8);
    cr_expect_eq(hi_cluster_size(mesh, 11), 6);
    hi_assert_clusters_sound(mesh);
}

Test(hi_clustering, a_lost_head_is_replaced_by_one_of_its_members)
{
    mesh = HI_MESH(clique(25), NULL);
    mesh_run(mesh, 10 * SECOND);
    uint64_t merges = mesh_counter(mesh, "merges");
    mesh_stop(mesh, hi_head_of(mesh, 0));
    mesh_run(mesh, 7 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "head_replacements"), 1);
    cr_expect_eq(mesh_counter(mesh, "state_cn"), 1);
    cr_expect_eq(mesh_counter(mesh, "merges"), merges);
    hi_assert_clusters_sound(mesh);
}

Test(hi_clustering, a_branch_that_loses_its_parent_is_turned_round_and_keeps_its_cluster)
{
    mesh = HI_MESH(graph_ring(7), ANY_SIZE);
    arrange((uint32_t[7]){0}, 5 * SECOND);
    mesh_cut(mesh, 0, 1);
    hi_assert_clusters_stay(mesh, 6 * SECOND);
    cr_expect_eq(clustering_way_up(layer(1)), address_of_node(2));
    hi_assert_clusters_sound(mesh);

    mesh_mend(mesh, 0, 1);
    mesh_run(mesh, 4 * SECOND);
    cr_expect_eq(clustering_way_up(layer(1)), address_of_node(0));
}

Test(hi_clustering, a_link_that_works_one_way_joins_nothing)
{
    struct graph graph = {.node_count = 4};
    graph_link(&graph, 0, 1);
    graph_link(&graph, 2, 3);
    ARRAY_PUSH(NULL, &graph.edges, (struct graph_edge){1, 2, .one_way = true});
    mesh = HI_MESH(graph, NULL);
    mesh_run(mesh, 10 * SECOND);
    cr_expect_neq(hi_head_of(mesh, 1), hi_head_of(mesh, 2));
    cr_expect_eq(mesh_counter(mesh, "state_cn"), 2);
    hi_assert_clusters_sound(mesh);
}

Test(hi_clustering, a_link_is_given_up_on_the_second_failure_in_a_row)
{
    mesh = HI_MESH(graph_line(2), ANY_SIZE);
    arrange((uint32_t[2]){0}, 3 * SECOND);
    clustering_lose_link(layer(1), address_of_node(0));
    mesh_run(mesh, SECOND);
    clustering_lose_link(layer(1), address_of_node(0));
    cr_expect_eq(clustering_way_up(layer(1)), address_of_node(0));
    clustering_lose_link(layer(1), address_of_node(0));
    cr_expect_eq(clustering_way_up(layer(1)), 0);
}

static bool lose_broadcasts(struct mesh *filtered UNUSED, const struct frame *frame,
                            uint32_t receiver UNUSED)
{
    return frame->addressee != FRAME_BROADCAST;
}

Test(hi_clustering, with_link_feedback_replies_keep_a_link_whose_broadcasts_are_lost)
{
    mesh = HI_MESH(graph_line(2), ANY_SIZE, LINK_FEEDBACK);
    arrange((uint32_t[2]){0}, 3 * SECOND);
    mesh->filter = lose_broadcasts;
    hi_assert_clusters_stay(mesh, 4 * SECOND);
    cr_expect_eq(clustering_way_nearby(layer(0), address_of_node(1)), address_of_node(1));
}

Test(hi_clustering, a_node_leaves_a_parent_whose_head_has_no_more_rounds)
{
    mesh = HI_MESH((struct graph){.node_count = 2}, NULL);
    uint8_t heard[sizeof(ipv4)], bytes[64];
    wire_store32(heard, address_of_node(0));
    struct clustering_message stuck = {
        CLUSTERING_MEMBER,
        .beacon = {.place = {.cluster = address_of_node(9),
                             .parent = address_of_node(9),
                             .depth = 1},
                   .pace = 1,
                   .heard = {heard, 1}},
    };
    struct writer writer = writer_of(bytes, sizeof bytes);
    clustering_message_write(&writer, &stuck);
    struct datagram datagram = {address_of_node(1), HI_AODV_CLUSTERING_PORT, 1, true,
                                .bytes = bytes,     .size = writer.size};
    bool joined = false, left = false;
    for (int round = 0; round < 20; round++) {
        mesh_inject(mesh, 0, &datagram);
        mesh_run(mesh, 500 * MILLISECOND);
        joined |= clustering_way_up(layer(0)) != 0;
        left |= joined && !clustering_way_up(layer(0));
    }
    cr_expect(joined && left);
}

static uint64_t beacons_in_ten_seconds(void)
{
    uint64_t before = mesh_messages(mesh, "CLUSTERMEMBER");
    mesh_run(mesh, 10 * SECOND);
    return mesh_messages(mesh, "CLUSTERMEMBER") - before;
}

Test(hi_clustering, leaves_in_a_crowd_skip_rounds_unless_they_carry_data)
{
    mesh = HI_MESH(clique(13), ANY_SIZE, HI_OPTION "crowd=4");
    arrange((uint32_t[13]){0}, 10 * SECOND);
    cr_expect_float_eq(beacons_in_ten_seconds(), 20 + 12 * 20.0 / 4, 4);
    uint64_t before = mesh_messages(mesh, "CLUSTERMEMBER");
    hi_stream(mesh, 1, 2, 10 * SECOND);
    cr_expect_float_eq(mesh_messages(mesh, "CLUSTERMEMBER") - before, 3 * 20 + 10 * 20.0 / 4, 4);
    hi_assert_clusters_sound(mesh);
}

Test(hi_clustering, a_node_describes_its_place_and_its_tables)
{
    mesh = HI_MESH(graph_line(4), ANY_SIZE, TREES_ONLY);
    arrange((uint32_t[]){0, 0, 3, 3}, 4 * SECOND);
    cr_assert_eq(mesh_ping(mesh, 1, 3, SECOND), 2);

    struct outline outline = {0};
    hi_aodv_protocol.outline(hi_instance(mesh, 1), &outline);
    cr_expect_str_eq(hi_aodv_protocol.roles[outline.role], "gateway");
    cr_expect(outline.in_cluster && outline.cluster == address_of_node(0));
    cr_expect(outline.link_count == 1 && outline.links[0] == address_of_node(0));

    static const struct {
        uint32_t node;
        const char *path, *value;
    } facts[] = {
        {0, "state", "CN"},
        {0, "neighbours.0.address", "10.0.0.2"},
        {0, "members.0.address", "10.0.0.2"},
        {0, "neighbouring_clusters.0.address", "10.0.0.4"},
        {0, "routes.0.next_hop", "10.0.0.4"},
        {1, "parent", "10.0.0.1"},
        {1, "neighbouring_clusters.0.next_hop", "10.0.0.3"},
        {1, "directions.0.next_cluster", "10.0.0.4"},
    };
    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        char *text = node_describe(mesh_node(mesh, facts[i].node));
        json_t *value = json_at(scratch_parse_json(text), facts[i].path);
        cr_expect_str_eq(json_string_value(value), facts[i].value, "%s: %s", facts[i].path, text);
        memory_free(text);
    }
}
