/* Before Linux 6.5 a busy kernel often leaves its backlog for later, as the guest's does. */
#include "tests/support/engines.h"
#include "tests/support/subjects.h"

CONFORMANCE(step_time, a_busy_kernel_gives_the_results_of_virtual_time)
{
    lab_require_namespaces();
    lab_require_tun();
    scratch_write("lab.yaml",
                  "duration: 20s\nradio: {profile: 80211b, range: 100m}\n"
                  "groups: [{name: n, count: 5, area: {width: 300, height: 1}, placement: grid}]\n"
                  "traffic: [{from: n-0, to: n-4, start: 19s, interval: 5ms}]\n");
    engines_load_the_host();
    cr_expect_gt(json_number_at(engines_expect_equal(subject->name, false), "radio.rx_frames"), 0);
}
