/* Hi-AODV in real daemons. */
#include <criterion/criterion.h>

#include "tests/support/lab.h"

/* Twelve nodes in clusters of three to five, so the ends of the line are at least two apart. */
static const char *const line =
    "protocol: hi-aodv\n"
    "duration: 9s\n"
    "groups: [{name: n, count: 12, area: {width: 2400, height: 1}, placement: grid}]\n"
    "traffic: [{from: n-0, to: n-11, start: 6s, stop: 8s, size: 1434, interval: 100ms}]\n"
    "options:\n"
    "  hi-aodv: {lower-bound: 3, upper-bound: 5, member-interval: 100ms, hello-interval: 40ms,\n"
    "            lifetime: 400ms, child-lifetime: 300ms}\n";

/* 1434 bytes, with 28 of UDP and IP and 38 of Hi-AODV's, fill a frame. */
Test(hi_aodv, in_namespaces_full_frames_cross_a_line_of_clusters)
{
    lab_require_namespaces();
    lab_require_tun();
    json_t *summary = lab_run(line);
    cr_expect_eq(json_number_at(summary, "data.sent"), 20);
    cr_expect_eq(json_number_at(summary, "data.delivered"), 20);
    cr_expect_geq(json_number_at(summary, "data.hops_mean"), 11);
    cr_expect_gt(json_number_at(summary, "control.by_type.RREP.packets"), 0);
}
