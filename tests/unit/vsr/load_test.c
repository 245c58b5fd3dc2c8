/* Acknowledgements on a channel that is nearly full. */
#include "tests/unit/vsr/fixture.h"

enum {
    SEEDS = 6,
};

static double mean_delivery(const char *acks)
{
    double sum = 0;
    for (char seed[] = "seed=1"; seed[5] <= '0' + SEEDS; seed[5]++) {
        struct mesh *mesh = MESH(.protocol = "vsr", .sets = {acks, seed},
                                 .yaml = "duration: 30s\nradio: 80211b\n"
                                         "groups: [{name: n, count: 36, area: {width: 800, height: "
                                         "800}, mobility: random-waypoint}]\n"
                                         "traffic: [{from: any, to: any, count: 15, start: "
                                         "15s..17s, stop: 25s, size: 600, interval: 200ms}]\n");
        mesh_run(mesh, 29 * SECOND);
        struct tally tally = mesh_tally(mesh, 0);
        sum += (double)tally.delivered / (double)tally.sent;
        mesh_free(mesh);
    }
    return sum / SEEDS;
}

Test(vsr_load, acknowledgements_do_not_collapse_a_loaded_channel)
{
    double with = mean_delivery("options.vsr.acks=true"),
           without = mean_delivery("options.vsr.acks=false");
    cr_expect_lt(without, 0.99, "the channel is not loaded");
    cr_expect_geq(with, without - 0.02, "%g against %g", with, without);
}

Test(vsr_load, a_restarted_source_is_not_taken_for_its_own_echo)
{
    struct mesh *mesh =
        MESH(.protocol = "vsr", .yaml = "nodes: [a, b]\nlinks: [{between: [a, b]}]\n");
    for (int life = 0; life < 2; life++) {
        mesh_run(mesh, 5 * SECOND);
        for (int i = 0; i < 20; i++)
            mesh_ping(mesh, 0, 1, 100 * MILLISECOND);
        mesh_stop(mesh, 0);
        mesh_start(mesh, 0);
    }
    cr_expect_eq(mesh_tally(mesh, 0).drops[DROP_DUPLICATE], 0);
    cr_expect_gt(mesh_tally(mesh, 20).delivered, 0);
    mesh_free(mesh);
}
