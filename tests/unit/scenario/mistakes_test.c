/* Each mistake is refused with its file, line and cause. */
#include <stdio.h>

#include "emulator/load/load.h"
#include "tests/unit/scenario/fixture.h"

#define GROUP(keys) "groups: [{name: g, count: 2, " keys "}]"

struct mistake {
    const char *text;
    const char *message;
};

#define EXPECT_REFUSED(...)                          \
    const struct mistake mistakes[] = {__VA_ARGS__}; \
    for (size_t i = 0; i < COUNT_OF(mistakes); i++)  \
    expect_part(refusal_of_text(mistakes[i].text, NULL), mistakes[i].message)

Test(scenario_mistakes, an_unknown_name_is_answered_with_the_nearest)
{
    EXPECT_REFUSED(
        {AB "duraton: 5s", "s.yaml:2: unknown key \"duraton\"; did you mean \"duration\"?"},
        {AB "Seed: 5", "did you mean \"seed\"?"},
        {AB "radio:\n  rnage: 5", "s.yaml:3: unknown key \"rnage\"; did you mean \"range\"?"},
        {AB "radio: {feedback: true}", "did you mean \"link-feedback\"?"},
        {AB "radio: {rate: 1Mbit, channel: {cw_min: 1}}", "did you mean \"cw-min\"?"},
        {AB "radio: 802.11g", "s.yaml:2: profile: \"802.11g\" is neither a file nor a bundled "
                              "profile; did you mean \"80211g\"?"},
        {AB "extends: campas", "s.yaml:2: extends: \"campas\" is neither a file nor a bundled "
                               "scenario; did you mean \"campus\"?"},
        {GROUP("placement: gird"),
         "s.yaml:1: placement: \"gird\" is unknown; did you mean \"grid\""},
        {GROUP("mobility: random_waypoint"), "did you mean \"random-waypoint\"?"},
        {GROUP("mobility: {modle: static}"), "did you mean \"model\"?"},
        {GROUP("mobility: {model: manhattan, sped: 1}"), "did you mean \"speed\"?"},
        {GROUP("area: {width: 1, heigth: 1}"), "did you mean \"height\"?"},
        {GROUP("") "\ntraffic: [{from: g-2}]", "s.yaml:2: from: no node or group is named \"g-2\""},
        {AB "traffic: [{to: same_group}]", "did you mean \"same-group\"?"},
        {AB "links: [{between: [a, B]}]", "between: no node is named \"B\"; did you mean \"b\"?"},
        {AB "events: [{at: 1, explode: a}]",
         "(of link-down, link-up, node-stop, node-start, link, move, at, "},
        {AB "events: [{at: 1, link-down: [a, b], loss: 5%}]", "loss: it goes only with link"},
        {"nodes: [a, {name: b, at: [0, 0]}]\nevents: [{at: 1, move: a, to: [0, 5]}]",
         "a has no position"},
        {GROUP("") "\nevents: [{at: 1, node-stop: g}]", "\"g\" is a group; name one node"});
    expect_part(refusal_of_source("two_rooms", NULL), "did you mean \"two-rooms\"?");
    expect_part(refusal_of_source("absent/s.yaml", NULL), "No such file");
}

Test(scenario_mistakes, broken_yaml_is_refused_where_it_breaks)
{
    EXPECT_REFUSED(
        {AB "traffic: [{from: a}\nseed: 1", "s.yaml:3: not valid YAML"},
        {AB "radio:\n\trange: 5", "s.yaml:3: not valid YAML: this line is indented with a tab"},
        {"```yaml\n" AB "```", "s.yaml:1: not valid YAML: remove the ``` lines"},
        {AB "seed: 1\nseed: 2", "s.yaml:3: the key \"seed\" is given twice, first at s.yaml:2"},
        {AB "---\nseed: 1", "s.yaml:3: a second YAML document"},
        {AB "radio: *other", "s.yaml:2: *other names no anchor"},
        {AB "links: &loop [*loop]", "s.yaml:2: *loop names no anchor"},
        {AB "name: \"a\\0b\"", "s.yaml:2: a text cannot hold a NUL"},
        {AB "name: \x89\xc2\x95\x5c",
         "s.yaml:2: not valid YAML: invalid leading UTF-8 octet; save it as UTF-8"},
        {AB "[a]: 1", "s.yaml:2: a key must be a single word"},
        {AB "radio: {range:25}", "s.yaml:2: \"range:25\" needs a space after its colon"},
        {AB "radio: {range: 2,5m}", "write decimals with a point"},
        {"just words", "s.yaml:1: expected keys with values, but found \"just words\""},
        {AB "traffic: {from: a}", "s.yaml:2: traffic: expected a list, but found keys with values"},
        {AB "duration: [1]", "s.yaml:2: duration: expected a single value, but found a list"});
}

Test(scenario_mistakes, values_out_of_range_are_refused)
{
    EXPECT_REFUSED(
        {AB "duration: 0", "s.yaml:2: duration: \"0\" is too small"},
        {AB "duration: -5s", "too small"}, {AB "duration: .nan", "is not a time"},
        {AB "duration: inf", "is not a time"}, {AB "duration: 1e999", "is not a time"},
        {AB "duration: 5m", "is not a time"}, {AB "seed: -1", "seed: \"-1\" is not a whole number"},
        {AB "seed: 9223372036854775808", "is not a whole number from 0 to 9223372036854775807"},
        {AB "cluster-size: 3", "s.yaml:2: cluster-size: \"3\" is too small: the least is 4"},
        {AB "seed: 1.5", "is not a whole number"},
        {AB "radio: {loss: 10}", "loss: \"10\" is too large: the most is 100%"},
        {AB "radio: {range: -1}", "too small"}, {AB "radio: {rate: 0.5}", "the least is 1bit"},
        {AB "links: [{between: [a, b], delay: -1ms}]", "delay: \"-1ms\" is too small"},
        {"nodes: [{name: a, at: [nan, 0]}]", "at: \"nan\" is not a distance"},
        {"nodes: [{name: a, at: [1]}]", "at: expected [X, Y] or [X, Y, Z]"},
        {"nodes: [{name: a, waypoints: [[-1, 0, 0]]}]", "too small"},
        {"nodes: [{name: a, waypoints: [[2, 0, 0], [1, 0, 0]]}]", "1s is earlier than"},
        {"groups: [{name: g, count: 2.5}]", "count: \"2.5\" is not a whole number"},
        {GROUP("area: {width: -1, height: 1}"), "width: \"-1\" is too small"},
        {GROUP("mobility: {model: manhattan, speed: 0..5}"), "speed: \"0\" is too small"},
        {GROUP("mobility: {model: manhattan, speed: exp(5)}"), "expected one value or a range"},
        {GROUP("area: {width: 0, height: 0}, mobility: random-waypoint"), "no room to move"},
        {AB "traffic: [{interval: 0}]", "interval: \"0\" is too small"},
        {AB "traffic: [{interval: 5..2}]", "the range \"5..2\" ends below its start"},
        {AB "traffic: [{interval: 1...5}]", "is unclear"},
        {AB "traffic: [{size: exp(128}]", "is not of the form exp(MEAN)"},
        {AB "traffic: [{size: 7}]", "the least is 8"},
        {AB "traffic: [{size: 1473}]", "the most is 1472"},
        {AB "traffic: [{start: 5, stop: 5}]", "stop: must be after the start, 5s"});
}

Test(scenario_mistakes, missing_and_contradictory_keys_are_refused)
{
    EXPECT_REFUSED(
        {"# nothing", "s.yaml: the file is empty"},
        {"seed: 1", "s.yaml:1: the scenario has no nodes"},
        {AB "seed:", "s.yaml:2: seed: has no value"},
        {AB "radio: {range: }", "range: has no value"},
        {AB "options: {olsr: {tc-interval: }}", "tc-interval: has no value"},
        {"groups:\n- {name: g}", "s.yaml:2: groups: the key \"count\" is missing"},
        {"nodes: [{at: [0, 0]}]", "the key \"name\" is missing"},
        {GROUP("area: {width: 5}"), "area: the key \"height\" is missing"},
        {GROUP("mobility: {speed: 5}"), "mobility: the key \"model\" is missing"},
        {AB "links: [{from: a}]", "either between, or both from and to"},
        {AB "links: [{between: [a, b], to: a}]", "either between, or both from and to"},
        {AB "events: [{node-stop: a}]", "the key \"at\" is missing"},
        {AB "events: [{at: 1}]", "exactly one of"},
        {AB "events: [{at: 1, node-stop: a, node-start: b}]", "exactly one of"},
        {AB "radio: {channel: true}", "s.yaml:2: channel: a shared channel needs a rate"},
        {AB "radio: {profile: 80211b, channel: {cw-max: 7}}",
         "s.yaml:2: cw-max: cw-min (31) is above cw-max (7)"},
        {AB "radio: {burst-loss: {leave: 10%}}", "say how often a burst begins"},
        {AB "radio: {channel: maybe}", "expected true, false, or keys such as slot"},
        {AB "radio: {path-loss: true, loss-by-distance: [[1, 0]]}", "cannot be combined"},
        {AB "radio: {loss-by-distance: []}", "the list is empty"},
        {AB "radio: {loss-by-distance: [[50%, 0], [50%, 1]]}", "farther than the one before"},
        {AB "expect: [data.sent]", "s.yaml:2: expect: expected one of < <= == != >= >"},
        {AB "expect: [data.sent > many]", "\"many\" is not a number"},
        {AB "expect: [data.sent > 1 during 5s]", "expected a window, as in during 30s..60s"},
        {AB "expect: [data.sent > 1 during 5s..5s]", "the window must end after it starts"},
        {AB "expect: [data.sent > 1 during -1s..5s]", "\"-1s\""},
        {AB "expect: [data.sent > 1 for a]", "expected a flow's number, as in for flow 0"},
        {AB "expect: [data.sent > 1 for flow 1 for flow 2]", "1 for flow 2"},
        {AB "expect: ['> 5']", "expected a figure first"},
        {AB "format: 2\nwormholes: 1", "s.yaml:2: format: 2 needs a newer Hopyard"});
}

Test(scenario_mistakes, nothing_is_named_or_listed_twice)
{
    EXPECT_REFUSED(
        {"nodes:\n- a\n- a", "s.yaml:3: \"a\" is already the name of a node, from s.yaml:2"},
        {GROUP("") "\nnodes: [g-1]", "s.yaml:2: \"g-1\" is already the name of a node"},
        {GROUP("") "\nnodes: [g]", "\"g\" is already the name of a group"},
        {"groups: [{name: g, count: 1}, {name: g, count: 1}]", "already the name of a group"},
        {"groups: [{name: g-0, count: 1}, {name: g, count: 1}]", "already the name of a group"},
        {"nodes: [any]", "\"any\" has a meaning in traffic"},
        {"nodes: ['']", "a name has 1 to 200 bytes"}, {"nodes: [\"a\\nb\"]", "control characters"},
        {AB "links:\n- {between: [a, b]}\n- {from: b, to: a}",
         "s.yaml:4: links: the link from \"b\" to \"a\" is given twice, first at s.yaml:3"});
}

Test(scenario_mistakes, links_and_flows_need_two_different_ends)
{
    EXPECT_REFUSED(
        {AB "links: [{between: [a, a]}]", "both ends are the same node"},
        {AB "links: [{from: a, to: a}]", "both ends are the same node"},
        {AB "events: [{at: 1, link-down: [a]}]", "expected two nodes"},
        {AB "traffic: [{from: a, to: a}]", "s.yaml:2: traffic: a flow needs two different ends"},
        {"nodes: [a]\ntraffic: [{from: any, to: any}]", "both can only be \"a\""},
        {"groups: [{name: g, count: 1}]\n" AB "traffic: [{from: g-0, to: g}]", "only be \"g-0\""},
        {AB "traffic: [{from: a, to: same-group}]", "in no group with another node"},
        {"groups: [{name: g, count: 1}]\n" AB "traffic: [{to: same-group}]", "in no group"},
        {GROUP("") "\ntraffic: [{from: same-group}]", "can only be a destination"});
}

Test(scenario_mistakes, clusters_are_leaves_of_one_tree_and_given_to_all)
{
    EXPECT_REFUSED(
        {"nodes:\n- {name: a, cluster: 1}\n- b",
         "s.yaml:3: \"b\" has no cluster, but \"a\" has one (s.yaml:2)"},
        {"nodes:\n- a\n- {name: b, cluster: 1}", "s.yaml:2: \"a\" has no cluster"},
        {"nodes:\n- {name: a, cluster: 10}\n- {name: b, cluster: 1}",
         "s.yaml:3: cluster 1 is not a leaf: cluster 10 (s.yaml:2) lies below it"},
        {GROUP("cluster: 0") "\nnodes: [{name: a, cluster: 2}]", "cluster 0 is not a leaf"},
        {GROUP("cluster: 65535"), "too large"});
    load_text("nodes: [{name: a, cluster: 11}, {name: b, cluster: 1}]", NULL);
}

Test(scenario_mistakes, a_scenario_beyond_a_limit_is_refused)
{
    EXPECT_REFUSED(
        {AB "duration: 721h", "the most is 2592000s"},
        {"groups: [{name: g, count: 60001}]", "the most is 60000"},
        {"groups: [{name: g, count: 60000}]\nnodes: [a]",
         "s.yaml:2: more than the limit of 60000 nodes"},
        {"groups: [{name: g, count: 7000, area: {width: 10, height: 10}}]",
         "more than the limit of 20000000 pairs"},
        {AB "traffic:\n- {count: 100000}\n- {}", "s.yaml:4: more than the limit of 100000 flows"},
        {AB "traffic: [{interval: 1us}]", "about 120000000 packets, more than the limit"},
        {AB "links: [[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]]",
         "s.yaml:2: nested deeper than the limit of 32"},
        {"a: &a [[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]\nb: [[[[[[[[[[[[[[[[*a]]]]]]]]]]]]]]]]",
         "s.yaml:2: nested deeper than the limit of 32"});
    load_text(AB "traffic: [{interval: 1us, max-packets: 1000}]", NULL);
}

Test(scenario_mistakes, aliases_cannot_multiply_without_limit)
{
    const char *text = "- &0 [x]\n";
    for (int level = 1; level <= 5; level++) {
        text = scratch_format("%s- &%d [", text, level);
        for (int i = 0; i < 50; i++)
            text = scratch_format("%s*%d, ", text, level - 1);
        text = scratch_format("%s]\n", text);
    }
    expect_part(refusal_of_text(text, NULL), "s.yaml:4: aliases stand for more than the limit");
}

Test(scenario_mistakes, a_mapping_has_a_limited_number_of_keys)
{
    const char *text = "";
    for (int i = 0; i <= 200; i++)
        text = scratch_format("%skey%d: 1\n", text, i);
    expect_part(refusal_of_text(text, NULL), "s.yaml:201: more than the limit of 200 keys");
}

Test(scenario_mistakes, files_cannot_build_on_each_other_in_a_circle)
{
    scratch_write("radio.yaml", "profile: radio.yaml");
    expect_part(refusal_of_source(scratch_write("a.yaml", AB "radio: radio.yaml"), NULL),
                "radio.yaml:1: profile: profiles build on each other in a circle");
    expect_part(refusal_of_source(scratch_write("b.yaml", "extends: b.yaml"), NULL),
                "b.yaml:1: extends: scenarios extend each other in a circle");
}

Test(scenario_mistakes, a_mistake_in_a_profile_names_the_profile)
{
    scratch_write("radio.yaml", "range: 5m\ndelay: soon");
    expect_part(refusal_of_source(scratch_write("s.yaml", AB "radio: radio.yaml"), NULL),
                "radio.yaml:2: delay: \"soon\" is not a time");
}

Test(scenario_mistakes, a_fixed_size_must_fit_under_the_protocols_header)
{
    /* 1500 - 100 - 20 for IP - 8 for UDP. */
    const struct protocol tunnel = {.name = "tunnel", .header_size = 100};
    const char *text = AB "traffic:\n- {size: exp(1400)}\n- {size: 100..%d}";
    struct error error;
    cr_expect(
        scenario_check_protocol(load_text(scratch_format(text, 1372), NULL), &tunnel, &error));
    cr_assert_not(
        scenario_check_protocol(load_text(scratch_format(text, 1373), NULL), &tunnel, &error));
    cr_expect_str_eq(error.text, "s.yaml:4: size: 1373 bytes do not fit in one packet; with tunnel "
                                 "the most is 1372");
}

Test(scenario_mistakes, a_file_has_a_limited_size)
{
    FILE *file = fopen(scratch_write("s.yaml", AB), "a");
    cr_assert_not_null(file);
    fprintf(file, "#%*s", 32 << 20, "");
    fclose(file);
    expect_part(refusal_of_source(scratch_path("s.yaml"), NULL), "larger than the limit of 32 MiB");
}
