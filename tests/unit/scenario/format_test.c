/* What a correct scenario means. */
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/unit/scenario/fixture.h"

static const char every_part[] =
    "format: 1\n"
    "name: Two rooms\n"
    "duration: 2min\n"
    "seed: 9007199254740993\n"
    "groups:\n"
    "  - name: library\n"
    "    count: 3\n"
    "    area: {x: -1, y: 2, width: 35, height: 0.022km}\n"
    "    placement: grid\n"
    "    mobility: {model: random-waypoint, speed: 0.2..1.0, pause: 180s..10min}\n"
    "    cluster: 1\n"
    "nodes:\n"
    "  - {name: a, at: [40, 0, 3], cluster: 2}\n"
    "  - {name: b, at: [60, 0], cluster: 2, waypoints: [[30s, 60, 0], [90s, 45, 10]]}\n"
    "links:\n"
    "  - {between: [a, b], loss: 10%, delay: 5ms}\n"
    "  - {from: a, to: library-0, jitter: 1ms, rate: 1Mbit}\n"
    "traffic:\n"
    "  - {from: a, to: b, start: 20s, stop: 100s, size: 64, interval: 250ms, max-packets: 7}\n"
    "  - {from: library, to: same-group, count: 6, start: 20s..40s, size: exp(128),\n"
    "     interval: 200..600ms}\n"
    "events:\n"
    "  - {at: 90s, node-start: a}\n"
    "  - {at: 60s, link-down: [a, b]}\n"
    "  - {at: 60s, node-stop: a}\n"
    "  - {at: 60s, link-up: [b, a]}\n"
    "expect:\n"
    "  - data.delivery_ratio >= 95%\n"
    "  - host.valid==true\n"
    "  - control.by_type.HELLO.packets < 1e3\n";

Test(scenario_format, settings_are_read_with_their_units)
{
    const struct scenario *scenario = load_text(every_part, NULL);
    cr_expect_str_eq(scenario->name, "Two rooms");
    cr_expect_eq(scenario->duration, 120 * SECOND);
    cr_expect_eq(scenario->seed, (UINT64_C(1) << 53) + 1);
    cr_expect_str_empty(warnings_of(scenario));
}

Test(scenario_format, a_group_becomes_numbered_nodes_before_the_single_ones)
{
    const struct scenario *scenario = load_text(every_part, NULL);
    const struct scenario_group *group = &scenario->groups.items[0];
    cr_assert_eq(scenario->nodes.count, 5);
    cr_expect_eq(scenario_find_node(scenario, "library-2"), 2);
    cr_expect_eq(scenario_find_node(scenario, "a"), 3);
    cr_expect_eq(scenario_find_node(scenario, "library"), NO_NODE);
    cr_expect(scenario->nodes.items[2].group == 0 && scenario->nodes.items[2].cluster == 1);
    cr_expect(scenario->nodes.items[3].group == NO_GROUP && scenario->nodes.items[3].cluster == 2);
    cr_expect(group->area.x == -1 && group->area.y == 2 && group->area.width == 35);
    cr_expect_float_eq(group->area.height, 22, 1e-9);
    cr_expect_eq(group->placement, PLACEMENT_GRID);
    cr_expect_eq(group->mobility.model, MOBILITY_RANDOM_WAYPOINT);
    cr_expect(group->mobility.speed.low == 0.2 && group->mobility.speed.high == 1);
    cr_expect(group->mobility.pause.low == 180 && group->mobility.pause.high == 600);
}

Test(scenario_format, at_is_the_waypoint_of_time_zero)
{
    const struct scenario *scenario = load_text(every_part, NULL);
    const waypoint_array *a = &scenario->nodes.items[3].path, *b = &scenario->nodes.items[4].path;
    cr_assert(a->count == 1 && b->count == 3);
    cr_expect(a->items[0].position.x == 40 && a->items[0].position.z == 3);
    cr_expect(b->items[0].at == 0 && b->items[0].position.x == 60);
    cr_expect(b->items[2].at == 90 * SECOND && b->items[2].position.y == 10);
}

Test(scenario_format, between_gives_two_directions_and_from_gives_one)
{
    const struct scenario *scenario = load_text(every_part, NULL);
    const struct scenario_link *links = scenario->links.items;
    cr_assert_eq(scenario->links.count, 3);
    cr_expect(links[0].from == 3 && links[0].to == 4 && links[1].from == 4 && links[1].to == 3);
    cr_expect(links[1].loss == 0.1 && links[1].delay == 5 * MILLISECOND);
    cr_expect(links[1].jitter < 0 && links[1].rate_bps < 0);
    cr_expect(links[2].to == 0 && links[2].loss < 0 && links[2].delay < 0);
    cr_expect(links[2].jitter == MILLISECOND && links[2].rate_bps == 1e6);
}

Test(scenario_format, traffic_takes_fixed_uniform_and_exponential_values)
{
    const struct scenario_traffic *traffic = load_text(every_part, NULL)->traffic.items;
    cr_expect(traffic[0].from.kind == ENDPOINT_NODE && traffic[0].from.index == 3);
    cr_expect(traffic[0].count == 1 && traffic[0].max_packets == 7);
    cr_expect(traffic[0].start.low == 20 && traffic[0].stop == 100 * SECOND);
    cr_expect(traffic[0].size.low == 64 && traffic[0].interval.high == 0.25);
    cr_expect(traffic[1].from.kind == ENDPOINT_GROUP && traffic[1].to.kind == ENDPOINT_SAME_GROUP);
    cr_expect(traffic[1].count == 6 && traffic[1].stop == NEVER && traffic[1].start.high == 40);
    cr_expect(traffic[1].size.exponential && traffic[1].size.low == 128);
}

Test(scenario_format, a_unit_after_a_range_belongs_to_both_ends)
{
    struct draw interval = load_text(every_part, NULL)->traffic.items[1].interval;
    cr_expect(!interval.exponential && interval.low == 0.2 && interval.high == 0.6);
}

Test(scenario_format, events_are_sorted_by_time_and_ties_keep_their_order)
{
    const struct scenario_event *events = load_text(every_part, NULL)->events.items;
    cr_expect(events[0].kind == EVENT_LINK_DOWN && events[0].a == 3 && events[0].b == 4);
    cr_expect(events[1].kind == EVENT_NODE_STOP && events[1].b == NO_NODE);
    cr_expect_eq(events[2].kind, EVENT_LINK_UP);
    cr_expect(events[3].kind == EVENT_NODE_START && events[3].at == 90 * SECOND);
}

Test(scenario_format, an_expectation_is_a_figure_a_comparison_and_a_value)
{
    const struct expectation *lines = load_text(every_part, NULL)->expectations.items;
    cr_expect_str_eq(lines[0].figure, "data.delivery_ratio");
    cr_expect_str_eq(lines[0].place, "s.yaml:28");
    cr_expect(lines[0].comparison == COMPARE_AT_LEAST && lines[0].value == 0.95);
    cr_expect_str_eq(lines[1].figure, "host.valid");
    cr_expect(lines[1].comparison == COMPARE_EQUAL && lines[1].value == 1);
    cr_expect(lines[2].comparison == COMPARE_LESS && lines[2].value == 1000);
}

Test(scenario_format, a_window_that_seems_to_share_its_unit_is_warned_about)
{
    const struct scenario *scenario =
        load_text(AB "expect:\n- a > 1 during 30..60s\n- a > 1 during 1..2min\n"
                     "- a > 1 during 0..1h\n- a > 1 during 5s..2min",
                  NULL);
    cr_expect_eq(scenario->expectations.items[1].scope.from, SECOND);
    cr_expect_str_eq(warnings_of(scenario),
                     "s.yaml:4: this window starts at 1s; give each end its own unit\n");
}

Test(scenario_format, everything_but_some_nodes_has_a_default)
{
    const struct scenario *scenario = load_text("nodes: [a, b]\ntraffic: [{}]\nlinks:\n", NULL);
    const struct scenario_traffic *traffic = scenario->traffic.items;
    cr_expect_str_eq(scenario->name, "s");
    cr_expect(scenario->duration == 120 * SECOND && scenario->seed == 1);
    cr_expect_eq(scenario->protocol, protocols[0]);
    cr_expect(scenario->nodes.items[1].path.count == 0);
    cr_expect(scenario->nodes.items[1].cluster == NO_CLUSTER);
    cr_expect(traffic->from.kind == ENDPOINT_ANY && traffic->to.kind == ENDPOINT_ANY);
    cr_expect(traffic->start.high == 0 && traffic->size.low == 512 && traffic->interval.low == 1);
}

Test(scenario_format, a_group_without_an_area_gets_ten_nodes_to_a_disc)
{
    /* 40 nodes fill 4 discs of 100 m: sqrt(4 * pi * 100^2) = 354.5. */
    const struct scenario *scenario =
        load_text("radio: {range: 100}\ngroups: [{name: g, count: 40}]", NULL);
    cr_expect_eq(scenario->groups.items[0].area.height, 355);
    expect_part(notes_of(scenario), "assumed a square of 355m");
}

Test(scenario_format, each_mobility_model_takes_its_own_keys)
{
    const struct scenario_group *groups =
        load_text("groups:\n"
                  "- {name: a, count: 1, mobility: {model: gauss-markov, alpha: 0.5,\n"
                  "   update-interval: 2s, speed-deviation: 3.6km/h, direction-deviation: 0.1}}\n"
                  "- {name: b, count: 8, mobility: {model: reference-point, group-size: 4,\n"
                  "   radius: 30m}}\n"
                  "- {name: c, count: 1, mobility: {model: manhattan, blocks-x: 2, blocks-y: 3,\n"
                  "   turn-probability: 25%}}\n"
                  "- {name: d, count: 1, mobility: random-waypoint}\n",
                  NULL)
            ->groups.items;
    const struct mobility *a = &groups[0].mobility, *b = &groups[1].mobility;
    const struct mobility *c = &groups[2].mobility, *d = &groups[3].mobility;
    cr_expect(a->alpha == 0.5 && a->update_interval == 2 * SECOND);
    cr_expect(a->speed_deviation == 1 && a->direction_deviation == 0.1);
    cr_expect(b->model == MOBILITY_REFERENCE_POINT && b->group_size == 4 && b->radius_m == 30);
    cr_expect(c->blocks_x == 2 && c->blocks_y == 3 && c->turn_probability == 0.25);
    cr_expect(d->model == MOBILITY_RANDOM_WAYPOINT && d->speed.low == 0.5 && d->speed.high == 1.5);
}

Test(scenario_format, anchors_and_merge_keys_repeat_values)
{
    const struct scenario_traffic *traffic =
        load_text(AB "traffic:\n"
                     "- &flow {from: a, to: b, size: &size 100}\n"
                     "- {size: 200, <<: *flow}\n"
                     "- {size: *size}\n"
                     "- {size: &size 300}\n"
                     "- {size: *size}\n",
                  NULL)
            ->traffic.items;
    cr_expect(traffic[1].to.kind == ENDPOINT_NODE && traffic[1].size.low == 200);
    cr_expect(traffic[2].to.kind == ENDPOINT_ANY && traffic[2].size.low == 100);
    cr_expect_eq(traffic[4].size.low, 300);
}

Test(scenario_format, extends_merges_mappings_replaces_lists_and_keeps_each_files_paths)
{
    cr_assert_eq(mkdir(scratch_path("base"), 0777), 0);
    scratch_write("base/radio.yaml", "delay: 3ms");
    scratch_write("base/base.yaml", AB "name: Base\nseed: 5\nradio: radio.yaml\n"
                                       "traffic: [{size: 100}, {size: 200}]");
    const struct scenario *scenario = load_source(
        scratch_write("top.yaml", "extends: base/base.yaml\nradio: {range: 9}\ntraffic: [{}]"),
        NULL);
    cr_expect_str_eq(scenario->name, "top");
    cr_expect(scenario->seed == 5 && scenario->nodes.count == 2 && scenario->traffic.count == 1);
    cr_expect(scenario->radio.range_m == 9 && scenario->radio.delay == 3 * MILLISECOND);
}

Test(scenario_format, a_scenario_saved_by_windows_reads_the_same)
{
    const char *clean = "name: Caf\u00e9\nduration: 90s\n" AB;
    const char *saved[] = {
        "\xef\xbb\xbfname: Caf\u00e9\r\nduration: 90 S\r\n" AB,
        "\u00a0name:\u00a0Caf\u00e9\n\u00a0duration:\u00a090\u00a0s\n " AB,
    };
    for (size_t i = 0; i < COUNT_OF(saved); i++)
        expect_same_scenario(load_source(scratch_write("s.yaml", saved[i]), NULL),
                             load_text(clean, NULL));
}

Test(scenario_format, what_can_have_no_effect_is_warned_about)
{
    const char *warnings = warnings_of(
        load_text(AB "duration: 60s\n"
                     "groups: [{name: g, count: 1, mobility: {model: static, speed: 1}}]\n"
                     "traffic: [{start: 59s}, {start: 60s, count: 2}]\n"
                     "events:\n"
                     "- {at: 1s, link-up: [a, b]}\n"
                     "- {at: 61s, node-stop: a}\n",
                  NULL));
    expect_part(warnings, "s.yaml:3: speed has no effect with the model static");
    expect_part(warnings, "s.yaml:4: 2 of 3 flows would start only after the run's 60s");
    expect_part(warnings, "s.yaml:6: link-up has no effect");
    expect_part(warnings, "s.yaml:7: 1 of 2 events come after the end");
}

Test(scenario_format, nodes_that_have_only_links_are_laid_out_for_pictures)
{
    const struct scenario_node *nodes =
        load_text("nodes: [a, b, c]\nlinks: [{between: [a, c]}, {between: [c, b]}]", NULL)
            ->nodes.items;
    struct point a = nodes[0].drawn_at, b = nodes[1].drawn_at, c = nodes[2].drawn_at;
    cr_expect(nodes[0].drawn && nodes[0].path.count == 0);
    cr_expect_gt(hypot(a.x - b.x, a.y - b.y), 1.5 * hypot(a.x - c.x, a.y - c.y));
    cr_expect_not(load_text(AB, NULL)->nodes.items[0].drawn);
}

Test(scenario_format, a_scenario_is_not_mistaken_for_a_trace_or_a_graph)
{
    const char *const scenarios[] = {
        "# $node_(0) set X_ 5\n# time,node,x,y\nnodes: [a, b]\nlinks: [{between: [a, b]}]",
        "{\"nodes\": [{\"name\": \"a\"}, \"b\"], \"links\": [{\"between\": [\"a\", \"b\"]}]}",
        "{nodes: [a, b], links: [{from: a, to: b}, {from: b, to: a}]}",
        "nodes:\n  # name, x, y\n  - {name: a, at: [0, 0]}\n  - b\nlinks: [{between: [a, b]}]",
        ("links: [{between: [a, b]}]\nnodes:\n- b\n- name: a\n  waypoints:\n  # t x y\n  - [0, 1, "
         "2]"),
    };
    for (size_t i = 0; i < COUNT_OF(scenarios); i++) {
        const struct scenario *scenario = load_source(scratch_write("s", scenarios[i]), NULL);
        cr_expect(scenario->links.count == 2 && scenario->traffic.count == 0);
    }
    const char *table = scratch_write("s", "nodes: 1\ntime,node,x,y\n0,a,1,2\n");
    cr_expect_eq(load_source(table, NULL)->nodes.items[0].path.items[0].position.y, 2);
}

Test(scenario_format, a_file_hides_the_bundled_scenario_of_its_name_but_a_folder_does_not)
{
    cr_assert(chdir(scratch_folder()) == 0 && mkdir("grid", 0777) == 0);
    scratch_write("line", AB);
    scratch_write("campus", AB);
    cr_expect_eq(load_source("line", NULL)->nodes.count, 2);
    cr_expect_eq(load_source("grid", NULL)->nodes.count, 25);
    cr_expect_eq(load_source("campus-demo", NULL)->nodes.count, 441);
}
