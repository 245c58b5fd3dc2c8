/* The bytes are laid out by hand from the manual's tables. */
#include "node/lib/tree_routing/wire.h"
#include "node/proto/hi_dsr/hi_dsr.h"
#include "tests/unit/dsr/fixture.h"

static uint8_t bytes[LINK_MTU];

Test(hi_dsr_wire, a_destination_error_names_the_member_and_must_have_its_own_type)
{
    size_t size = dsr_bench_bytes("fe 0a000007 0a000001  3b 00 0018"
                                  "03 0e 04 00 0a000007 0a000001 0a000009  60 06 0001 0a000004",
                                  bytes);
    struct dsr_packet packet;
    cr_expect_not(
        hi_dsr_message_read(&(struct tree_message){HI_DSR_FORWARDING_ERROR, bytes, size}, &packet));
    cr_assert(hi_dsr_message_read(&(struct tree_message){9, bytes, size}, &packet));
    cr_expect(dsr_bench_same(&packet.path, ROUTE(6, 3, 0)) && packet.ttl == 254);
    cr_expect_eq(dsr_error_read(dsr_bench_option(&packet, DSR_ERROR)).subject, N(8));
    uint8_t written[HI_DSR_MESSAGE_MAX];
    struct tree_message message = hi_dsr_message_write(&packet, written);
    cr_assert(message.type == HI_DSR_DESTINATION_ERROR && message.size == size);
    cr_expect_arr_eq(written, bytes, size);
}

Test(hi_dsr_wire, routed_data_lists_at_least_two_clusters_before_its_packet)
{
    size_t size = dsr_bench_bytes("fe 01 0a000001 0a000004  02 0a000001 0a000004"
                                  "45000014 00004000 ff3b0000 0a000002 0a000009",
                                  bytes);
    struct tree_frame frame;
    cr_assert(tree_frame_read(bytes, size, &frame));
    cr_expect(frame.data.route.count == 2 && frame.data.route.clusters[1] == N(3));
    uint8_t written[LINK_MTU];
    struct writer writer = writer_of(written, sizeof written);
    tree_frame_write(&writer, &frame);
    cr_assert_eq(writer.size, size);
    cr_expect_arr_eq(written, bytes, size);

    size = dsr_bench_bytes("fe 01 0a000001 0a000004  01 0a000001"
                           "45000014 00004000 ff3b0000 0a000002 0a000009",
                           bytes);
    cr_expect_not(tree_frame_read(bytes, size, &frame));
}
