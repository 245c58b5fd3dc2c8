/* The observer's figures, on meshes small enough to work them out. */
#include <criterion/criterion.h>
#include <math.h>

#include "emulator/observe/observer.h"
#include "emulator/report/summary.h"
#include "tests/support/mesh.h"

#define CHAIN               \
    "nodes: [a, b, c, d]\n" \
    "links: [{between: [a, b]}, {between: [b, c]}, {between: [c, d]}]\n"

static json_t *summarise(const struct mesh *mesh, struct host_report host)
{
    return summary_build(mesh->run, &(struct run_conditions){"sim", "air", SESSION_COMPLETE, host,
                                                             SESSION_CLOCK_REAL});
}

static double figure(const struct mesh *mesh, const char *path)
{
    json_t *summary = summarise(mesh, (struct host_report){0});
    cr_assert(summary_find(summary, path), "%s", path);
    double value = summary_number(summary, path);
    json_decref(summary);
    return value;
}

static struct mesh *settled_chain(const char *set)
{
    struct mesh *mesh = MESH(.protocol = "olsr", .yaml = CHAIN, .sets = {set});
    mesh_run(mesh, 30 * SECOND);
    return mesh;
}

static void assert_lost(struct mesh *mesh, uint32_t id, uint32_t node, enum drop_reason reason)
{
    mesh_run(mesh, 100 * MILLISECOND);
    cr_assert_eq(ledger_outcome(mesh->ledger, id), PACKET_DROPPED);
    cr_assert_str_eq(drop_reason_name(mesh_packet(mesh, id)->reason), drop_reason_name(reason));
    cr_assert_eq(mesh_packet(mesh, id)->dropped_at, node);
}

Test(observer, delay_hops_and_stretch_are_those_of_the_path)
{
    struct mesh *mesh = settled_chain("radio.delay=7ms");
    cr_assert(isnan(figure(mesh, "data.delivery_ratio")), "nothing sent is null, not 0");
    cr_assert(isnan(figure(mesh, "data.delay_ms.p50")));
    mesh_send(mesh, 0, 3, 100);
    mesh_run(mesh, 20 * MILLISECOND);
    cr_assert_eq(figure(mesh, "data.in_flight"), 1);
    mesh_run(mesh, SECOND);
    cr_assert_eq(figure(mesh, "data.delay_ms.mean"), 21);
    cr_assert_eq(figure(mesh, "data.hops_mean"), 3);
    cr_assert_eq(figure(mesh, "data.stretch_mean"), 1);
    mesh_free(mesh);
}

Test(observer, each_loss_has_its_node_and_cause)
{
    struct mesh *mesh = settled_chain(NULL);
    node_remove_route(mesh_node(mesh, 2), address_of_node(3));
    assert_lost(mesh, mesh_send(mesh, 0, 3, 100), 2, DROP_NO_ROUTE);

    node_set_route(mesh_node(mesh, 2), address_of_node(3), address_of_node(1));
    assert_lost(mesh, mesh_send(mesh, 0, 3, 100), 2, DROP_TTL);
    cr_assert_eq(figure(mesh, "data.loops"), 1);

    mesh_cut(mesh, 1, 2);
    assert_lost(mesh, mesh_send(mesh, 0, 3, 100), 1, DROP_LINK_CUT);
    mesh_stop(mesh, 2);
    assert_lost(mesh, mesh_send(mesh, 0, 3, 100), 1, DROP_NEXT_HOP_STOPPED);

    mesh_stop(mesh, 0);
    assert_lost(mesh, mesh_send(mesh, 0, 1, 100), 0, DROP_NODE_DOWN);
    cr_assert_eq(figure(mesh, "data.deliverable_ratio"), 0.4);
    cr_assert_eq(figure(mesh, "data.delivery_of_deliverable"), 0);
    mesh_free(mesh);
}

static bool all_routes_are_there(const struct mesh *mesh)
{
    for (uint32_t node = 0; node < 4; node++)
        if (mesh_node(mesh, node)->routes.count < 3)
            return false;
    return true;
}

Test(observer, convergence_is_the_first_step_with_every_route)
{
    struct mesh *mesh = MESH(.protocol = "olsr", .yaml = CHAIN);
    while (!all_routes_are_there(mesh)) {
        cr_assert(isnan(figure(mesh, "routing.convergence_s")));
        cr_assert_lt(mesh->queue.now, 30 * SECOND);
        mesh_run(mesh, WORLD_STEP);
    }
    nanos converged = mesh->queue.now;
    mesh_run(mesh, 300 * SECOND);
    cr_assert_eq(figure(mesh, "routing.convergence_s"), nanos_to_seconds(converged));
    cr_assert_float_eq(figure(mesh, "routing.table_size_mean"), 2.95, 0.05);
    mesh_free(mesh);
}

static bool converges_with(struct mesh *mesh, uint32_t from, uint32_t to, uint32_t next)
{
    node_set_route(mesh_node(mesh, from), address_of_node(to), address_of_node(next));
    convergence_check(mesh->run);
    return convergence_time(mesh->run) != NEVER;
}

Test(observer, a_loop_is_not_convergence_although_every_node_has_a_route)
{
    struct mesh *mesh = MESH(.protocol = "olsr", .yaml = CHAIN);
    mesh_run(mesh, WORLD_STEP);
    for (uint32_t from = 0; from < 4; from++)
        for (uint32_t to = 0; to < 4; to++)
            if (to != from && (from != 2 || to != 0))
                cr_assert_not(converges_with(mesh, from, to, to > from ? from + 1 : from - 1));
    cr_assert_not(converges_with(mesh, 2, 0, 3), "c and d pass a's packets to each other");
    cr_assert(converges_with(mesh, 2, 0, 1));
    mesh_free(mesh);
}

Test(observer, the_message_types_add_up_to_the_control_bytes)
{
    for (size_t i = 0; protocols[i]; i++) {
        struct mesh *mesh = MESH(.protocol = protocols[i]->name, .yaml = CHAIN);
        mesh_run(mesh, 60 * SECOND);
        cr_assert_eq(mesh_ping(mesh, 0, 3, 10 * SECOND), 3, "%s", protocols[i]->name);
        uint64_t bytes = 0;
        for (size_t type = 0; type < PROTOCOL_MESSAGE_TYPES_MAX; type++)
            bytes += mesh->counters->totals.by_type[type].bytes;
        cr_assert_eq(bytes, mesh->counters->totals.control_tx.bytes, "%s", protocols[i]->name);
        cr_assert_eq(mesh->counters->totals.header_bytes > 0, protocols[i]->header_size > 0, "%s",
                     protocols[i]->name);
        mesh_free(mesh);
    }
}

static bool is_valid(const struct mesh *mesh, double lag_ms)
{
    json_t *summary = summarise(mesh, (struct host_report){.lag_ms_p99 = lag_ms});
    bool valid = summary_number(summary, "host.valid") == 1;
    json_decref(summary);
    return valid;
}

Test(observer, a_run_is_invalid_past_the_limits_on_lag_and_on_the_hosts_losses)
{
    struct mesh *mesh = settled_chain(NULL);
    mesh_run(mesh, 600 * SECOND);
    cr_assert(is_valid(mesh, 100));
    cr_assert_not(is_valid(mesh, 101));
    run_host_dropped(
        mesh->run,
        (mesh->counters->totals.radio.sent + mesh->counters->totals.radio.received) / 1000, 0);
    cr_assert(is_valid(mesh, 0));
    run_host_dropped(mesh->run, 1, 0);
    cr_assert_not(is_valid(mesh, 0));
    mesh_free(mesh);
}

/* As when a node's kernel takes in a packet, and nothing comes of it. */
static uint32_t strand(struct mesh *mesh, uint32_t to, uint32_t at)
{
    uint32_t flow = ledger_packet(mesh->ledger, mesh_send(mesh, 0, to, 100))->flow;
    return ledger_send(mesh->ledger, flow, at, mesh->queue.now, 1, 100);
}

Test(observer, a_packet_that_never_comes_out_of_a_node_is_given_a_cause)
{
    struct mesh *mesh = settled_chain(NULL);
    uint32_t at_relay = strand(mesh, 3, 1), at_end = strand(mesh, 3, 3);
    mesh_run(mesh, MILLISECOND);
    uint32_t suspect = strand(mesh, 3, 2);
    run_host_dropped(mesh->run, 1, mesh->queue.now);
    mesh_run(mesh, SECOND);
    assert_lost(mesh, at_relay, 1, DROP_NO_ROUTE);
    assert_lost(mesh, at_end, 3, DROP_UNSEEN);
    assert_lost(mesh, suspect, 2, DROP_HOST);
    mesh_free(mesh);
}

Test(observer, a_daemon_may_hold_a_packet_for_a_minute_unless_the_host_loses_frames)
{
    struct mesh *mesh = MESH(.protocol = "aodv", .yaml = CHAIN);
    uint32_t held = strand(mesh, 3, 1);
    mesh_run(mesh, 59 * SECOND);
    cr_assert_eq(ledger_outcome(mesh->ledger, held), PACKET_IN_FLIGHT);
    mesh_run(mesh, 2 * SECOND);
    assert_lost(mesh, held, 1, DROP_UNSEEN);
    held = strand(mesh, 3, 1);
    mesh_run(mesh, 10 * SECOND);
    run_host_dropped(mesh->run, 1, mesh->queue.now);
    mesh_run(mesh, SECOND);
    assert_lost(mesh, held, 1, DROP_HOST);
    mesh_free(mesh);
}
