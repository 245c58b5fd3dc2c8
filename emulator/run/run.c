/* Drives a scenario: movement, events and traffic. */
#include "emulator/observe/observer.h"
#include "emulator/observe/replay/recorder.h"
#include "emulator/observe/totals.h"

/* A kernel forwards at once; this allows for the wait for a neighbour's address. */
#define KERNEL_PATIENCE (200 * MILLISECOND)

struct flow_timer {
    struct timer timer;
    struct run *run;
    uint32_t flow;
};

struct run *run_new(const struct scenario *scenario, const struct protocol *protocol)
{
    struct run *run = memory_alloc(NULL, sizeof *run);
    run->scenario = scenario;
    run->protocol = protocol;
    run->world = world_new(scenario);
    run->flows = traffic_plan(scenario);
    run->converged_at = NEVER;
    run->unread_since = NEVER;
    ledger_init(&run->ledger);
    run->nodes = memory_alloc(NULL, scenario->nodes.count * sizeof *run->nodes);
    run->transfers = memory_alloc(NULL, run->flows.count * sizeof *run->transfers);
    ARRAY_EACH (flow, &run->flows)
        run->nodes[flow->from].is_endpoint = run->nodes[flow->to].is_endpoint = true;
    return run;
}

void run_free(struct run *run)
{
    ARRAY_FREE(&run->marks);
    ARRAY_FREE(&run->seconds);
    ARRAY_FREE(&run->receivers);
    ARRAY_FREE(&run->flows);
    verdicts_free(&run->checks);
    memory_free(run->transfers);
    memory_free(run->nodes);
    ledger_free(&run->ledger);
    world_free(run->world);
    memory_free(run);
}

const struct scenario *run_scenario(const struct run *run)
{
    return run->scenario;
}

const struct protocol *run_protocol(const struct run *run)
{
    return run->protocol;
}

struct world *run_world(const struct run *run)
{
    return run->world;
}

const char *run_folder(const struct run *run)
{
    return run->folder;
}

verdict_array *run_checks(struct run *run)
{
    return &run->checks;
}

uint32_t run_cluster(struct run *run, uint32_t node)
{
    if (run->protocol->uses_clusters)
        run->nodes[node].cluster = world_cluster(run->world, node);
    return run->nodes[node].cluster;
}

bool run_is_endpoint(const struct run *run, uint32_t node)
{
    return run->nodes[node].is_endpoint;
}

size_t run_flow_count(const struct run *run)
{
    return run->flows.count;
}

const struct flow *run_flow(const struct run *run, size_t flow)
{
    return &run->flows.items[flow];
}

struct transfer_record *run_transfer(struct run *run, size_t flow)
{
    return &run->transfers[flow];
}

nanos run_deadline(const struct run *run)
{
    return run->scenario->duration + run->scenario->drain;
}

static void close_vanished_packets(struct run *run, nanos patience)
{
    ledger_close_vanished(&run->ledger, run->queue->now - patience,
                          run->protocol->forwarding == FORWARD_BY_TABLE);
}

void run_update_links(struct run *run)
{
    if (run->ops->update_links)
        run->ops->update_links(run->engine);
}

void run_apply_event(struct run *run, const struct scenario_event *event)
{
    world_advance(run->world, run->queue->now);
    bool was_running = world_is_running(run->world, event->a);
    world_apply_event(run->world, event);
    if (run->recorder)
        recorder_note_event(run->recorder);
    if (event->kind == EVENT_NODE_START && !was_running)
        run->ops->start_node(run->engine, event->a);
    /* So a node has links only while its interface is up. */
    run_update_links(run);
    if (event->kind == EVENT_NODE_STOP && was_running) {
        run->ops->stop_node(run->engine, event->a);
        if (run->air)
            air_stop_node(run->air, event->a);
        close_vanished_packets(run, 0);
        ledger_drop_held(&run->ledger, event->a, DROP_NODE_DOWN);
    }
}

static void apply_due_events(void *context)
{
    struct run *run = context;
    for (; run->next_event < run->scenario->events.count; run->next_event++) {
        const struct scenario_event *event = &run->scenario->events.items[run->next_event];
        if (event->at > run->queue->now) {
            timer_set(run->queue, &run->event_timer, event->at);
            return;
        }
        run_apply_event(run, event);
    }
}

/* A packet's delay must not include the time by which the controller was late in sending it. */
static nanos time_of_sending(struct run *run)
{
    if (!run->ops->read_clock)
        return run->queue->now;
    nanos now = run->ops->read_clock(run->engine);
    return MAX(MIN(now, run->scenario->duration - 1), run->queue->now);
}

uint32_t run_send_packet(struct run *run, uint32_t flow, size_t size)
{
    uint32_t from = run->flows.items[flow].from;
    uint32_t to = run->flows.items[flow].to;
    uint8_t payload[UDP_PAYLOAD_MAX];
    world_advance(run->world, run->queue->now);
    int shortest = world_hops(run->world, from, to);
    uint32_t id =
        ledger_send(&run->ledger, flow, from, time_of_sending(run), shortest, payload, size);
    if (world_is_running(run->world, from))
        run->ops->send(run->engine, from, to, payload, size);
    else
        ledger_drop(&run->ledger, id, from, DROP_NODE_DOWN);
    return id;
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
    if (ledger_end(&run->ledger) == NO_PACKET) {
        run->flows.items[sender->flow].stop = run->queue->now;
        return;
    }
    /* An event at the very time of a packet comes first. */
    if (run->event_timer.due <= run->queue->now)
        apply_due_events(run);
    run_send_packet(run, sender->flow, run->flows.items[sender->flow].size);
    flow_advance(&run->flows.items[sender->flow]);
    schedule_flow(sender);
}

static void announce_clusters(struct run *run)
{
    for (uint32_t node = 0; node < run->scenario->nodes.count; node++) {
        uint32_t told = run->nodes[node].cluster;
        if (run_cluster(run, node) != told && world_is_running(run->world, node))
            run->ops->set_cluster(run->engine, node, run->nodes[node].cluster);
    }
}

static void step(void *context)
{
    struct run *run = context;
    nanos due = run->step_timer.due;
    world_advance(run->world, run->queue->now);
    run_update_links(run);
    if (run->protocol->uses_clusters && due % WORLD_CLUSTER_STEP == 0)
        announce_clusters(run);
    if (run->protocol->forwarding == FORWARD_BY_TABLE && run->converged_at == NEVER)
        observer_check_convergence(run);
    if (due % SECOND == 0) {
        observer_sample(run);
        close_vanished_packets(run, KERNEL_PATIENCE);
    }
    if (run->recorder)
        recorder_step(run->recorder);
    timer_set(run->queue, &run->step_timer, due + WORLD_STEP);
}

void run_begin(struct run *run, struct timer_queue *queue, const struct engine_ops *ops,
               void *engine)
{
    run->queue = queue;
    run->ops = ops;
    run->engine = engine;
    if (!ops->update_links)
        run->air = air_new(run->scenario, run->world, queue, &observer_air_listener, run);
    timer_init(&run->step_timer, step, run);
    timer_set(queue, &run->step_timer, WORLD_STEP);
    timer_init(&run->event_timer, apply_due_events, run);
    timer_set(queue, &run->event_timer, 0);
    totals_begin_marks(run);
    run->flow_timer_count = run->flows.count;
    run->flow_timers = memory_alloc(NULL, run->flows.count * sizeof *run->flow_timers);
    for (uint32_t flow = 0; flow < run->flows.count; flow++) {
        struct flow_timer *sender = &run->flow_timers[flow];
        *sender = (struct flow_timer){.run = run, .flow = flow};
        timer_init(&sender->timer, send_next_packet, sender);
        schedule_flow(sender);
    }
    if (run->recorder)
        recorder_step(run->recorder);
}

void run_end(struct run *run)
{
    run->ended_at = run->queue->now;
    world_advance(run->world, run->ended_at);
    bool just_sampled = run->ended_at % SECOND == 0 && run->step_timer.due > run->ended_at;
    if (!just_sampled)
        observer_sample(run);
    close_vanished_packets(run, MILLISECOND);
    if (run->recorder)
        recorder_finish(run->recorder);
    if (run->air)
        air_free(run->air);
    timer_cancel(run->queue, &run->step_timer);
    timer_cancel(run->queue, &run->event_timer);
    timer_cancel(run->queue, &run->mark_timer);
    for (size_t flow = 0; flow < run->flow_timer_count; flow++)
        timer_cancel(run->queue, &run->flow_timers[flow].timer);
    memory_free(run->flow_timers);
    run->flow_timers = NULL;
    run->air = NULL;
    run->queue = NULL;
    run->ops = NULL;
}
