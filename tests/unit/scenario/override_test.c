/* --set */
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/unit/scenario/fixture.h"

static const char rooms[] = "radio: 80211g\n"
                            "groups:\n"
                            "- {name: hall, count: 2, mobility: random-waypoint}\n"
                            "- {name: library, count: 3, mobility: random-waypoint}\n"
                            "nodes: [{name: '10.0', at: [0, 0]}, {name: 10.0.0.1, at: [1, 1]}]\n"
                            "traffic: [{size: 100}, {size: 200}]\n";

Test(scenario_override, sets_apply_in_order_and_make_missing_keys)
{
    const struct scenario *scenario =
        load_text(AB, ARGUMENTS("seed=2", "radio.path-loss.exponent=4", "seed=3"));
    cr_expect(scenario->seed == 3 && scenario->radio.path_loss_exponent == 4);
}

Test(scenario_override, a_short_form_keeps_its_meaning_under_a_set)
{
    const struct scenario *scenario =
        load_text(rooms, ARGUMENTS("radio.range=9m", "groups.0.mobility.speed=7"));
    cr_expect(scenario->radio.range_m == 9 && scenario->radio.rate_bps == 54e6);
    cr_expect_eq(scenario->groups.items[0].mobility.model, MOBILITY_RANDOM_WAYPOINT);
    cr_expect_eq(scenario->groups.items[0].mobility.speed.low, 7);
}

Test(scenario_override, list_items_are_reached_by_index_by_name_or_all_at_once)
{
    const struct scenario *scenario =
        load_text(rooms, ARGUMENTS("groups.library.count=10", "traffic.1.interval=2s",
                                   "traffic.*.count=4", "nodes.10.0.0.1.at.1=8"));
    const struct scenario_traffic *traffic = scenario->traffic.items;
    cr_expect(scenario->groups.items[0].count == 2 && scenario->groups.items[1].count == 10);
    cr_expect(traffic[0].interval.low == 1 && traffic[1].interval.low == 2);
    cr_expect(traffic[0].count == 4 && traffic[1].count == 4);
    cr_expect_eq(scenario->nodes.items[13].path.items[0].position.y, 8);
}

Test(scenario_override, a_value_is_yaml_and_the_next_index_appends_it)
{
    const struct scenario *scenario =
        load_text(rooms, ARGUMENTS("traffic.2={size: 300}", "events.0.at=5s",
                                   "events.0.node-stop=hall-1", "expect=[data.sent >= 1]"));
    cr_assert(scenario->traffic.count == 3 && scenario->events.count == 1);
    cr_expect(scenario->traffic.items[2].size.low == 300 && scenario->events.items[0].a == 1);
    cr_expect_str_eq(scenario->expectations.items[0].place, "--set expect=[data.sent >= 1]");
}

Test(scenario_override, null_removes_a_key_or_an_item)
{
    const struct scenario *scenario =
        load_text(rooms, ARGUMENTS("radio=null", "traffic.0=null", "groups.*=null"));
    cr_expect(scenario->radio.rate_bps == 0 && scenario->nodes.count == 2);
    cr_expect(scenario->traffic.count == 1 && scenario->traffic.items[0].size.low == 200);
    scenario = load_source("bird", ARGUMENTS("daemons.babel=null", "daemons.bird.files.f=null"));
    cr_expect(scenario->daemons.items[1].bundled && scenario->daemons.items[0].files.count == 1);
}

Test(scenario_override, changing_an_alias_leaves_its_anchor_alone)
{
    const struct scenario_traffic *traffic =
        load_text(AB "traffic: [&flow {size: 100}, *flow]", ARGUMENTS("traffic.1.size=200"))
            ->traffic.items;
    cr_expect(traffic[0].size.low == 100 && traffic[1].size.low == 200);
}

Test(scenario_override, a_path_is_relative_to_its_file_but_in_a_set_to_the_working_folder)
{
    cr_assert(chdir(scratch_folder()) == 0 && mkdir("inner", 0777) == 0);
    scratch_write("radio.yaml", "range: 1m");
    scratch_write("inner/radio.yaml", "range: 2m");
    scratch_write("inner/s.yaml", AB "radio: {profile: radio.yaml}");
    cr_expect_eq(load_source("inner/s.yaml", NULL)->radio.range_m, 2);
    cr_expect_eq(load_source("inner/s.yaml", ARGUMENTS("radio.profile=radio.yaml"))->radio.range_m,
                 1);
}

Test(scenario_override, an_error_names_the_set)
{
    static const char *const mistakes[][2] = {
        {"radio.range=far", "range: \"far\" is not a distance"},
        {"radio.rnage=1", "unknown key \"rnage\"; did you mean \"range\"?"},
        {"raido.range=1", "unknown key \"raido\"; did you mean \"radio\"?"},
        {"groups.libary.count=1", "groups has no \"libary\"; did you mean \"library\"?"},
        {"traffic.3.size=9", "traffic is a list of 2, and has no item \"3\""},
        {"traffic.size=9", "traffic is a list of 2, and has no item \"size\""},
        {"events.*.at=9", "events is a list of 0"},
        {"seed.low=1", "seed: expected a single value"},
        {"traffic=[", "not valid YAML"},
        {"seed", "expected KEY=VALUE"},
        {"radio..range=1", "expected KEY=VALUE"},
        {"seed=", "no value follows"},
        {"format=2", "format: 2 needs a newer Hopyard"},
        {"extends=line", "extends: only a file can extend another"},
        {"radio.rate=0", "rate: a shared channel needs a rate"},
    };
    for (size_t i = 0; i < COUNT_OF(mistakes); i++)
        expect_part(refusal_of_text(rooms, ARGUMENTS(mistakes[i][0])),
                    scratch_format("--set %s: %s", mistakes[i][0], mistakes[i][1]));
}

Test(scenario_override, a_tilde_is_the_home_folder)
{
    setenv("HOME", scratch_folder(), true);
    scratch_write("radio.yaml", "range: 1m");
    cr_expect_eq(load_text(AB, ARGUMENTS("radio=~/radio.yaml"))->radio.range_m, 1);
}
