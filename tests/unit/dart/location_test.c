/* The distributed location server, mostly on a line of 16 nodes with node n at address n * 16. */
#include "tests/unit/dart/fixture.h"

enum {
    BITS = 8,
    NODES = 16,
    STRANGER = 100,
};

static struct mesh *line_with(const char *setting)
{
    struct mesh *mesh = DART_MESH(graph_line(NODES), "options.dart.address-bits=8",
                                  "options.dart.server-spacing=1", setting);
    dart_address addresses[NODES];
    for (size_t node = 0; node < NODES; node++)
        addresses[node] = node * 16;
    dart_mesh_place(mesh, addresses);
    return mesh;
}

static struct mesh *quiet_line(void)
{
    return line_with("options.dart.publish-interval=1000s");
}

/* By trying every node. */
static uint32_t nearest_to(const struct mesh *mesh, dart_address key)
{
    uint32_t best = NO_NODE;
    for (uint32_t node = 0; node < mesh->node_count; node++)
        if (dart_at(mesh, node) &&
            (best == NO_NODE ||
             (dart_at(mesh, node)->self.address ^ key) < (dart_at(mesh, best)->self.address ^ key)))
            best = node;
    return best;
}

static uint32_t anchor_of(const struct mesh *mesh, uint32_t node, dart_address near, int level)
{
    return nearest_to(mesh, dart_anchor_key(address_of_node(node), near, level));
}

static const struct dart_location *entry_at(const struct mesh *mesh, uint32_t anchor, uint32_t node,
                                            int level)
{
    return map_get(&dart_at(mesh, anchor)->entries, map_pair_key(level, address_of_node(node)));
}

static void move_to(struct mesh *mesh, uint32_t node, dart_address address)
{
    struct dart *dart = dart_at(mesh, node);
    dart_allocation_release(dart);
    dart_allocation_accept(dart, &(struct dart_grant){0, address, address});
    sim_leave(&mesh->sim->nodes[node]);
}

/* As if a node outside the mesh published an address. */
static void publish_stranger(struct mesh *mesh, dart_address address)
{
    dart_location_route(dart_at(mesh, 0),
                        (struct dart_message){DART_PUBLISH, DART_HOPS_MAX, BITS,
                                              .record = {address_of_node(STRANGER), address, 0}},
                        0);
    sim_leave(&mesh->sim->nodes[0]);
    mesh_run(mesh, 10 * MILLISECOND);
}

static void ask_for_stranger(struct mesh *mesh, uint32_t asker)
{
    dart_location_request(dart_at(mesh, asker), address_of_node(STRANGER), NULL);
    mesh_run(mesh, 10 * MILLISECOND);
}

Test(dart_location, each_subtree_around_a_node_keeps_its_entry_at_the_xor_nearest_node)
{
    struct mesh *mesh = quiet_line();
    for (uint32_t node = 0; node < NODES; node++) {
        for (int level = 5; level <= BITS; level++) {
            uint32_t anchor = anchor_of(mesh, node, (dart_address)node * 16, level);
            const struct dart_location *entry = entry_at(mesh, anchor, node, level);
            cr_assert(entry && entry->address == (dart_address)node * 16, "%u at %d", node, level);
        }
    }
    cr_expect_eq(mesh_counter(mesh, "location_entries"), 4 * NODES);
    mesh_free(mesh);
}

static bool note_farthest(struct mesh *mesh, const struct frame *frame, uint32_t receiver)
{
    uint32_t *farthest = mesh->context;
    if (frame->ip.destination_port == DART_ROUTED_PORT)
        *farthest = MAX(*farthest, receiver);
    return true;
}

Test(dart_location, a_lookup_for_a_near_node_stays_in_the_subtree_that_holds_both)
{
    struct mesh *mesh = quiet_line();
    uint32_t farthest = 0;
    mesh->context = &farthest;
    mesh->filter = note_farthest;
    /* Their anchors for the whole network are elsewhere. */
    cr_assert(anchor_of(mesh, 0, 0, BITS) > 3 || anchor_of(mesh, 1, 0, BITS) > 3);
    cr_expect_eq(mesh_ping(mesh, 3, 1, SECOND), 2);
    cr_expect_eq(mesh_ping(mesh, 3, 0, SECOND), 3);
    cr_expect_eq(mesh_counter(mesh, "lookups"), 2);
    cr_expect_eq(farthest, 3);
    mesh_free(mesh);
}

/* The last node of a line of five moves from 1001 to 1010. */
static struct mesh *after_a_small_move(void)
{
    struct mesh *mesh =
        DART_MESH(graph_line(5), "options.dart.address-bits=4", "options.dart.server-spacing=2",
                  "options.dart.publish-interval=1000s");
    dart_mesh_place(mesh, (dart_address[]){0b0000, 0b0100, 0b1100, 0b1000, 0b1001});
    move_to(mesh, 4, 0b1010);
    mesh_run(mesh, 10 * SECOND);
    return mesh;
}

Test(dart_location, a_small_move_is_told_only_to_the_near_anchor)
{
    struct mesh *mesh = after_a_small_move();
    cr_expect_eq(entry_at(mesh, anchor_of(mesh, 4, 0b1010, 2), 4, 2)->address, 0b1010);
    cr_expect_eq(entry_at(mesh, anchor_of(mesh, 4, 0b1010, 4), 4, 4)->address, 0b1001);
    mesh_free(mesh);
}

Test(dart_location, data_for_an_old_address_is_redirected_and_its_source_told)
{
    struct mesh *mesh = after_a_small_move();
    dart_cache_learn(dart_at(mesh, 0), &(struct dart_record){address_of_node(4), 0b0110, 60000});
    cr_expect_eq(mesh_ping(mesh, 0, 4, SECOND), 4);
    cr_expect_eq(mesh_counter(mesh, "redirections"), 1);
    mesh_run(mesh, SECOND);
    /* The relay had the far anchor's record, which leads near enough. Node 4 itself does better. */
    const struct dart_location *cached = map_get(&dart_at(mesh, 0)->cache, address_of_node(4));
    cr_expect_eq(cached->address, 0b1001);
    cr_expect_eq(mesh_ping(mesh, 0, 4, SECOND), 4);
    cr_expect_eq(cached->address, 0b1010);
    mesh_free(mesh);
}

Test(dart_location, a_request_that_comes_before_the_entry_is_answered_when_that_arrives)
{
    struct mesh *mesh = quiet_line();
    ask_for_stranger(mesh, 7);
    cr_expect_eq(dart_at(mesh, anchor_of(mesh, STRANGER, 0, BITS))->questions.count, 1);
    mesh_run(mesh, 2 * SECOND);
    publish_stranger(mesh, 42);
    const struct dart_location *cached =
        map_get(&dart_at(mesh, 7)->cache, address_of_node(STRANGER));
    cr_expect(cached && cached->address == 42);
    mesh_free(mesh);
}

/* Moves the stranger's anchor aside, within its sixteenth of the space, and a neighbour onto it. */
static uint32_t displace_anchor(struct mesh *mesh)
{
    dart_address key = dart_anchor_key(address_of_node(STRANGER), 0, BITS);
    uint32_t old = nearest_to(mesh, key);
    move_to(mesh, old, key ^ 8);
    move_to(mesh, old ^ 1, key);
    mesh_run(mesh, 3 * SECOND);
    return old ^ 1;
}

Test(dart_location, an_entry_is_handed_to_a_nearer_anchor)
{
    struct mesh *mesh = quiet_line();
    publish_stranger(mesh, 42);
    uint32_t anchor = displace_anchor(mesh);
    cr_expect_not_null(entry_at(mesh, anchor, STRANGER, BITS));
    cr_expect_null(entry_at(mesh, anchor ^ 1, STRANGER, BITS));
    mesh_free(mesh);
}

Test(dart_location, a_buffered_request_is_handed_to_a_nearer_anchor)
{
    struct mesh *mesh = quiet_line();
    ask_for_stranger(mesh, 7);
    uint32_t anchor = displace_anchor(mesh);
    cr_expect_eq(dart_at(mesh, anchor)->questions.count, 1);
    cr_expect_eq(dart_at(mesh, anchor ^ 1)->questions.count, 0);
    mesh_free(mesh);
}

Test(dart_location, entries_last_only_while_their_node_refreshes_them)
{
    struct mesh *mesh = line_with("options.dart.publish-interval=4s");
    publish_stranger(mesh, 42);
    cr_expect_eq(mesh_counter(mesh, "location_entries"), 4 * NODES + 1);
    mesh_run(mesh, 14 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "location_entries"), 4 * NODES);
    mesh_free(mesh);
}
