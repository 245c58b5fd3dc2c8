/* `run` and `compare` as a user meets them. Virtual time keeps these quick. */
#include <criterion/criterion.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

#include "tests/support/reference.h"
#include "tests/support/sweeps.h"

#define SIM(...) command_execute(HOPYARD("run", "--engine", "sim", __VA_ARGS__))

static const char walkers[] =
    "duration: 40s\n"
    "radio: {profile: 80211b}\n"
    "groups:\n"
    "  - {name: n, count: 15, area: {width: 900, height: 300},\n"
    "     mobility: {model: random-waypoint, speed: 5..15}}\n"
    "traffic:\n"
    "  - {from: any, to: any, count: 4, start: 10s..15s, size: exp(200), interval: exp(0.2)}\n"
    "events: [{at: 20s, node-stop: n-3}, {at: 25s, node-start: n-3}]\n";

static json_t *summary_without_host(const char *folder)
{
    json_t *summary = scratch_read_json(scratch_format("%s/summary.json", folder));
    json_object_del(summary, "host");
    return summary;
}

static bool same_file(const char *first, const char *second)
{
    return command_execute(ARGUMENTS("diff", "-r", first, second))->status == 0;
}

/* The cells of a column, each followed by a space. */
static const char *column(const char *file, const char *name)
{
    json_t *rows = sweeps_read_csv(file);
    const char *cells = "";
    for (size_t row = 0; row < json_array_size(rows); row++)
        cells = scratch_format("%s%s ", cells, sweeps_cell(rows, row, name));
    return cells;
}

static double column_sum(const char *file, const char *name)
{
    double sum = 0;
    char *end;
    for (const char *cell = column(file, name); *cell; cell = end + 1)
        sum += strtod(cell, &end);
    return sum;
}

Test(run_command, the_same_seed_gives_the_same_results_and_captures)
{
    scratch_write("s.yaml", walkers);
    command_expect(SIM("s.yaml", "--pcap", "-o", "first"), 0, "results: first");
    command_expect(SIM("s.yaml", "--pcap", "-o", "second"), 0, "");
    command_expect(SIM("s.yaml", "--pcap", "-o", "other", "--seed", "2"), 0, "");
    cr_assert(json_equal(summary_without_host("first"), summary_without_host("second")));
    cr_assert(same_file("first/pcap", "second/pcap"));
    cr_assert(same_file("first/timeline.csv", "second/timeline.csv"));
    cr_assert_not(same_file("first/timeline.csv", "other/timeline.csv"));
}

Test(run_command, the_saved_scenario_repeats_the_run)
{
    scratch_write("s.yaml", walkers);
    command_expect(SIM("s.yaml", "-o", "first", "-p", "olsr", "--seed", "7", "--set",
                       "options.olsr.hello-interval=1s"),
                   0, "");
    command_expect(SIM("first/scenario.yaml", "-o", "again"), 0, "");
    cr_assert(json_equal(summary_without_host("first"), summary_without_host("again")));
}

Test(run_command, every_file_accounts_for_every_packet)
{
    scratch_write("s.yaml", walkers);
    json_t *summary = scratch_parse_json(SIM("s.yaml", "-o", "out", "--json")->out);
    cr_assert(json_equal(summary, scratch_read_json("out/summary.json")));
    double dropped = 0;
    const char *reason;
    json_t *count;
    json_object_foreach (json_at(summary, "data.drops"), reason, count) {
        dropped += json_number_value(count);
        cr_assert_eq(column_sum("out/flows.csv", scratch_format("drop_%s", reason)),
                     json_number_value(count));
    }
    double sent = json_number_at(summary, "data.sent");
    double delivered = json_number_at(summary, "data.delivered");
    cr_assert(dropped > 0 && delivered > 0);
    cr_assert_eq(sent, delivered + dropped + json_number_at(summary, "data.in_flight"));
    cr_assert_eq(column_sum("out/timeline.csv", "sent"), sent);
    cr_assert_eq(column_sum("out/timeline.csv", "time_s"), 39 * 20);
    cr_assert_eq(column_sum("out/nodes.csv", "data_received"), delivered);
    cr_assert_eq(column_sum("out/nodes.csv", "data_dropped"), dropped);
    cr_assert_eq(column_sum("out/timeline.csv", "control_tx_bytes"),
                 json_number_at(summary, "control.tx_bytes"));
    cr_assert_eq(column_sum("out/timeline.csv", "link_changes"),
                 json_number_at(summary, "links.changes"));
}

Test(run_command, compared_protocols_meet_the_same_movement_and_traffic)
{
    scratch_write("s.yaml", walkers);
    struct command *compare = command_execute(
        HOPYARD("compare", "s.yaml", "-p", "olsr,aodv", "--engine", "sim", "-o", "out"));
    command_expect(compare, 0, "");
    cr_assert(strstr(compare->out, "olsr        aodv"), "%s", compare->out);
    static const char *const shared[] = {"sent", "deliverable_ratio", "links", "link_changes"};
    for (size_t i = 0; i < COUNT_OF(shared); i++)
        cr_assert_str_eq(column("out/olsr/timeline.csv", shared[i]),
                         column("out/aodv/timeline.csv", shared[i]));
    cr_assert_str_eq(column("out/olsr/flows.csv", "to"), column("out/aodv/flows.csv", "to"));
    cr_assert_str_eq(column("out/compare.csv", "protocol"), "olsr aodv ");

    command_expect(SIM("s.yaml", "-p", "aodv", "-o", "alone"), 0, "");
    json_t *alone = summary_without_host("alone");
    cr_assert(json_equal(alone, summary_without_host("out/aodv")));
    cr_assert_eq(column_sum("out/compare.csv", "data.sent"),
                 2 * json_number_at(alone, "data.sent"));
}

Test(run_command, a_seed_beyond_a_doubles_digits_is_shown_as_given)
{
    struct command *compare = command_execute(HOPYARD(
        "compare", "line", "-p", "olsr,aodv", "--engine=sim", "-oout", "--seed=9007199254740993"));
    cr_expect(strstr(compare->out, "seed 9007199254740993,"), "%s", compare->out);
    cr_expect_str_eq(column("out/compare.csv", "seed"), "9007199254740993 9007199254740993 ");
}

Test(run_command, earlier_results_are_replaced_only_when_forced)
{
    command_expect(SIM("line", "-o", "out", "--pcap"), 0, "");
    scratch_write("out/notes.txt", "mine");
    command_expect(SIM("line", "-o", "out", "--seed", "2"), 2, "--force");
    cr_assert_eq(json_number_at(scratch_read_json("out/summary.json"), "seed"), 1);
    command_expect(SIM("line", "-o", "out", "--seed", "2", "--force"), 0, "");
    cr_assert_eq(json_number_at(scratch_read_json("out/summary.json"), "seed"), 2);
    cr_assert_not(scratch_exists("out/pcap"), "stale captures must not pass for this run's");
    cr_assert_str_eq(scratch_read("out/notes.txt"), "mine");
}

Test(run_command, each_run_gets_a_new_folder_by_default)
{
    const char *first = strstr(SIM("line")->err, "results: results/line-");
    const char *second = strstr(SIM("line")->err, "results: results/line-");
    cr_assert(first && second);
    cr_assert_str_neq(first, second);
}

Test(run_command, bad_usage_exits_with_2_and_writes_nothing)
{
    command_expect(SIM("line", "--frobnicate"), 2, "\"--frobnicate\"");
    command_expect(SIM("line", "--seed"), 2, "missing after \"--seed\"");
    command_expect(SIM("line", "-p", "oslr"), 2, "olsr");
    command_expect(SIM("line", "-p", "olsr,aodv"), 2, "compare");
    command_expect(SIM("line", "--speed", "-1"), 2, "--speed");
    command_expect(SIM("line", "grid"), 2, "one scenario");
    scratch_write("s.yaml", "nodes: [a, b]\nexpect:\n  - data.delivry >= 1\n");
    command_expect(SIM("s.yaml"), 2, "s.yaml:3");
    cr_assert_not(scratch_exists("results"));
}

Test(run_command, a_failed_expectation_exits_with_1_and_shows_the_figure)
{
    command_expect(SIM("line", "--set", "expect=[data.hops_mean == 4]"), 0, "");
    command_expect(SIM("line", "--set", "expect=[data.hops_mean < 4]"), 1, "but it is 4");
    command_expect(SIM("line", "--duration", "1s", "--set", "expect=[data.hops_mean != 4]"), 1,
                   "null");
}

Test(run_command, an_interrupted_run_writes_its_results_so_far)
{
    struct command *run = command_spawn(
        HOPYARD("run", "grid", "--engine", "sim", "--duration", "24h", "-o", "out"), NULL);
    command_await_output(run, "speed");
    kill(run->pid, SIGINT);
    command_expect(run, 128 + SIGINT, "results: out");
    json_t *summary = scratch_read_json("out/summary.json");
    cr_assert(json_is_false(json_at(summary, "complete")));
    cr_assert_lt(json_number_at(summary, "duration_s"), 86400);
}

static void limit_file_size(void)
{
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){16384, 16384});
}

Test(run_command, captures_that_cannot_be_written_fail_the_run_but_keep_the_summary)
{
    struct command *run = command_spawn(
        HOPYARD("run", "line", "--engine", "sim", "--pcap", "-o", "out"), limit_file_size);
    command_expect(run, 3, "incomplete");
    cr_assert_gt(json_number_at(scratch_read_json("out/summary.json"), "data.sent"), 0);
}

Test(run_command, odd_names_stay_text_in_sheets_and_inside_the_capture_folder)
{
    scratch_write("g.json", "{\"links\": [{\"source\": \"=1+1\", \"target\": \"../a,\\\"b\"}]}");
    command_expect(SIM("g.json", "--pcap", "-o", "out"), 0, "");
    const char *nodes = scratch_read("out/nodes.csv");
    cr_assert(strstr(nodes, "\n\"'=1+1\",10.0.0."), "%s", nodes);
    cr_assert(strstr(nodes, "\n\"../a,\"\"b\",10.0.0."), "%s", nodes);
    cr_assert(scratch_exists("out/pcap/_._a__b~1.pcap"));
}

Test(run_command, tshark_finds_each_transmission_once_with_its_fate)
{
    reference_require_tshark();
    scratch_write("s.yaml", walkers);
    json_t *summary =
        scratch_parse_json(SIM("s.yaml", "-p", "olsr", "--pcap", "-o", "out", "--json")->out);
    const char *comments = command_execute(ARGUMENTS("tshark", "-r", "out/pcap/air.pcapng", "-T",
                                                     "fields", "-e", "frame.comment"))
                               ->out;
    cr_assert_eq(lines_in(comments), json_number_at(summary, "radio.tx_frames"));
    cr_assert(strstr(comments, " > all: heard by "));
    cr_assert(strstr(comments, ": delivered\n"));
    cr_assert(strstr(comments, ": lost, out_of_range, 7 attempts\n"));
}

/* A reply comes back to a source by a neighbour that it has had no hello from. */
Test(run_command, cbrp_starts_no_storm_of_requests_over_a_reply_that_it_cannot_use)
{
    scratch_write("s.yaml", "duration: 3s\nseed: 5\nprotocol: cbrp\n"
                            "radio: {profile: lossy, range: 200m, duplicate: 8%, corrupt: 3%,\n"
                            "        link-feedback: false}\n"
                            "groups: [{name: n, count: 12, area: {width: 800, height: 150},\n"
                            "          mobility: {model: random-waypoint, speed: 10..20}}]\n"
                            "traffic: [{count: 6, start: 0s..8s, interval: 200ms}]\n"
                            "events: [{at: 0s, node-stop: n-5}]\n");
    json_t *summary = scratch_parse_json(SIM("s.yaml", "-o", "out", "--json")->out);
    cr_expect_gt(json_number_at(summary, "data.delivered"), 0);
    cr_expect_lt(json_number_at(summary, "control.tx_packets"), 200);
}
