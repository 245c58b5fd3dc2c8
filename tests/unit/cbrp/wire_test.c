/* The formats of docs/protocols/cbrp.md. */
#include <criterion/criterion.h>

#include "node/proto/cbrp/wire.h"

#define NODE(n) 10, 0, 0, n

Test(cbrp_wire, a_hello_has_the_drafts_bit_blocks)
{
    struct cbrp_entry neighbours[] = {{0x0a000003, CBRP_LINK_FROM}, {0x0a000002, CBRP_IS_HEAD}};
    struct cbrp_entry adjacent[] = {{0x0a000007, 0}, {0x0a000009, CBRP_LINK_FROM}};
    const uint8_t expected[] = {1,       2, 0,    2, 0x60, 0, 0,       0,      NODE(2),
                                NODE(3), 2, 0x40, 0, 0,    0, NODE(7), NODE(9)};
    uint8_t bytes[100];
    struct writer writer = writer_of(bytes, sizeof bytes);
    cbrp_write_role(&writer, CBRP_MEMBER);
    cbrp_write_neighbours(&writer, neighbours, 2);
    cbrp_write_extension(&writer, adjacent, 2);
    cr_assert_eq(writer.size, sizeof expected);
    cr_expect_arr_eq(bytes, expected, sizeof expected);

    struct cbrp_hello hello;
    for (size_t size = 0; size <= sizeof expected + 1; size++)
        cr_expect_eq(cbrp_read_hello(bytes, size, &hello), size == sizeof expected);
    bytes[11] = 3;
    cr_expect_not(cbrp_read_hello(bytes, sizeof expected, &hello), "a neighbour is listed twice");
}

Test(cbrp_wire, the_fullest_hello_fits_and_reads_back)
{
    struct cbrp_entry entries[CBRP_NEIGHBOURS_MAX], adjacent[CBRP_EXTENSION_MAX];
    for (unsigned i = 0; i < CBRP_NEIGHBOURS_MAX; i++)
        entries[i] = (struct cbrp_entry){0x0a000001 + i, i % 7 % 4};
    for (unsigned i = 0; i < CBRP_EXTENSION_MAX; i++)
        adjacent[i] = (struct cbrp_entry){0x0a010001 + i, i % 3 ? 0 : CBRP_LINK_FROM};
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    cbrp_write_role(&writer, CBRP_MEMBER);
    cbrp_write_neighbours(&writer, entries, COUNT_OF(entries));
    cbrp_write_extension(&writer, adjacent, COUNT_OF(adjacent));
    struct cbrp_hello hello;
    cr_assert(!writer.failed && cbrp_read_hello(bytes, writer.size, &hello));
    for (size_t i = 0; i < COUNT_OF(entries); i++)
        cr_expect_eq(cbrp_list_find(&hello.neighbours, entries[i].address).bits, entries[i].bits);
    for (size_t i = 0; i < COUNT_OF(adjacent); i++)
        cr_expect_eq(cbrp_list_find(&hello.extension, adjacent[i].address).bits, adjacent[i].bits);
}

/* It is read whole or not at all, and is written back as it was. */
static struct cbrp_message expect_exact(const uint8_t *bytes, size_t size)
{
    struct cbrp_message message;
    uint8_t copy[100] = {0};
    memcpy(copy, bytes, size);
    for (size_t cut = 0; cut <= size + 1; cut++)
        cr_expect_eq(cbrp_read_message(copy, cut, &message), cut == size, "type %u", bytes[0]);
    cr_assert(cbrp_read_message(bytes, size, &message));
    struct writer writer = writer_of(copy, sizeof copy);
    cbrp_write_message(&writer, &message);
    cr_expect(writer.size == size && memcmp(copy, bytes, size) == 0, "type %u", bytes[0]);
    return message;
}

#define BYTES(...) (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})
#define HEADER(type, flags) type, flags, 0, 0, 7
#define IP_HEADER(from, to) 0x45, 0, 0, 20, 0, 0, 0, 0, 64, 253, 0, 0, NODE(from), NODE(to)

Test(cbrp_wire, messages_have_the_manuals_layout)
{
    struct cbrp_message request = expect_exact(BYTES(HEADER(2, 0), 1, 2, NODE(1), NODE(9), 0, 0, 0,
                                                     0, 3, 1, NODE(3), NODE(4), 1, NODE(2)));
    cr_expect_eq(request.id, 0x102);
    cr_expect_eq(request.target, 0x0a000009);
    cr_expect_eq(cbrp_pair_at(&request, 0).head, 0x0a000004);
    struct cbrp_message reply =
        expect_exact(BYTES(HEADER(3, 1), 1, 2, NODE(1), 3, 1, NODE(2), 2, NODE(9), NODE(8)));
    cr_expect_eq(cbrp_route_last(&reply.route), 0x0a000008);
    cr_expect_eq(expect_exact(BYTES(HEADER(3, 0x10), 1, 2, NODE(9), NODE(1))).position, 1);
    cr_expect_eq(expect_exact(BYTES(HEADER(4, 0), 1, 2, NODE(2), NODE(1), NODE(3))).target,
                 0x0a000003);
    cr_expect_eq(expect_exact(BYTES(HEADER(5, 0))).serial, 7);
    cr_expect_eq(expect_exact(BYTES(HEADER(6, 0), 0, 1, NODE(1), NODE(2), 1, NODE(3))).route.count,
                 1);
    cr_expect_eq(
        expect_exact(BYTES(HEADER(7, 0), 0, 1, NODE(2), NODE(1), 0, 1, NODE(3))).clusters.count, 1);
    cr_expect_eq(expect_exact(BYTES(HEADER(8, 0), 1, 1, NODE(2), IP_HEADER(1, 3))).route.count, 3);
}

Test(cbrp_wire, a_route_with_a_loop_or_a_position_outside_it_is_refused)
{
    struct cbrp_message message;
    cr_expect_not(cbrp_read_message(BYTES(HEADER(8, 0), 1, 1, NODE(1), IP_HEADER(1, 3)), &message));
    cr_expect_not(cbrp_read_message(BYTES(HEADER(8, 0), 0, 1, NODE(2), IP_HEADER(1, 3)), &message));
    cr_expect_not(cbrp_read_message(BYTES(HEADER(8, 0), 3, 1, NODE(2), IP_HEADER(1, 3)), &message));
    cr_expect_not(
        cbrp_read_message(BYTES(HEADER(4, 0), 2, 2, NODE(2), NODE(1), NODE(3)), &message));
}
