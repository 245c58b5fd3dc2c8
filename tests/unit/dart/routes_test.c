/* One route for each level, and the way that packets take. */
#include <jansson.h>

#include "tests/unit/dart/fixture.h"

#define LEFT address_of_node(100)
#define RIGHT address_of_node(101)
#define FAR address_of_node(50)

/* The addresses of Figure 1.7, with links that fit the text's example. */
static struct mesh *figure_1_7(void)
{
    struct mesh *mesh = DART_MESH(DART_GRAPH({0, 1}, {1, 2}, {2, 3}, {1, 5}, {5, 4}), THREE_BITS);
    dart_mesh_place(mesh, (dart_address[]){0b000, 0b001, 0b010, 0b011, 0b100, 0b101});
    return mesh;
}

Test(dart_routes, node_000_of_figure_1_7_shows_routes_to_1xx_01x_and_001)
{
    struct mesh *mesh = figure_1_7();
    char *text = node_describe(mesh_node(mesh, 0));
    json_t *state = json_loads(text, 0, NULL);
    json_t *expected = json_loads(
        "[{\"level\":2,\"subtree\":\"1xx\",\"identifier\":\"10.0.0.5\",\"next_hop\":\"10.0.0.2\","
        "\"hops\":2},"
        "{\"level\":1,\"subtree\":\"01x\",\"identifier\":\"10.0.0.3\",\"next_hop\":\"10.0.0.2\","
        "\"hops\":2},"
        "{\"level\":0,\"subtree\":\"001\",\"identifier\":\"10.0.0.2\",\"next_hop\":\"10.0.0.2\","
        "\"hops\":1}]",
        0, NULL);
    cr_expect(json_equal(json_object_get(state, "routes"), expected), "%s", text);
    cr_expect_str_eq(json_string_value(json_object_get(state, "routing_address")), "000");
    cr_expect_eq(mesh_node(mesh, 0)->stats->table_size, 3);
    cr_expect_eq(mesh_ping(mesh, 0, 4, SECOND), 3);
    json_decref(expected);
    json_decref(state);
    memory_free(text);
    mesh_free(mesh);
}

Test(dart_routes, the_node_nearest_to_111_in_figure_1_7_is_101)
{
    struct mesh *mesh = figure_1_7();
    for (uint32_t start = 0; start < mesh->node_count; start++) {
        uint32_t node = start;
        for (ipv4 next; (next = dart_next_hop_to_anchor(dart_at(mesh, node), 0b111));)
            node = address_to_node(next);
        cr_expect_eq(node, 5);
    }
    mesh_free(mesh);
}

static struct mesh *node_at_000(void)
{
    struct mesh *mesh = DART_MESH(graph_line(2), THREE_BITS);
    dart_mesh_place(mesh, (dart_address[]){0b000, 0b001});
    return mesh;
}

/* A neighbour in 01x advertises 1xx, or no route with an `id` of 0. Returns the next hop then. */
static ipv4 offer(struct mesh *mesh, ipv4 sender, ipv4 id, uint16_t sequence, uint8_t hops)
{
    struct dart_update update = {
        .status = {.addressed = true, .address = 0b010 + (sender == RIGHT)},
        .route_count = id != 0,
        .routes = {{id, sequence, hops, 2}},
    };
    dart_inject_update(mesh, 0, sender, &update);
    struct dart *dart = dart_at(mesh, 0);
    dart_review(dart);
    return dart_has_route(dart, 2) ? dart->routes[2].next_hop : 0;
}

Test(dart_routes, the_lower_identifier_prevails_and_then_the_shorter_way)
{
    struct mesh *mesh = node_at_000();
    cr_expect_eq(offer(mesh, LEFT, FAR, 7, 5), LEFT);
    cr_expect_eq(offer(mesh, RIGHT, FAR + 1, 7, 1), LEFT);
    cr_expect_eq(offer(mesh, RIGHT, FAR, 7, 4), RIGHT);
    cr_expect_eq(offer(mesh, LEFT, FAR - 1, 3, 9), LEFT);
    mesh_free(mesh);
}

Test(dart_routes, a_way_that_may_lead_back_is_refused_until_it_has_newer_news)
{
    struct mesh *mesh = node_at_000();
    cr_assert_eq(offer(mesh, LEFT, FAR, UINT16_MAX, 2), LEFT);
    cr_assert_eq(offer(mesh, RIGHT, FAR, UINT16_MAX, 4), LEFT);
    cr_expect_eq(offer(mesh, LEFT, 0, 0, 0), 0);
    cr_expect_eq(offer(mesh, RIGHT, FAR, UINT16_MAX, 4), 0);
    cr_expect_eq(offer(mesh, RIGHT, FAR, 0, 4), RIGHT);
    mesh_free(mesh);
}

Test(dart_routes, a_shorter_way_is_taken_although_its_news_is_always_older)
{
    struct mesh *mesh = node_at_000();
    ipv4 next_hop = 0;
    for (uint16_t sequence = 10; sequence < 16; sequence++) {
        offer(mesh, LEFT, FAR, sequence, 6);
        next_hop = offer(mesh, RIGHT, FAR, sequence - 3, 2);
    }
    cr_expect_eq(next_hop, RIGHT);
    mesh_free(mesh);
}

/* 1xx is a line of four, and 000 touches the middle two. Returns the hops to both its ends. */
static int hops_to_both_ends(const char *shortcuts)
{
    struct mesh *mesh =
        DART_MESH(DART_GRAPH({1, 2}, {2, 3}, {3, 4}, {0, 2}, {0, 3}), THREE_BITS, shortcuts);
    dart_mesh_place(mesh, (dart_address[]){0b000, 0b100, 0b101, 0b110, 0b111});
    int hops = mesh_ping(mesh, 0, 1, SECOND) + mesh_ping(mesh, 0, 4, SECOND);
    mesh_free(mesh);
    return hops;
}

Test(dart_routes, a_shortcut_enters_a_subtree_at_the_neighbour_nearest_to_the_address)
{
    cr_expect_eq(hops_to_both_ends("options.dart.shortcuts=true"), 2 + 2);
    cr_expect_eq(hops_to_both_ends("options.dart.shortcuts=false"), 2 + 3);
}

/* Cuts the first of two equal ways from 000 to 111, and sends a packet after `wait`. */
static int hops_after_a_cut(const char *feedback, nanos wait)
{
    struct mesh *mesh = DART_MESH(DART_GRAPH({0, 1}, {0, 2}, {1, 2}, {1, 3}, {2, 3}), THREE_BITS,
                                  "radio.profile=80211g", feedback);
    dart_mesh_place(mesh, (dart_address[]){0b000, 0b010, 0b011, 0b111});
    cr_assert_eq(mesh_ping(mesh, 0, 3, SECOND), 2);
    mesh_cut(mesh, 0, address_to_node(dart_at(mesh, 0)->routes[2].next_hop));
    mesh_run(mesh, wait);
    int hops = mesh_ping(mesh, 0, 3, SECOND / 2);
    mesh_free(mesh);
    return hops;
}

Test(dart_routes, link_feedback_sends_the_packet_another_way)
{
    cr_expect_eq(hops_after_a_cut("radio.link-feedback=true", 0), 2);
    cr_expect_eq(hops_after_a_cut("radio.link-feedback=false", 0), -1);
}

Test(dart_routes, a_neighbour_that_has_missed_an_update_is_avoided_before_it_expires)
{
    cr_expect_eq(hops_after_a_cut("radio.link-feedback=false", 2500 * MILLISECOND), 2);
}
