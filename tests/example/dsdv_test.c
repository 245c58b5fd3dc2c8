/* What conformance leaves out: which way packets go, and tables of several datagrams. */
#include "tests/conformance/conformance.h"

Test(dsdv, a_ring_is_crossed_the_other_way_after_a_cut)
{
    struct mesh *mesh = settled_mesh(graph_ring(5), (struct mesh_setup){.protocol = "dsdv"});
    mesh_cut(mesh, 0, 1);
    mesh_run(mesh, 10 * SECOND);
    cr_expect_eq(mesh_ping(mesh, 0, 1, SECOND), 4);
    mesh_free(mesh);
}

Test(dsdv, a_table_too_large_for_one_datagram_is_sent_in_several)
{
    /* 210 routes of 7 bytes fit one. */
    struct mesh *mesh =
        settled_mesh(graph_star(220), (struct mesh_setup){.protocol = "dsdv",
                                                          .sets = {"options.dsdv.interval=20s"}});
    for (uint32_t leaf = 2; leaf < 220; leaf++)
        cr_assert_eq(mesh_ping(mesh, 1, leaf, SECOND), 2);
    mesh_free(mesh);
}
