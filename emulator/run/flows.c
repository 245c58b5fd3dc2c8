/* Offers the scenario's UDP traffic to the nodes, and hears what they do with it. */
#include <string.h>

#include "base/wire.h"
#include "emulator/run/state.h"

struct flow_timer {
    struct timer timer;
    struct run *run;
    uint32_t flow;
};

/* A packet's delay must not include the time by which the controller was late in sending it. */
static nanos time_of_sending(struct run *run)
{
    if (!run->ops->read_clock)
        return run->queue->now;
    nanos now = run->ops->read_clock(run->engine);
    return MAX(MIN(now, run->scenario->duration - 1), run->queue->now);
}

static int fewest_hops(struct run *run, const struct flow *flow)
{
    int fewest = world_hops(run->world, flow->from, flow->to);
    if (!flow->spec || !flow->spec->to_address)
        return fewest;
    for (uint32_t node = flow->to + 1; node < run->scenario->nodes.count; node++) {
        int hops =
            flow_ends_at(run->scenario, flow, node) ? world_hops(run->world, flow->from, node) : -1;
        if (hops >= 0 && (fewest < 0 || hops < fewest))
            fewest = hops;
    }
    return fewest;
}

void run_send_packet(struct run *run, uint32_t flow)
{
    const struct flow *plan = &run->flows.items[flow];
    uint8_t payload[UDP_PAYLOAD_MAX];
    memset(payload, 0, plan->size);
    wire_store32(payload, flow);
    wire_store32(payload + 4, plan->number);
    world_advance(run->world, run->queue->now);
    struct offered_packet offer = {flow, plan->from, time_of_sending(run), plan->size,
                                   fewest_hops(run, plan)};
    run->packets_sent++;
    RUN_EMIT(run, packet_offered, &offer);
    if (world_is_running(run->world, plan->from))
        run->ops->send(run->engine, plan, payload, plan->size);
    else
        run_drop_payload(run, plan->from, payload, plan->size, DROP_NODE_DOWN);
}

static void schedule_flow(struct flow_timer *sender)
{
    nanos due = sender->run->flows.items[sender->flow].due;
    if (due != NEVER)
        timer_set(sender->run->queue, &sender->timer, due);
}

static void send_next_packet(void *context)
{
    struct flow_timer *sender = context;
    struct run *run = sender->run;
    /* Only a run with no end can use up the ids. */
    if (run->packets_sent == NO_PACKET) {
        run->flows.items[sender->flow].stop = run->queue->now;
        return;
    }
    /* An event at the very time of a packet comes first. */
    if (run->event_timer.due <= run->queue->now)
        run_apply_due_events(run);
    run_send_packet(run, sender->flow);
    flow_advance(&run->flows.items[sender->flow]);
    schedule_flow(sender);
}

void run_begin_flows(struct run *run)
{
    for (uint32_t flow = 0; flow < run->flows.count; flow++)
        ARRAY_PUSH(NULL, &run->flow_timers, (struct flow_timer){.run = run, .flow = flow});
    ARRAY_EACH (sender, &run->flow_timers) {
        timer_init(&sender->timer, send_next_packet, sender);
        schedule_flow(sender);
    }
}

void run_end_flows(struct run *run)
{
    ARRAY_EACH (sender, &run->flow_timers)
        timer_cancel(run->queue, &sender->timer);
    ARRAY_FREE(&run->flow_timers);
    ARRAY_EACH (flow, &run->flows)
        flow->stop = MIN(flow->stop, run->queue->now);
}

/* The port is taken at a flow's source, but free elsewhere. An overlay has addresses of its own. */
bool run_owns_payload(const struct run *run, const struct address *source, uint16_t source_port,
                      const uint8_t *payload, size_t size)
{
    if (source_port != TRAFFIC_PORT || size < TRAFFIC_SIZE_MIN ||
        wire_load32(payload) >= run->flows.count)
        return false;
    uint32_t sender = address_mesh_node(source);
    return sender >= run->scenario->nodes.count ||
           sender == run->flows.items[wire_load32(payload)].from;
}

void run_receive_payload(struct run *run, uint32_t node, const uint8_t *payload, size_t size)
{
    RUN_EMIT(run, payload_received, node, payload, size);
}

void run_drop_packet(struct run *run, uint32_t node, const uint8_t *packet, size_t size,
                     enum drop_reason reason)
{
    RUN_EMIT(run, packet_dropped, node, packet, size, reason);
}

void run_drop_payload(struct run *run, uint32_t node, const uint8_t *payload, size_t size,
                      enum drop_reason reason)
{
    RUN_EMIT(run, payload_dropped, node, payload, size, reason);
    if (reason == DROP_HOST)
        run_host_dropped(run, 1, NEVER);
}
