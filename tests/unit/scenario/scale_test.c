#include "emulator/load/load.h"
#include "tests/unit/scenario/fixture.h"

#define TWO_GROUPS                                               \
    "groups:\n"                                                  \
    "  - {name: a, count: 10, area: {width: 100, height: 50}}\n" \
    "  - {name: b, count: 20, area: {x: 100, y: -10, width: 200, height: 50}}\n"

Test(scenario_scale, four_times_the_nodes_doubles_every_length)
{
    const struct scenario *scenario = load_text(TWO_GROUPS "scale-to: 120\n", NULL);
    const struct scenario_group *groups = scenario->groups.items;
    cr_expect_eq(groups[0].count, 40);
    cr_expect_eq(groups[1].count, 80);
    cr_expect_arr_eq(&groups[0].area, (&(struct area){0, 0, 200, 100}), sizeof(struct area));
    cr_expect_arr_eq(&groups[1].area, (&(struct area){200, -20, 400, 100}), sizeof(struct area));
}

Test(scenario_scale, the_total_is_exact_and_each_group_is_within_a_node_of_its_share)
{
    for (unsigned total = 9; total < 200; total += 13) {
        const struct scenario *scenario = load_source(
            "city-static", ARGUMENTS(scratch_format("scale-to=%u", total), "traffic=[]"));
        cr_expect_eq(scenario->nodes.count, total);
        ARRAY_EACH (group, &scenario->groups)
            cr_expect(group->count == total / 9 || group->count == total / 9 + 1);
    }
}

Test(scenario_scale, the_saved_scenario_is_not_scaled_again)
{
    const struct scenario *scenario = load_text(TWO_GROUPS, ARGUMENTS("scale-to=47"));
    struct error error;
    cr_assert(scenario_save(scenario, scenario->protocol, scratch_folder(), &error));
    expect_same_scenario(scenario, load_source(scratch_path("scenario.yaml"), NULL));
}

Test(scenario_scale, what_has_no_density_is_refused)
{
    const char *const *scale = ARGUMENTS("scale-to=60");
    const char *trace = scratch_write("t.tcl", "$node_(0) set X_ 1\n$node_(0) set Y_ 1\n");
    expect_part(refusal_of_text(TWO_GROUPS AB, scale), "not the nodes listed at s.yaml:4");
    expect_part(refusal_of_source(trace, scale), "not the nodes of a trace or graph");
    expect_part(refusal_of_text("seed: 1\n", scale), "no groups to scale");
    expect_part(refusal_of_text(TWO_GROUPS "scale-to: 1\n", NULL),
                "s.yaml:4: scale-to: 1 nodes leave none for the group at s.yaml:2");
    expect_part(refusal_of_text(TWO_GROUPS, ARGUMENTS("scale-to=60", "groups.a.area.height=0")),
                "no width or height");
    expect_part(refusal_of_text(TWO_GROUPS, ARGUMENTS("scale-to=2.5")), "--set scale-to=2.5");
}
