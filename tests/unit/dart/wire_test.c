/* The layouts in the manual, what is refused, and what a flood can cost. */
#include "tests/unit/dart/fixture.h"

static struct datagram datagram_of(uint16_t port, const uint8_t *bytes, size_t size)
{
    return (struct datagram){.port = port, .bytes = bytes, .size = size};
}

/* clang-format off */
static const uint8_t update_bytes[] = {
    1, 0x01, 0, 9,  0, 0, 0, 0, 0, 0, 0, 4,  1, 2, 1,
    0, 1, 0, 7, 10, 0, 0, 3,
    2, 3, 1, 0, 10, 0, 0, 1,
    10, 0, 0, 5,  0, 0, 0, 0, 0, 0, 0, 6,  0, 0, 0, 0, 0, 0, 0, 7,
    0, 1, 10, 0, 0, 3,
};
/* clang-format on */

Test(dart_wire, an_update_has_the_layout_of_the_manual)
{
    struct dart_update update = {
        .status = {.addressed = true, .address = 4, .vacancy = 1},
        .sequence = 9,
        .route_count = 2,
        .routes = {{0x0a000003, 7, 1, 0}, {0x0a000001, 256, 3, 2}},
        .grant_count = 1,
        .grants = {{0x0a000005, 6, 7}},
    };
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer out = writer_of(bytes, sizeof bytes);
    dart_write_update(&out, &update, &(ipv4){0x0a000003}, 1);
    cr_assert_eq(out.size, sizeof update_bytes);
    cr_expect_arr_eq(bytes, update_bytes, sizeof update_bytes);
}

static bool is_read(size_t size, size_t offset, uint8_t value)
{
    uint8_t bytes[sizeof update_bytes + 1] = {0};
    memcpy(bytes, update_bytes, sizeof update_bytes);
    bytes[offset] = value;
    struct datagram datagram = datagram_of(DART_UPDATE_PORT, bytes, size);
    struct dart_update update;
    return dart_read_update(&datagram, 3, &update);
}

Test(dart_wire, an_update_that_is_cut_padded_or_outside_the_address_space_is_refused)
{
    size_t whole = sizeof update_bytes;
    for (size_t size = 0; size <= whole + 1; size++)
        cr_expect_eq(is_read(size, 0, 1), size == whole, "%zu bytes", size);
    cr_expect_not(is_read(whole, 11, 8), "an address of four bits");
    cr_expect_not(is_read(whole, 12, 3), "a vacancy above the top level");
    cr_expect_not(is_read(whole, 23, 3), "a route above the top level");
    cr_expect_not(is_read(whole, 23, 0), "two routes at one level");
    cr_expect_not(is_read(whole, 16, 0), "a route of no hops");
    cr_expect_not(is_read(whole, 50, 5), "a grant that ends before it starts");
}

Test(dart_wire, location_messages_have_the_sizes_of_the_manual_and_survive_the_wire)
{
    static const size_t sizes[] = {[DART_PUBLISH] = 19, [DART_REQUEST] = 23, [DART_REPLY] = 30};
    for (enum dart_type type = DART_PUBLISH; type <= DART_REPLY; type++) {
        struct dart_message sent = {type, 9, 64, 0x0a000001, UINT64_MAX, {0x0a000002, 5, 1500}};
        struct dart_message read;
        uint8_t bytes[64];
        struct writer out = writer_of(bytes, sizeof bytes);
        dart_write_message(&out, &sent);
        cr_expect_eq(out.size, sizes[type]);
        struct datagram datagram = datagram_of(DART_ROUTED_PORT, bytes, out.size);
        cr_assert(dart_read_message(&datagram, 64, &read));
        cr_expect(read.record.id == 0x0a000002 && read.record.age_ms == 1500);
        cr_expect_eq(read.asker_address, type == DART_PUBLISH ? 0 : UINT64_MAX);
        cr_expect_eq(read.record.address, type == DART_REQUEST ? 0 : 5);
        cr_expect_not(dart_read_message(&datagram, 63, &read));
    }
}

Test(dart_wire, a_hub_with_more_neighbours_than_one_update_holds_lists_them_in_turn)
{
    struct mesh *mesh = DART_MESH(graph_star(401), NULL);
    mesh_run(mesh, 5 * SECOND);
    for (uint32_t leaf = 1; leaf < mesh->node_count; leaf++)
        cr_assert_not_null(dart_neighbour_usable(dart_at(mesh, leaf), address_of_node(0)));
    mesh_free(mesh);
}

Test(dart_wire, forged_senders_and_entries_fill_tables_only_to_their_limits)
{
    struct mesh *mesh = DART_MESH(graph_line(2), NULL);
    mesh_stop(mesh, 1);
    dart_mesh_settle(mesh, 10 * SECOND);
    for (uint32_t forged = 2; forged < 2 * DART_RECORDS_MAX; forged++) {
        ipv4 id = address_of_node(forged);
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer out = writer_of(bytes, sizeof bytes);
        struct datagram datagram = {.peer = id, .port = DART_UPDATE_PORT, .bytes = bytes};
        dart_write_update(&out, &(struct dart_update){.status.group.leader = id}, &id, 1);
        datagram.size = out.size;
        mesh_inject(mesh, 0, &datagram);
        out.size = 0;
        dart_write_message(&out, &(struct dart_message){DART_PUBLISH, 1, 64, .record.id = id});
        datagram.port = DART_ROUTED_PORT;
        datagram.size = out.size;
        mesh_inject(mesh, 0, &datagram);
    }
    cr_expect_eq(dart_at(mesh, 0)->neighbours.count, DART_NEIGHBOURS_MAX);
    cr_expect_eq(dart_at(mesh, 0)->entries.count, DART_RECORDS_MAX);
    mesh_free(mesh);
}
