/* The layouts in the manual, and the options that contradict each other. */
#include "node/lib/clustering/wire.h"
#include "node/lib/tree_routing/wire.h"
#include "tests/unit/hi_aodv/fixture.h"

#define NODE(n) 10, 0, 0, n

static struct clustering_message read_clustering(const uint8_t *bytes, size_t size)
{
    struct clustering_message message;
    uint8_t again[UDP_PAYLOAD_MAX] = {0};
    struct writer writer = writer_of(again, sizeof again);
    cr_assert(clustering_message_read(bytes, size, &message));
    clustering_message_write(&writer, &message);
    cr_assert(writer.size == size && !memcmp(again, bytes, size));
    cr_expect_not(clustering_message_read(again, size - 1, &(struct clustering_message){0}));
    cr_expect_not(clustering_message_read(again, size + 1, &(struct clustering_message){0}));
    return message;
}

static struct tree_frame read_frame(const uint8_t *bytes, size_t size)
{
    struct tree_frame frame;
    uint8_t again[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(again, sizeof again);
    cr_assert(tree_frame_read(bytes, size, &frame));
    tree_frame_write(&writer, &frame);
    cr_assert(writer.size == size && !memcmp(again, bytes, size));
    return frame;
}

Test(hi_wire, clustermember_with_an_order)
{
    static const uint8_t bytes[] = {1, 0x80,    2,       3,       4,        0, 5,       0,
                                    6, NODE(7), NODE(8), 1,       0,        2, NODE(9), NODE(10),
                                    2, 0,       11,      NODE(7), NODE(12), 0, 1,       NODE(12)};
    struct cluster_beacon beacon = read_clustering(bytes, sizeof bytes).beacon;
    struct cluster_place place = beacon.place;
    cr_expect(place.detached && !beacon.partial && beacon.pace == 2);
    cr_expect(place.depth == 3 && place.survey == 4 && place.round == 5 && place.size == 6);
    cr_expect(place.cluster == 0x0a000007 && place.parent == 0x0a000008);
    cr_expect(beacon.linked == 1 && address_list_at(beacon.heard, 1) == 0x0a00000a);
    cr_expect(beacon.order.kind == ORDER_MOVE && beacon.order.round == 11);
    cr_expect(beacon.order.to == 0x0a00000c && beacon.order.movers.count == 1);
}

Test(hi_wire, hello_reply_and_links)
{
    static const uint8_t hello[] = {0, 0x40, 1, 0, 0, 1, NODE(2)};
    cr_expect(read_clustering(hello, sizeof hello).beacon.partial);

    static const uint8_t reply[] = {2, 1, NODE(1), 0, 1, NODE(2), 1, NODE(3), 0, 40, 5};
    struct cluster_border border = read_clustering(reply, sizeof reply).reply.borders[0];
    cr_expect(border.cluster == 0x0a000003 && border.size == 40 && border.distance == 5);

    static const uint8_t links[] = {3, 9, NODE(1), NODE(2), 0, 1, NODE(3)};
    cr_expect_eq(read_clustering(links, sizeof links).links.member, 0x0a000002);
}

Test(hi_wire, the_longest_clustering_messages_fit_in_a_datagram)
{
    static const uint8_t addresses[CLUSTERING_MEMBERS_MAX * sizeof(ipv4)];
    const struct clustering_message longest[] = {
        {CLUSTERING_MEMBER,
         .beacon = {.place.cluster = 1,
                    .heard = {addresses, CLUSTERING_HEARD_MAX},
                    .order = {ORDER_MOVE, .movers = {addresses, CLUSTERING_MOVERS_MAX}}}},
        {CLUSTERING_REPLY, .reply = {.members = {addresses, CLUSTERING_MEMBERS_MAX},
                                     .border_count = CLUSTERING_BORDERS_MAX}},
    };
    for (size_t i = 0; i < COUNT_OF(longest); i++) {
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer writer = writer_of(bytes, sizeof bytes);
        clustering_message_write(&writer, &longest[i]);
        cr_expect_not(writer.failed);
    }
}

Test(hi_wire, query_envelope_and_data)
{
    static const uint8_t query[] = {4, 9, 1, NODE(1), NODE(2), NODE(3), NODE(4), NODE(5)};
    struct tree_question question = read_frame(query, sizeof query).question;
    cr_expect(question.looping && question.asker == 0x0a000002 && question.source == 0x0a000003);
    cr_expect(question.destination == 0x0a000004 && question.target == 0x0a000005);

    static const uint8_t carried[] = {8, 9, NODE(1), 0, 2, NODE(2), NODE(3), 1, 2, 3};
    struct tree_envelope envelope = read_frame(carried, sizeof carried).envelope;
    cr_expect(envelope.target_count == 2 && envelope.targets[1] == 0x0a000003);
    cr_expect(envelope.message.type == 8 && envelope.message.size == 3);

    static const uint8_t data[] = {255, 1, NODE(1), NODE(2), 0x45, 0, 0, 20,      0,
                                   0,   0, 0,       64,      1,    0, 0, NODE(3), NODE(4)};
    struct tree_data inner = read_frame(data, sizeof data).data;
    cr_expect(inner.descending && inner.target == 0x0a000002);
    cr_expect_eq(inner.packet, data + TREE_DATA_HEADER_SIZE);
    cr_expect_not(tree_frame_read(data, sizeof data - 1, &(struct tree_frame){0}));
}

Test(hi_options, values_that_contradict_the_others_are_refused)
{
    static const char *const cases[][3] = {
        {"upper-bound", "38", "upper-bound must be at least 39"},
        {"member-interval", "1s", "lifetime must be at least twice"},
        {"child-lifetime", "900ms", "child-lifetime must be at least twice"},
        {"refresh-interval", "6s", "active-route-timeout must be at least twice"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct error error;
        void *config = protocol_new_config(&hi_aodv_protocol);
        cr_assert(hi_aodv_protocol.check_config(config, &error));
        cr_assert(option_set(option_find(hi_aodv_protocol.options, cases[i][0]), config,
                             cases[i][1], &error));
        cr_assert_not(hi_aodv_protocol.check_config(config, &error));
        cr_expect(strstr(error.text, cases[i][2]), "%s", error.text);
        memory_free(config);
    }
}
