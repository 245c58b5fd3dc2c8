/* After a fault, routes work again. A pair may need a few packets to find out that it is broken. */
#include "tests/conformance/conformance.h"

enum {
    TRIES = 3,
};

/* Keeps the route between two nodes in use. Returns how many of the last ten packets arrived. */
static uint64_t talk(struct mesh *mesh, uint32_t from, uint32_t to, nanos duration)
{
    for (nanos end = mesh->queue.now + duration; mesh->queue.now < end; mesh_run(mesh, SECOND / 2))
        mesh_send(mesh, from, to, 64);
    return mesh_tally(mesh, mesh->ledger->packets.count - 10).delivered;
}

static void assert_talks(struct mesh *mesh, uint32_t from, uint32_t to, const char *situation)
{
    cr_assert_eq(talk(mesh, from, to, SETTLING_TIME), 10, "%s, %s: a flow did not recover",
                 mesh->protocol->name, situation);
    assert_routes_work(mesh, TRIES, situation);
}

static void cut_and_mend(const struct subject *subject, bool feedback)
{
    const char *radio = feedback ? "radio.link-feedback=true" : "radio.link-feedback=false";
    struct mesh *mesh = settled_mesh(
        graph_ring(10), (struct mesh_setup){.protocol = subject->name, .sets = {radio}});
    cr_assert_eq(talk(mesh, 0, 3, 10 * SECOND), 10, "%s", subject->name);
    mesh_cut(mesh, 1, 2);
    assert_talks(mesh, 0, 3, feedback ? "after a reported cut" : "after a silent cut");
    mesh_mend(mesh, 1, 2);
    mesh_cut(mesh, 6, 7);
    assert_talks(mesh, 0, 3, feedback ? "after a reported cut moved" : "after a silent cut moved");
    mesh_free(mesh);
}

CONFORMANCE(recovery, a_cut_link_is_routed_around_with_and_without_link_feedback)
{
    cut_and_mend(subject, false);
    cut_and_mend(subject, true);
}

CONFORMANCE(recovery, any_node_can_crash_and_restart)
{
    /* The lowest and highest addresses, and the best connected node, are the likely leaders. */
    static const uint32_t victims[] = {0, 8, 4};
    struct mesh *mesh =
        settled_mesh(graph_grid(3, 3), (struct mesh_setup){.protocol = subject->name});
    for (size_t i = 0; i < COUNT_OF(victims); i++) {
        talk(mesh, 3, 5, 10 * SECOND);
        mesh_stop(mesh, victims[i]);
        assert_talks(mesh, 3, 5, "after a crash");
        mesh_start(mesh, victims[i]);
        assert_talks(mesh, 2, victims[i], "after a restart");
    }
    mesh_free(mesh);
}

CONFORMANCE(recovery, a_node_can_restart_before_it_is_missed)
{
    struct mesh *mesh = settled_mesh(graph_line(6), (struct mesh_setup){.protocol = subject->name});
    for (uint32_t victim = 1; victim < 6; victim += 2) {
        talk(mesh, 0, 5, 10 * SECOND);
        mesh_stop(mesh, victim);
        mesh_run(mesh, 100 * MILLISECOND);
        mesh_start(mesh, victim);
        assert_talks(mesh, 0, 5, "after a quick restart");
    }
    mesh_free(mesh);
}

static void partition_and_merge(const struct subject *subject, uint32_t columns, uint32_t rows)
{
    struct mesh *mesh =
        settled_mesh(graph_grid(columns, rows), (struct mesh_setup){.protocol = subject->name});
    uint32_t last = columns * rows - 1;
    talk(mesh, 0, last, 10 * SECOND);
    for (uint32_t node = columns / 2; node <= last; node += columns)
        mesh_cut(mesh, node - 1, node);
    cr_assert_eq(talk(mesh, 0, last, 10 * SECOND), 0);
    mesh_run(mesh, SETTLING_TIME);
    assert_routes_work(mesh, TRIES, "in each partition");
    for (uint32_t node = columns / 2; node <= last; node += columns)
        mesh_mend(mesh, node - 1, node);
    assert_talks(mesh, 0, last, "after the merge");
    mesh_free(mesh);
}

CONFORMANCE(recovery, partitions_of_one_cluster_or_several_work_alone_and_then_merge)
{
    partition_and_merge(subject, 4, 3);
    partition_and_merge(subject, 11, 8);
}
