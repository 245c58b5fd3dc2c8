/* However a packet is copied, resent or held, it ends as delivered or as lost for a reason. */
#include "tests/conformance/conformance.h"

CONFORMANCE(fates, copies_and_restarts_leave_no_packet_in_flight)
{
    static const char yaml[] =
        "radio: {profile: lossy, range: 250m, duplicate: 3%, delay: 2ms, jitter: 4ms}\n"
        "groups: [{name: n, count: 24, area: {width: 650, height: 650},\n"
        "          mobility: {model: random-waypoint, speed: 8..16}}]\n"
        "traffic: [{count: 12, start: 1s..6s, stop: 20s, interval: 120ms}]\n"
        "events: [{at: 11s, node-stop: n-3}, {at: 11.01s, node-start: n-3}]\n";
    struct mesh *mesh = MESH(.protocol = subject->name, .yaml = yaml);
    mesh_run(mesh, 200 * SECOND);
    cr_assert_gt(mesh_tally(mesh, 0).sent, 1000);
    cr_assert_eq(mesh_tally(mesh, 0).in_flight, 0, "%s", subject->name);
    mesh_free(mesh);
}

/* Everything else gets through, so the protocol finds the same route again and again. */
static bool fail_data(struct mesh *mesh, const struct frame *frame, UNUSED uint32_t receiver)
{
    if (frame->kind != FRAME_DATA)
        return true;
    ++*(unsigned *)mesh->context;
    if (mesh->protocol->link_failed)
        sim_ops.link_failed(mesh->sim, (struct frame *)frame);
    return false;
}

CONFORMANCE(fates, a_packet_that_no_link_can_carry_is_tried_no_more_often_than_its_ttl)
{
    struct mesh *mesh = settled_mesh(
        graph_ring(4), (struct mesh_setup){subject->name, .sets = {"radio.link-feedback=true"}});
    unsigned tries = 0;
    mesh->filter = fail_data;
    mesh->context = &tries;
    mesh_send(mesh, 0, 2, 64);
    mesh_run(mesh, 2000 * SECOND);
    cr_assert(tries > 0 && tries <= UINT8_MAX, "%s tried %u times", subject->name, tries);
    mesh_free(mesh);
}
