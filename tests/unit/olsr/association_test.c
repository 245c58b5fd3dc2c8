/* Section 12: networks beyond the mesh. */
#include <criterion/criterion.h>

#include "tests/unit/olsr/fixture.h"

#define NETWORK 0xc0000200 /* 192.0.2.0 */

static void start(void)
{
    START_OLSR("hello-interval", "60s");
    HELLO(2, .symmetric = HOSTS(ME, 4));
    HELLO(3, .symmetric = HOSTS(ME));
}

TestSuite(olsr_association, .init = start, .fini = bench_stop);

static void announce(unsigned gateway, ipv4 network, ipv4 mask, nanos validity)
{
    static uint16_t sequence;
    struct writer body = BODY;
    writer_u32(&body, network);
    writer_u32(&body, mask);
    bench_message(2, (struct olsr_message){.type = OLSR_HNA,
                                           .ttl = 9,
                                           .sequence = ++sequence,
                                           .originator = HOST(gateway),
                                           .validity = validity,
                                           .body = body.bytes,
                                           .size = body.size});
}

static ipv4 next_hop(ipv4 address)
{
    return route_table_lookup(&bench.node.routes, address);
}

Test(olsr_association, the_longest_prefix_and_then_the_nearest_gateway_wins_until_it_expires)
{
    announce(4, NETWORK, 0xffffff00, 4 * SECOND);
    announce(3, 0, 0, 4 * SECOND);
    cr_expect_eq(next_hop(NETWORK + 9), HOST(2));
    cr_expect_eq(next_hop(NETWORK + 256), HOST(3));
    cr_expect_eq(bench_next_hop(4), 2, "a node's own route comes first");
    announce(3, NETWORK, 0xffffff00, SECOND);
    cr_expect_eq(next_hop(NETWORK + 9), HOST(3));
    bench_run(2);
    cr_expect_eq(next_hop(NETWORK + 9), HOST(2));
    bench_run(3);
    cr_expect_eq(bench.node.routes.prefixes.count, 0);
}

Test(olsr_association, impossible_networks_and_unreachable_gateways_give_no_route)
{
    announce(3, NETWORK, 0xff00ff00, 4 * SECOND);
    announce(3, 0x7f000000, 0xff000000, 4 * SECOND);
    announce(3, 0xe0000000, 0xf0000000, 4 * SECOND);
    announce(9, NETWORK, 0xffffff00, 4 * SECOND);
    cr_expect_eq(bench.node.routes.prefixes.count, 0);
}

Test(olsr_association, a_gateway_sends_address_and_netmask_and_takes_no_route_to_its_own_network)
{
    bench.node.announced = &(struct prefix){NETWORK, 25};
    bench.node.announced_count = 1;
    announce(3, NETWORK, 0xffffff80, 4 * SECOND);
    cr_expect_eq(next_hop(NETWORK + 1), 0);
    struct olsr_message hna = bench_await(OLSR_HNA);
    cr_assert_eq(hna.size, 8);
    cr_expect_arr_eq(hna.body, ((uint8_t[]){192, 0, 2, 0, 255, 255, 255, 128}), 8);
    cr_expect(hna.ttl == 255 && hna.validity == 15 * SECOND);
}
