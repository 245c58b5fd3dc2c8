/* Step time against virtual time: the same seed must give the same files. */
#pragma once

#include "tests/support/lab.h"

/* Fast movers on a congested shared channel, with a crash, a restart and a cut. */
#define CONGESTED_MOVERS                                                                      \
    "duration: 26s\nseed: 11\ncluster-size: 6\nradio: {profile: 80211b, range: 100m}\n"       \
    "groups: [{name: n, count: 16, area: {width: 320, height: 140},\n"                        \
    "          mobility: {model: random-waypoint, speed: 4..14}}]\n"                          \
    "traffic: [{from: any, to: any, count: 8, start: 18s..19s, size: 900, interval: 25ms}]\n" \
    "events: [{at: 20s, node-stop: n-3}, {at: 21s, link-down: [n-1, n-2]},\n"                 \
    "         {at: 23s, node-start: n-3}]\n"

/*
 * Runs lab.yaml under this protocol in both engines, and asserts the same summary, sheets and
 * captures. Returns the summary from namespaces. With `as_user`, see lab_prepare_for_user.
 */
json_t *engines_expect_equal(const char *protocol, bool as_user);

/* Starts three busy loops, which end with the test. */
void engines_load_the_host(void);
