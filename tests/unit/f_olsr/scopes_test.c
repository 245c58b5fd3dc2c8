/* The fish eye: which TCs go how far, and what a far node makes of them. */
#include <criterion/criterion.h>

#include "node/proto/f_olsr/f_olsr.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"
#include "tests/unit/olsr/fixture.h"

TestSuite(f_olsr);

static struct olsr_message next_tc(void)
{
    HELLO(2, .mprs = HOSTS(ME));
    return bench_await(OLSR_TC);
}

static void expect_ttls(const unsigned *ttls, nanos validity)
{
    for (; *ttls; ttls++) {
        struct olsr_message tc = next_tc();
        cr_expect_eq(tc.ttl, *ttls);
        cr_expect_eq(tc.validity, validity);
    }
}

#define TTLS HOSTS

Test(f_olsr, each_level_goes_twice_as_far_half_as_often, .fini = bench_stop)
{
    bench_start(&f_olsr_protocol, 0, NULL);
    expect_ttls(TTLS(255, 2, 4, 2, 255, 2), 15 * SECOND * 4);
    bench_stop();
    bench_start(&f_olsr_protocol, 0, OPTIONS("scope", "3", "levels", "4"));
    expect_ttls(TTLS(255, 3, 6, 3, 12, 3, 6, 3, 255), 15 * SECOND * 8);
}

Test(f_olsr, one_level_is_plain_olsr, .fini = bench_stop)
{
    bench_start(&f_olsr_protocol, 0, OPTIONS("levels", "1"));
    expect_ttls(TTLS(255, 255, 255), 15 * SECOND);
}

Test(f_olsr, a_node_that_becomes_an_mpr_again_tells_everyone_first, .fini = bench_stop)
{
    for (int earlier = 1; earlier <= 2; earlier++) {
        if (earlier > 1)
            bench_stop();
        bench_start(&f_olsr_protocol, 0, NULL);
        for (int i = 0; i < earlier; i++)
            next_tc();
        bench_run(80);
        cr_expect_eq(next_tc().ttl, 255);
    }
}

Test(f_olsr, a_validity_that_the_wire_cannot_carry_is_refused)
{
    struct f_olsr_config *config = protocol_new_config(&f_olsr_protocol);
    struct error error;
    config->levels = 8;
    cr_expect(f_olsr_protocol.check_config(config, &error), "128 times 15 s is below 3,968 s");
    config->olsr.tc_interval = 11 * SECOND;
    cr_expect_not(f_olsr_protocol.check_config(config, &error));
    memory_free(config);
}

static struct mesh *settled_line(const char *protocol, const char *option)
{
    char *yaml = graph_into_yaml(graph_line(24));
    struct mesh *mesh = MESH(.protocol = protocol, .yaml = yaml, .sets = {option});
    memory_free(yaml);
    mesh_run(mesh, 100 * SECOND);
    return mesh;
}

Test(f_olsr, far_routes_last_from_one_global_tc_to_the_next)
{
    /* They are about 76 s apart, and plain OLSR believes a Vtime for 60 s at most. */
    struct mesh *mesh = settled_line("f-olsr", "options.f-olsr.levels=5");
    for (int second = 0; second < 100; second++) {
        mesh_run(mesh, SECOND);
        cr_assert_eq(mesh_walk(mesh, 0, 23), 23, "after %d s", second);
    }
    mesh_free(mesh);
}

Test(f_olsr, it_relays_under_half_of_the_tcs_that_olsr_does_on_a_long_line)
{
    /* In four TCs, OLSR's take 4 * 21 relays, and the fish eye's at most 21 + 2 + 6 + 2. */
    struct mesh *flat = settled_line("olsr", NULL);
    struct mesh *fish_eye = settled_line("f-olsr", NULL);
    cr_expect_lt(2 * mesh_counter(fish_eye, "tc_forwarded"), mesh_counter(flat, "tc_forwarded"));
    mesh_assert_connected_pairs_have_routes(fish_eye);
    mesh_free(flat);
    mesh_free(fish_eye);
}
