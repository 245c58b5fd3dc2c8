/* The packets that a scenario offers. They depend only on the scenario and its seed. */
#pragma once

#include "base/rng.h"
#include "emulator/model/scenario.h"

struct flow {
    uint32_t from, to;
    nanos start;
    nanos stop; /* no later than the end of the run */

    /* The next packet. */
    nanos due; /* NEVER when the flow has ended */
    uint32_t number;
    uint32_t size;

    const struct scenario_traffic *spec;
    struct rng rng;
};

/* It has no packets of its own: an engine that has TCP runs it from `start` to `stop`. */
static inline bool flow_is_tcp(const struct flow *flow)
{
    return flow->spec && flow->spec->tcp;
}

struct address flow_destination(const struct flow *flow);

/* `to`, or any other node that has the address to which the flow goes. */
bool flow_ends_at(const struct scenario *scenario, const struct flow *flow, uint32_t node);

typedef ARRAY(struct flow) flow_array;

/* Every flow, in the scenario's order, each at its first packet. Free it with ARRAY_FREE. */
flow_array traffic_plan(const struct scenario *scenario);

/* Moves on to the flow's next packet. */
void flow_advance(struct flow *flow);
