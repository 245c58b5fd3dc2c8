/* A whole ns-2 script in place of a scenario. */
#include <limits.h>
#include <stdlib.h>

#include "emulator/load/load.h"
#include "tests/unit/scenario/fixture.h"

#define SCRIPT "tests/fixtures/import/script.tcl"

static const char *write_changed(const char *from, const char *to)
{
    char path[PATH_MAX];
    cr_assert(realpath(SCRIPT, path));
    char *text = text_replace(scratch_read(path), &(struct replacement){from, to}, 1);
    const char *changed = scratch_write("script.tcl", text);
    memory_free(text);
    return changed;
}

static void expect_saved_alike(const struct scenario *scenario)
{
    cr_assert(scenario_save(scenario, scenario->protocol, scratch_folder(), &(struct error){0}));
    expect_same_scenario(load_source(scratch_path("scenario.yaml"), NULL), scenario);
}

Test(scenario_script, it_brings_its_own_flows_and_duration)
{
    const struct scenario *scenario = load_source(SCRIPT, NULL);
    cr_assert(scenario->nodes.count == 3 && scenario->traffic.count == 1);
    const struct scenario_traffic *flow = &scenario->traffic.items[0];
    cr_expect(flow->from.index == 0 && flow->to.index == 2 && flow->stop == 15 * SECOND);
    cr_expect(flow->size.low == 500 && flow->interval.low == 0.1 && flow->interval.high == 0.1);
    cr_expect_eq(scenario->nodes.items[1].path.items[0].position.x, 100);
    cr_expect_eq(scenario->duration, 16 * SECOND);
    cr_expect_str_empty(warnings_of(scenario));
    expect_saved_alike(scenario);
    cr_expect_eq(load_source(write_changed("$ns at 16", "#"), NULL)->duration, 15 * SECOND);
}

Test(scenario_script, flows_that_need_an_interpreter_are_refused_unless_others_replace_them)
{
    const char *path = write_changed("attach-agent $node_(0)", "attach-agent $node_($i)");
    expect_part(refusal_of_source(path, NULL), "script.tcl:19: Tcl is not evaluated");
    const struct scenario *scenario = load_source(path, ARGUMENTS("traffic=[]"));
    cr_expect_eq(scenario->traffic.count, 0);
    expect_saved_alike(scenario);
}

Test(scenario_script, what_it_takes_from_other_files_is_warned_about)
{
    expect_part(warnings_of(load_source(write_changed("$ns run", "source more.tcl"), NULL)),
                "line 31: source more.tcl");
}
