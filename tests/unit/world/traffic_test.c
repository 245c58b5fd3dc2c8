#include "emulator/world/traffic.h"
#include "tests/unit/world/fixture.h"

#include <criterion/criterion.h>

static struct scenario scenario;
static struct scenario_traffic spec;
static flow_array flows;

#define FIXED(value) ((struct draw){false, (value), (value)})

/* Groups of 5, 3 and 1 nodes, then node 9 in none. */
static void set_up(void)
{
    scenario = sketch_disc(250);
    sketch_group(&scenario, 5, FIELD(1, 1), STANDING);
    sketch_group(&scenario, 3, FIELD(1, 1), STANDING);
    sketch_group(&scenario, 1, FIELD(1, 1), STANDING);
    sketch_unplaced(&scenario, 1);
    spec = (struct scenario_traffic){
        .from.kind = ENDPOINT_ANY,
        .to.kind = ENDPOINT_ANY,
        .count = 1,
        .stop = NEVER,
        .size = FIXED(512),
        .interval = FIXED(1),
    };
}

static void tear_down(void)
{
    ARRAY_FREE(&flows);
    sketch_free(&scenario);
}

TestSuite(world_traffic, .init = set_up, .fini = tear_down);

static void plan(void)
{
    ARRAY_FREE(&flows);
    scenario.traffic.count = 0;
    ARRAY_PUSH(NULL, &scenario.traffic, spec);
    flows = traffic_plan(&scenario);
    cr_assert_eq(flows.count, spec.count);
}

static uint32_t count_packets(struct flow flow)
{
    uint32_t count = 0;
    for (; flow.due != NEVER; flow_advance(&flow))
        count++;
    return count;
}

Test(world_traffic, a_fixed_interval_never_drifts_and_stops_before_the_stop)
{
    spec.start = FIXED(0.3);
    spec.interval = FIXED(0.1);
    spec.stop = 900 * SECOND;
    plan();
    struct flow *flow = flows.items;
    for (; flow->due != NEVER; flow_advance(flow))
        if (flow->due != (3 + flow->number) * SECOND / 10 || flow->size != 512)
            cr_assert_fail("packet %u is wrong", flow->number);
    cr_expect_eq(flow->number, 8997);
}

Test(world_traffic, a_flow_ends_with_the_run_or_its_last_packet)
{
    plan();
    cr_expect_eq(count_packets(flows.items[0]), 1000);
    spec.max_packets = 7;
    plan();
    cr_expect_eq(count_packets(flows.items[0]), 7);
    spec.interval = FIXED(1e30);
    plan();
    cr_expect_eq(count_packets(flows.items[0]), 1);
    spec.start = FIXED(1000);
    plan();
    cr_expect_eq(count_packets(flows.items[0]), 0);
}

Test(world_traffic, sources_and_pairs_repeat_only_when_they_must)
{
    spec.count = 2 * 10 * 9;
    plan();
    unsigned sources[10] = {0}, pairs[10][10] = {0};
    for (unsigned i = 0; i < flows.count; i++) {
        struct flow *flow = &flows.items[i];
        cr_assert(flow->from != flow->to && sources[flow->from]++ == i / 10 &&
                      pairs[flow->from][flow->to]++ == i / 90,
                  "flow %u", i);
    }
}

Test(world_traffic, same_group_passes_over_nodes_with_no_company)
{
    spec.to.kind = ENDPOINT_SAME_GROUP;
    spec.count = 40;
    plan();
    ARRAY_EACH (flow, &flows)
        cr_assert(flow->from != flow->to && flow->from < 8 && flow->to < 8 &&
                  (flow->from < 5) == (flow->to < 5));
}

Test(world_traffic, a_group_sending_to_one_of_its_own_leaves_that_one_out)
{
    spec.from = (struct endpoint){ENDPOINT_GROUP, 1};
    spec.to = (struct endpoint){ENDPOINT_NODE, 6};
    spec.count = 6;
    plan();
    ARRAY_EACH (flow, &flows)
        cr_assert(flow->to == 6 && (flow->from == 5 || flow->from == 7));
}

Test(world_traffic, every_pair_is_as_likely_as_any_other)
{
    unsigned pairs[10][10] = {0};
    ARRAY_PUSH(NULL, &scenario.traffic, spec);
    for (scenario.seed = 0; scenario.seed < 9000; scenario.seed++) {
        flows = traffic_plan(&scenario);
        pairs[flows.items[0].from][flows.items[0].to]++;
        ARRAY_FREE(&flows);
    }
    for (int from = 0; from < 10; from++)
        for (int to = 0; to < 10; to++)
            cr_assert(from == to || (pairs[from][to] > 60 && pairs[from][to] < 140));
}

Test(world_traffic, ranges_are_uniform_and_include_both_ends_of_a_size)
{
    spec.start = (struct draw){false, 20, 40};
    spec.size = (struct draw){false, 100, 102};
    spec.interval = (struct draw){false, 0.02, 0.06};
    spec.count = 2;
    plan();
    struct flow *flow = flows.items;
    cr_expect(flow->start >= 20 * SECOND && flow->start < 40 * SECOND);
    cr_expect_neq(flow->start, flows.items[1].start);
    double bytes = 0;
    for (; flow->due != NEVER; flow_advance(flow))
        bytes += flow->size;
    cr_expect_float_eq(bytes / flow->number, 101, 0.03);
    cr_expect_float_eq(nanos_to_seconds(flow->stop - flow->start) / flow->number, 0.04, 0.0004);
}

Test(world_traffic, exponential_sizes_are_cut_to_what_a_packet_can_hold)
{
    spec.size = (struct draw){true, 300, 0};
    spec.interval = (struct draw){true, 0.05, 0};
    plan();
    struct flow *flow = flows.items;
    uint32_t smallest = UINT32_MAX, largest = 0, below_median = 0;
    for (; flow->due != NEVER; flow_advance(flow)) {
        smallest = MIN(smallest, flow->size);
        largest = MAX(largest, flow->size);
        below_median += flow->size < 208; /* 300 ln 2 */
    }
    cr_expect(smallest == TRAFFIC_SIZE_MIN && largest == TRAFFIC_DRAWN_SIZE_MAX);
    cr_expect_float_eq((double)below_median / flow->number, 0.5, 0.015);
    cr_expect_float_eq((double)flow->number, 20000, 600);
}

Test(world_traffic, a_shorter_run_with_fewer_flows_offers_a_prefix_of_the_same_packets)
{
    spec.start = (struct draw){false, 0, 10};
    spec.size = (struct draw){true, 128, 0};
    spec.interval = (struct draw){true, 1, 0};
    spec.count = 5;
    plan();
    struct flow whole = flows.items[2];
    spec.count = 3;
    scenario.duration = 100 * SECOND;
    plan();
    struct flow *part = &flows.items[2];
    cr_expect(part->from == whole.from && part->to == whole.to);
    for (; whole.due < scenario.duration; flow_advance(&whole), flow_advance(part))
        cr_assert(part->due == whole.due && part->size == whole.size);
    cr_expect(part->due == NEVER && part->number > 50);
}
