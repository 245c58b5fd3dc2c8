/* The layouts in the manual, and what is refused. */
#include "node/proto/vsr/vsr.h"
#include "tests/unit/vsr/fixture.h"

static struct datagram datagram_of(const uint8_t *bytes, size_t size)
{
    return (struct datagram){.port = vsr_port_of(bytes[0] - 1), .bytes = bytes, .size = size};
}

static void check_hello_of_200(ipv4 first, size_t link_size)
{
    struct vsr_adjacency clusters[VSR_HELLO_CLUSTERS_MAX];
    struct vsr_link links[200];
    for (size_t i = 0; i < COUNT_OF(clusters); i++)
        clusters[i] = (struct vsr_adjacency){address_of_node(i), 1};
    for (size_t i = 0; i < COUNT_OF(links); i++)
        links[i] = (struct vsr_link){first + 2 * i, address_of_node(i), i % 2, i % 3 == 0};
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    struct vsr_hello hello = {.origin = address_of_node(7)};
    vsr_write_hello(&writer, &hello, clusters, COUNT_OF(clusters), links, COUNT_OF(links));
    cr_assert_eq(writer.size, 38 + 5 * 63 + link_size * 200);
    struct datagram datagram = datagram_of(bytes, writer.size);
    cr_assert(vsr_read_hello(&datagram, &hello));
    for (size_t i = 0; i < COUNT_OF(links); i++) {
        struct vsr_link link;
        cr_assert_not(vsr_lists_find_link(&hello.lists, links[i].address + 1, &link));
        cr_assert(vsr_lists_find_link(&hello.lists, links[i].address, &link));
        cr_assert_eq(link.head, i < COUNT_OF(clusters) ? links[i].head : 0);
        cr_assert(link.symmetric == links[i].symmetric && link.doubtful == links[i].doubtful);
    }
    while (--datagram.size)
        cr_assert_not(vsr_read_hello(&datagram, &hello));
}

Test(vsr_wire, a_hello_holds_200_neighbours_and_63_clusters_in_one_frame)
{
    check_hello_of_200(address_of_node(0), 3);
    check_hello_of_200(0xc0a80001, 5);
}

Test(vsr_wire, a_reply_is_laid_out_as_the_manual_says)
{
    uint8_t expected[] = "\7\1\2\3\2\1"        /* type, flags, hops, tries, count, position */
                         "\0\0\0\11\12\0\0\1"  /* id, source */
                         "\0\0\0\10"           /* request */
                         "\12\0\0\2\12\0\0\3"  /* destination, target */
                         "\12\0\0\4\12\0\0\5"; /* clusters */
    size_t size = sizeof expected - 1;
    struct vsr_packet reply = {.type = VSR_REPLY,
                               .wants_ack = true,
                               .hops = 2,
                               .tries = 3,
                               .id = 9,
                               .request = 8,
                               .source = 0x0a000001,
                               .destination = 0x0a000002,
                               .target = 0x0a000003,
                               .route = {2, 1, false, {0x0a000004, 0x0a000005}}};
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_packet(&writer, &reply);
    cr_assert_eq(writer.size, size);
    cr_assert_arr_eq(bytes, expected, size);

    struct datagram datagram = datagram_of(expected, size);
    cr_expect(vsr_read_packet(&datagram, &reply));
    expected[5] = 2;
    cr_expect_not(vsr_read_packet(&datagram, &reply), "a position beyond the route");
    expected[5] = 1;
    expected[26] = 224;
    cr_expect_not(vsr_read_packet(&datagram, &reply), "a cluster that no node could head");
    datagram.port = VSR_HELLO_PORT;
    cr_expect_eq(vsr_type_of(&datagram), VSR_NO_TYPE);
}

Test(vsr_wire, the_largest_packet_with_the_longest_route_fills_one_frame)
{
    uint8_t inner[LINK_MTU];
    uint8_t zeros[LINK_MTU] = {0};
    size_t mtu = protocol_mtu(&vsr_protocol);
    ip_build_udp(inner, &(struct ip_packet){.source = address_of_node(0),
                                            .destination = address_of_node(1),
                                            .payload = zeros,
                                            .payload_size = mtu - 28});
    struct vsr_packet data = {
        .type = VSR_DATA, .source = address_of_node(0), .payload = inner, .payload_size = mtu};
    for (uint32_t i = 0; i < VSR_DATA_ROUTE_MAX; i++)
        vsr_route_append(&data.route, address_of_node(i));
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_packet(&writer, &data);
    cr_assert_eq(writer.size, 1500 - 28);
    struct datagram datagram = datagram_of(bytes, writer.size);
    struct inspection inspection = {0};
    vsr_inspect(&datagram, &inspection);
    cr_assert_eq(inspection.inner_size, 1326);
    cr_assert_arr_eq(inspection.inner, inner, mtu);
}

Test(vsr_wire, only_hellos_wait_for_the_tick)
{
    for (enum vsr_type type = 0; type < VSR_NO_TYPE; type++)
        cr_expect_eq(protocol_find_port(&vsr_protocol, vsr_port_of(type))->ticked,
                     type == VSR_HELLO);
}

Test(vsr_wire, a_cluster_radius_below_the_backbones_is_refused)
{
    struct vsr_config config = {.k_cds = 3, .k_cluster = 2};
    struct error error;
    cr_assert_not(vsr_protocol.check_config(&config, &error));
    cr_expect_str_eq(error.text, "k-cluster (2) must be at least k-cds (3)");
}
