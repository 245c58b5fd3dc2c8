/* hopyard report, and the files that it reads. tests/web has the page itself, in a browser. */
#include <criterion/criterion.h>
#include <string.h>
#include <unistd.h>

#include "tests/support/command.h"

#define REPORT(...) command_execute(HOPYARD("report", __VA_ARGS__))

static void run_line(const char *folder, const char *list)
{
    const char *verb = strchr(list, ',') ? "compare" : "run";
    struct command *run = command_execute(
        HOPYARD(verb, "line", "-p", list, "--engine", "sim", "-o", folder, "--force"));
    cr_assert_eq(run->status, 0, "%s", run->err);
}

static json_t *runs_in(const char *page)
{
    static const char tag[] = "id=\"document\">";
    const char *start = strstr(scratch_read(page), tag) + strlen(tag);
    const char *text = scratch_format("%.*s", (int)strcspn(start, "<"), start);
    return json_at(scratch_parse_json(text), "runs");
}

static const char *protocols_in(const char *page)
{
    const char *names = "";
    json_t *runs = runs_in(page);
    for (size_t i = 0; i < json_array_size(runs); i++)
        names =
            scratch_format("%s%s ", names,
                           json_string_value(json_at(json_array_get(runs, i), "summary.protocol")));
    return names;
}

Test(report, every_folder_has_one_and_a_comparison_shows_only_its_own_runs)
{
    run_line("out", "aodv,deferred");
    run_line("out", "vsr,olsr");
    cr_expect_str_eq(protocols_in("out/report.html"), "vsr olsr ");
    cr_expect_str_eq(protocols_in("out/olsr/report.html"), "olsr ");
    cr_expect(json_equal(json_at(runs_in("out/report.html"), "0.summary"),
                         scratch_read_json("out/vsr/summary.json")));
}

Test(report, takes_runs_and_comparisons_in_the_order_given)
{
    run_line("one", "aodv");
    run_line("two", "vsr,olsr");
    command_expect(REPORT("two/", "one"), 0, "report: report.html");
    cr_expect_str_eq(protocols_in("report.html"), "vsr olsr aodv ");
    cr_expect_str_eq(REPORT("two", "one", "-o", "-")->out, scratch_read("report.html"));
}

Test(report, a_damaged_file_costs_only_its_part_of_the_page)
{
    run_line("out", "olsr");
    cr_assert_eq(truncate(scratch_path("out/replay.json.gz"), 200), 0);
    scratch_write("out/timeline.csv",
                  "time_s,sent,delivered,delay_ms_mean,control_tx_bytes\n0,x,0,,0\n");
    struct command *report = REPORT("out", "-o", "page.html");
    command_expect(report, 0, "warning: out/timeline.csv:2: sent cannot be \"x\"");
    command_expect(report, 0, "out/replay.json.gz");
    cr_expect(json_is_null(json_at(runs_in("page.html"), "0.replay")));
    cr_expect_eq(json_number_at(runs_in("page.html"), "0.summary.data.sent"), 40);
}

Test(report, a_later_format_asks_for_a_newer_program)
{
    run_line("out", "olsr");
    scratch_write("out/replay.json", "{\"format\": 3}");
    cr_assert_eq(command_execute(ARGUMENTS("gzip", "-f", "out/replay.json"))->status, 0);
    command_expect(REPORT("out"), 0, "replay.json.gz has format 3, which needs a newer Hopyard");
    scratch_write("out/summary.json", "{\"format\": 2}");
    command_expect(REPORT("out"), 2, "summary.json has format 2, which needs a newer Hopyard");
}

Test(report, bad_input_is_named_and_writes_nothing)
{
    command_expect(command_execute(HOPYARD("report")), 2, "give a result folder");
    command_expect(REPORT("nowhere"), 2, "cannot read nowhere");
    command_expect(REPORT("."), 2, "is not a result folder");
    scratch_write("summary.json", "{\n\"format\": 1,\n");
    command_expect(REPORT("."), 2, "summary.json:");
    scratch_write("summary.json", "[]");
    command_expect(REPORT("."), 2, "is not the summary of a run");
    run_line("out", "olsr");
    command_expect(REPORT("out", "-o", "out"), 2, "not a plain file");
    command_expect(REPORT("out", "-o", "nowhere/page.html"), 3, "cannot write nowhere/page.html");
    cr_expect_not(scratch_exists("report.html"));
}
