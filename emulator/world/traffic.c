#include "emulator/world/traffic.h"

#include "base/map.h"

#include <assert.h>
#include <math.h>

/* Consecutive nodes. */
struct span {
    uint32_t first, count;
};

static bool span_holds(struct span span, uint32_t node)
{
    return node - span.first < span.count;
}

static struct span group_span(const struct scenario *scenario, uint32_t index)
{
    if (index == NO_GROUP)
        return (struct span){0};
    const struct scenario_group *group = &scenario->groups.items[index];
    return (struct span){group->first, group->count};
}

static struct span endpoint_span(const struct scenario *scenario, struct endpoint endpoint,
                                 uint32_t source)
{
    switch (endpoint.kind) {
    case ENDPOINT_NODE:
        return (struct span){endpoint.index, 1};
    case ENDPOINT_GROUP:
        return group_span(scenario, endpoint.index);
    case ENDPOINT_SAME_GROUP:
        return group_span(scenario, scenario->nodes.items[source].group);
    case ENDPOINT_ANY:
        break;
    }
    return (struct span){0, scenario->nodes.count};
}

static uint32_t count_others(struct span span, uint32_t node)
{
    return span.count - span_holds(span, node);
}

/* Deals out the ends of one entry's flows, repeating neither a source nor a pair until it must. */
struct dealer {
    const struct scenario *scenario;
    const struct scenario_traffic *spec;
    struct rng rng;
    ARRAY(uint32_t) sources;
    struct map uses; /* pair -> uint32_t */
};

static void dealer_find_sources(struct dealer *dealer)
{
    struct span from = endpoint_span(dealer->scenario, dealer->spec->from, NO_NODE);
    for (uint32_t node = from.first; span_holds(from, node); node++)
        if (count_others(endpoint_span(dealer->scenario, dealer->spec->to, node), node) &&
            !(dealer->spec->to_address &&
              scenario_node_has_address(dealer->scenario, node, &dealer->spec->address)))
            ARRAY_PUSH(NULL, &dealer->sources, node);
}

/* One step of a Fisher-Yates shuffle, begun again when every source has had its turn. */
static uint32_t deal_source(struct dealer *dealer, uint32_t flow)
{
    assert(dealer->sources.count > 0);
    uint32_t *sources = dealer->sources.items;
    size_t turn = flow % dealer->sources.count;
    size_t chosen = turn + rng_below(&dealer->rng, dealer->sources.count - turn);
    uint32_t source = sources[chosen];
    sources[chosen] = sources[turn];
    sources[turn] = source;
    return source;
}

static uint32_t deal_destination(struct dealer *dealer, uint32_t flow, uint32_t source)
{
    struct span to = endpoint_span(dealer->scenario, dealer->spec->to, source);
    uint32_t choices = count_others(to, source);
    assert(choices > 0);
    uint32_t fewest_uses = flow / dealer->sources.count / choices;
    for (;;) {
        uint32_t node = to.first + rng_below(&dealer->rng, choices);
        node += span_holds(to, source) && node >= source;
        uint32_t *uses = map_put(&dealer->uses, map_pair_key(source, node), NULL);
        if (*uses == fewest_uses) {
            ++*uses;
            return node;
        }
    }
}

static uint32_t draw_size(struct rng *rng, struct draw size)
{
    if (!size.exponential)
        return (uint32_t)size.low + rng_below(rng, (uint64_t)(size.high - size.low) + 1);
    double bytes = round(rng_exponential(rng, size.low));
    return CLAMP(bytes, TRAFFIC_SIZE_MIN, TRAFFIC_DRAWN_SIZE_MAX);
}

/* A fixed time gives the same whole number of nanoseconds each time, so sums of it never drift. */
static nanos draw_time(struct rng *rng, struct draw time)
{
    double seconds =
        time.exponential ? rng_exponential(rng, time.low) : rng_between(rng, time.low, time.high);
    return seconds < nanos_to_seconds(NEVER) - 1 ? nanos_from_seconds(seconds) : NEVER;
}

static void flow_begin(struct flow *flow, nanos duration)
{
    flow->start = draw_time(&flow->rng, flow->spec->start);
    flow->stop = MIN(flow->spec->stop, duration);
    flow->due = flow->start < flow->stop && !flow_is_tcp(flow) ? flow->start : NEVER;
    flow->size = draw_size(&flow->rng, flow->spec->size);
}

static void plan_entry(const struct scenario *scenario, uint32_t entry, flow_array *flows)
{
    struct dealer dealer = {
        .scenario = scenario,
        .spec = &scenario->traffic.items[entry],
        .rng = rng_stream(scenario->seed, "flow ends", entry),
    };
    map_init(&dealer.uses, NULL, sizeof(uint32_t));
    dealer_find_sources(&dealer);
    for (uint32_t i = 0; i < dealer.spec->count; i++) {
        struct flow flow = {
            .from = deal_source(&dealer, i),
            .spec = dealer.spec,
            .rng = rng_stream(scenario->seed, "flow", map_pair_key(entry, i)),
        };
        flow.to = deal_destination(&dealer, i, flow.from);
        flow_begin(&flow, scenario->duration);
        ARRAY_PUSH(NULL, flows, flow);
    }
    ARRAY_FREE(&dealer.sources);
    map_free(&dealer.uses);
}

flow_array traffic_plan(const struct scenario *scenario)
{
    flow_array flows = {0};
    for (uint32_t entry = 0; entry < scenario->traffic.count; entry++)
        plan_entry(scenario, entry, &flows);
    return flows;
}

void flow_advance(struct flow *flow)
{
    if (flow->due == NEVER)
        return;
    nanos interval = draw_time(&flow->rng, flow->spec->interval);
    interval = MAX(interval, 1);
    flow->size = draw_size(&flow->rng, flow->spec->size);
    flow->number++;
    bool spent = flow->number == flow->spec->max_packets || flow->number == UINT32_MAX;
    flow->due = !spent && interval < flow->stop - flow->due ? flow->due + interval : NEVER;
}

struct address flow_destination(const struct flow *flow)
{
    const struct scenario_traffic *spec = flow->spec;
    return spec && spec->to_address ? spec->address : address_in_mesh(flow->to, spec && spec->ipv6);
}

bool flow_ends_at(const struct scenario *scenario, const struct flow *flow, uint32_t node)
{
    return node == flow->to || (flow->spec && flow->spec->to_address &&
                                scenario_node_has_address(scenario, node, &flow->spec->address));
}
