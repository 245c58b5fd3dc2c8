/* Routing across a wire and two radios. */
#include "tests/conformance/conformance.h"

/* a ~ b ~ c = d - e ~ f: ~ is mesh0, = is mesh1, and - is the wire. */
static const char chain[] =
    "nodes: [{name: a, at: [0, 0]}, {name: b, at: [200, 0]}, {name: c, at: [400, 0]},\n"
    "        {name: d, at: [900, 0], radio: false}, {name: e, at: [2000, 0]},\n"
    "        {name: f, at: [2200, 0]}]\n"
    "networks: [{name: mesh1, radio: {profile: 80211g, range: 600m}, nodes: [c, d]},\n"
    "           {name: eth0, wire: {rate: 100Mbit, delay: 1ms}, nodes: [d, e]}]\n";

CONFORMANCE(networks, every_pair_delivers_across_a_wire_and_two_radios)
{
    struct mesh *mesh = MESH(.protocol = subject->name, .yaml = chain, .sets = {"radio=80211g"});
    mesh_run(mesh, SETTLING_TIME);
    assert_routes_work(mesh, 2, "across networks");
    cr_expect_eq(mesh_ping(mesh, 0, 5, 30 * SECOND), 5, "%s", subject->name);
    mesh_free(mesh);
}

struct sightings {
    unsigned data[2]; /* by network */
    bool called;      /* a broadcast has crossed the cable */
};

static bool sight(struct mesh *mesh, const struct frame *frame, UNUSED uint32_t receiver)
{
    struct sightings *seen = mesh->context;
    seen->data[frame->network] += frame->kind == FRAME_DATA;
    seen->called |= frame->network == 1 && frame->addressee == FRAME_BROADCAST;
    return true;
}

/* With traffic both ways. The last ten seconds count. */
static struct sightings carry_traffic(struct mesh *mesh, const char *situation)
{
    struct sightings seen = {0};
    mesh->filter = sight;
    mesh->context = &seen;
    uint32_t first = 0;
    for (unsigned second = 0; second < 100; second++) {
        if (second == 90) {
            seen.data[0] = seen.data[1] = 0;
            first = ledger_end(mesh->ledger);
        }
        mesh_send(mesh, second % 2, 1 - second % 2, 64);
        mesh_run(mesh, SECOND);
    }
    mesh->filter = NULL;
    cr_expect_eq(mesh_tally(mesh, first).delivered, 10, "%s, %s", mesh->protocol->name, situation);
    return seen;
}

static void move_between_cable_and_radio(const char *protocol, const char *feedback)
{
    struct mesh *mesh = MESH(.protocol = protocol, .sets = {feedback},
                             .yaml = "nodes: [{name: a, at: [0, 0]}, {name: b, at: [99, 0]}]\n"
                                     "networks: [{name: eth0, wire: {}, nodes: [a, b]}]\n");
    cr_expect_eq(carry_traffic(mesh, "at first").data[0], 0, "%s", protocol);
    struct scenario_event event = {.kind = EVENT_LINK_DOWN, .a = 0, .b = 1, .network = "eth0"};
    run_apply_event(mesh->run, &event);
    cr_expect_eq(carry_traffic(mesh, "with the cable cut").data[1], 0, "%s", protocol);
    event.kind = EVENT_LINK_UP;
    run_apply_event(mesh->run, &event);
    struct sightings mended = carry_traffic(mesh, "with the cable mended");
    /* With feedback, AODV and DSR send nothing of their own while a route works. */
    bool is_silent = !mended.called && mesh->scenario->radio.link_feedback &&
                     mesh->protocol->forwarding != FORWARD_BY_TABLE;
    cr_expect(!mended.data[0] || is_silent, "%s", protocol);
    mesh_free(mesh);
}

CONFORMANCE(networks, traffic_leaves_a_cut_cable_for_the_radio_and_comes_back)
{
    move_between_cable_and_radio(subject->name, "radio.link-feedback=false");
    move_between_cable_and_radio(subject->name, "radio.link-feedback=true");
}

static bool deafen_a_on_the_cable(UNUSED struct mesh *mesh, const struct frame *frame,
                                  uint32_t receiver)
{
    return frame->network == 0 || receiver != 0;
}

CONFORMANCE(networks, traffic_leaves_a_cable_that_has_become_one_way)
{
    struct mesh *mesh = MESH(.protocol = subject->name,
                             .yaml = "nodes: [{name: a, at: [0, 0]}, {name: b, at: [99, 0]}]\n"
                                     "networks: [{name: eth0, wire: {}, nodes: [a, b]}]\n");
    cr_expect_eq(carry_traffic(mesh, "at first").data[0], 0, "%s", subject->name);
    mesh->filter = deafen_a_on_the_cable;
    uint32_t first = 0;
    for (unsigned second = 0; second < 60; second++) {
        if (second == 20)
            first = ledger_end(mesh->ledger);
        mesh_send(mesh, 1, 0, 64);
        mesh_run(mesh, SECOND);
    }
    cr_expect_eq(mesh_tally(mesh, first).delivered, 40, "%s", subject->name);
    mesh_free(mesh);
}
