/* The protocols work over the kernel's links as they do over the model's. */
#include <math.h>

#include "tests/netem/fixture.h"

TestSuite(netem_routing, .init = lab_require_namespaces);

static json_t *compare_on(const char *medium)
{
    struct command *run =
        command_execute(HOPYARD("compare", "lab.yaml", "-p", "deferred,vsr,hi-aodv", "--medium",
                                medium, "-o", medium, "--json"));
    cr_assert_eq(run->status, 0, "%s", run->err);
    return scratch_parse_json(run->out);
}

Test(netem_routing, a_moving_mesh_delivers_as_much_as_on_the_air)
{
    lab_require_tun();
    scratch_write("lab.yaml",
                  "duration: 60s\nseed: 2\n"
                  "radio: {loss: 1%, delay: 2ms, jitter: 1ms, rate: 11Mbit}\n"
                  "groups: [{name: n, count: 16, area: {width: 1000, height: 250},\n"
                  "          mobility: {model: random-waypoint, speed: 2..4, pause: 0}}]\n"
                  "traffic: [{from: any, to: any, count: 14, start: 25s..26s, stop: 58s,\n"
                  "           interval: 500ms}]\n");
    json_t *on_air = compare_on("air"), *on_netem = compare_on("netem");
    const char *protocol;
    json_t *summary;
    json_object_foreach (on_netem, protocol, summary) {
        double ours = json_number_at(summary, "data.delivery_ratio");
        double theirs = json_number_at(json_object_get(on_air, protocol), "data.delivery_ratio");
        cr_log_info("%s: %.3f with netem, %.3f with air; %.2f hops, %.0f link changes", protocol,
                    ours, theirs, json_number_at(summary, "data.hops_mean"),
                    json_number_at(summary, "links.changes"));
        cr_expect_leq(fabs(ours - theirs), 0.05, "%s: %g, and %g on the air", protocol, ours,
                      theirs);
        cr_expect_gt(ours, 0.7, "%s", protocol);
        cr_expect_gt(json_number_at(summary, "data.hops_mean"), 1.5, "%s", protocol);
        cr_expect_gt(json_number_at(summary, "links.changes"), 20);
        cr_expect_eq(json_number_at(summary, "host.dropped_frames"), 0, "%s", protocol);
        lab_check_accounts(summary);
    }
    cr_expect_eq(json_object_size(on_netem), 3);
}

Test(netem_routing, what_netem_cannot_model_is_said_once_and_recorded)
{
    lab_require_tun();
    struct command *run =
        bench_start("protocol: aodv\nduration: 2s\nradio: {profile: 80211g, link-feedback: "
                    "true}\n" THREE_IN_LINE
                    "traffic: [{from: a, to: c, start: 0.1s, stop: 1.1s, interval: 100ms}]\n");
    json_t *summary = bench_finish(run);
    const char *said = strstr(run->err, "warning: netem models neither a shared channel nor link");
    cr_assert(said && strstr(said, "nothing collides"), "%s", run->err);
    cr_expect_null(strstr(strchr(said, '\n'), "netem models"));
    cr_expect_str_eq(json_string_value(json_at(summary, "medium")), "netem");
    cr_expect_str_eq(json_string_value(json_at(summary, "not_modelled.0")), "shared-channel");
    cr_expect_str_eq(json_string_value(json_at(summary, "not_modelled.1")), "link-feedback");
    cr_expect(json_is_null(json_at(summary, "radio.retries")));
    cr_expect(json_is_null(json_at(summary, "radio.drops.collision")));
    cr_expect_eq(json_number_at(summary, "data.delivered"), 10);
}
