/* Expectations over a time window or one flow. */
#include <criterion/criterion.h>
#include <string.h>

#include "tests/support/lab.h"

/* Flow 0 crosses two links and flow 1 one. Each link takes 10 ms. */
static const char outage[] =
    "protocol: aodv\nduration: 40s\nnodes: [a, b, c]\n"
    "links: [{between: [a, b], delay: 10ms}, {between: [b, c], delay: 10ms}]\n"
    "traffic: [{from: a, to: c, start: 10s, interval: 500ms},\n"
    "          {from: a, to: b, start: 10s, interval: 1s}]\n"
    "events: [{at: 30s, node-stop: c}]\n";

static struct command *run_expecting(const char *lines)
{
    scratch_write("s.yaml", scratch_format("%sexpect: [%s]\n", outage, lines));
    return command_execute(HOPYARD("run", "s.yaml", "--engine=sim", "-oout", "--force"));
}

static void expect_all_hold(const char *lines)
{
    struct command *run = run_expecting(lines);
    cr_expect_eq(run->status, 0, "%s", run->err);
}

Test(expect, a_window_holds_the_packets_sent_from_its_start_until_before_its_end)
{
    expect_all_hold("data.sent == 30 during 10s..20s, data.sent == 0 during ..10s,"
                    "data.sent == 2 during 9.9..10.001, data.sent == 30 during 30s..,"
                    "data.sent == 30 during 30s..1h, data.delivery_ratio == 100% during 10s..30s,"
                    "data.delivered == 10 during 30s..");
}

Test(expect, a_flow_has_figures_of_its_own)
{
    expect_all_hold("data.sent == 60 for flow 0, data.hops_mean == 2 for flow 0,"
                    "data.delay_ms.p50 == 20 for flow 0, data.delay_ms.p50 == 10 for flow 1,"
                    "data.duplicates == 0 for flow 1,"
                    "data.delivered == 0 for flow 0 during 30s..,"
                    "data.delay_ms.p99 == 20 during 15s..30s for flow 0");
}

Test(expect, counts_over_a_window_begin_with_what_happens_at_its_start)
{
    expect_all_hold("control.tx_packets == 0 during ..10s, radio.tx_frames == 0 during ..10s,"
                    "control.by_type.RREQ.packets > 0 during 10s..11s,"
                    "control.by_type.RREQ.packets == 0 during 15s..30s,"
                    "routing.table_size_mean == 0 during ..10s,"
                    "links.changes == 0 during ..30s, links.changes == 1 during 30s..31s,"
                    "links.changes == 0 during 31s..");
}

/* The value that a failing line shows. */
static double actual(const struct command *run, const char *line)
{
    const char *said = scratch_format("expected %s, but it is ", line);
    const char *found = strstr(run->err, said);
    cr_assert(found, "no \"%s\" in: %s", said, run->err);
    return strtod(found + strlen(said), NULL);
}

Test(expect, windows_that_meet_add_up_to_the_summary)
{
    static const char *const counts[] = {"control.tx_bytes",    "control.rx_packets",
                                         "radio.rx_frames",     "radio.drops.out_of_range",
                                         "data.drops.no_route", "routing.counters.discoveries"};
    static const char *const windows[] = {"..12.5s", "12.5s..31s", "31s..40s"};
    const char *lines = "control.bytes_per_node_s < 0 during 12.5s..31s";
    for (size_t i = 0; i < COUNT_OF(counts) * COUNT_OF(windows); i++)
        lines = scratch_format("%s, %s < 0 during %s", lines, counts[i / 3], windows[i % 3]);
    struct command *run = run_expecting(lines);
    cr_assert_eq(run->status, 1, "%s", run->err);
    json_t *summary = scratch_read_json("out/summary.json");
    for (size_t i = 0; i < COUNT_OF(counts); i++) {
        double sum = 0;
        for (size_t k = 0; k < COUNT_OF(windows); k++)
            sum += actual(run, scratch_format("%s < 0 during %s", counts[i], windows[k]));
        cr_expect_eq(sum, json_number_at(summary, counts[i]), "%s", counts[i]);
    }
    cr_expect_float_eq(actual(run, "control.bytes_per_node_s < 0 during 12.5s..31s"),
                       actual(run, "control.tx_bytes < 0 during 12.5s..31s") / 3 / 18.5, 1e-6);
}

Test(expect, windows_work_in_namespaces)
{
    lab_require_namespaces();
    lab_run(QUICK_OLSR THREE_IN_LINE
            "duration: 2s\ntraffic: [{from: a, to: c, start: 1.5s, interval: 100ms}]\n"
            "expect: [data.delivered == 2 during 1.6s..1.8s for flow 0,\n"
            "         control.by_type.HELLO.packets > 20 during 0.5s..1.5s,\n"
            "         control.by_type.HELLO.packets < 44 during 0.5s..1.5s]\n");
}

Test(expect, a_scope_that_has_no_such_figure_is_refused_before_the_run)
{
    static const char *const mistakes[][2] = {
        {"data.sent > 0 for flow 2", "s.yaml:8: there is no flow 2: the scenario has 2"},
        {"data.sent > 0 during 40s..", "the window starts after the run, which lasts 40s"},
        {"control.tx_bytes > 0 for flow 0", "control.tx_bytes is not known for one flow"},
        {"host.cpu_s < 9 during 1s..", "host.cpu_s is not known over a time window"},
    };
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        struct command *run = run_expecting(mistakes[i][0]);
        cr_expect_eq(run->status, 2);
        cr_expect(strstr(run->err, mistakes[i][1]), "%s", run->err);
    }
}
