/* Drives a run through time: its start, the world's steps, the scenario's events, and its end. */
#include "emulator/run/state.h"

static void update_links(struct run *run)
{
    if (run->ops->update_links)
        run->ops->update_links(run->engine);
}

static void note_change(struct run *run)
{
    RUN_EMIT(run, changed);
    update_links(run);
}

void run_note_work(struct run *run, uint32_t node)
{
    RUN_EMIT(run, node_worked, node);
}

static void apply(struct run *run, const struct scenario_event *event)
{
    RUN_EMIT(run, applying, event);
    world_advance(run->world, run->queue->now);
    bool was_running = world_is_running(run->world, event->a);
    world_apply_event(run->world, event);
    if (event->kind == EVENT_NODE_START && !was_running)
        run->ops->start_node(run->engine, event->a);
    /* So a node has links only while its interface is up. */
    note_change(run);
    if (event->kind == EVENT_NODE_STOP && was_running) {
        run->ops->stop_node(run->engine, event->a);
        ARRAY_EACH (air, &run->media)
            air_stop_node(*air, event->a);
        RUN_EMIT(run, node_stopped, event->a);
    }
}

void run_apply_event(struct run *run, const struct scenario_event *event)
{
    ARRAY_PUSH(NULL, &run->applied, *event);
    if (event->protocol) {
        apply(run, &(struct scenario_event){event->at, EVENT_NODE_STOP, event->a, .b = NO_NODE});
        if (event->protocol != run->nodes[event->a].protocol)
            RUN_EMIT(run, protocol_leaving, event->a);
        run->nodes[event->a].protocol = event->protocol;
    }
    apply(run, event);
}

event_array run_list_events(const struct run *run)
{
    event_array events = {0};
    ARRAY_EACH (event, &run->applied)
        ARRAY_PUSH(NULL, &events, *event);
    for (size_t i = run->next_event; i < run->scenario->events.count; i++)
        ARRAY_PUSH(NULL, &events, run->scenario->events.items[i]);
    return events;
}

void run_apply_due_events(struct run *run)
{
    for (; !run->closed && run->next_event < run->scenario->events.count; run->next_event++) {
        const struct scenario_event *event = &run->scenario->events.items[run->next_event];
        if (event->at > run->queue->now) {
            timer_set(run->queue, &run->event_timer, event->at);
            return;
        }
        run_apply_event(run, event);
    }
}

static void on_event_due(void *context)
{
    run_apply_due_events(context);
}

static void announce_clusters(struct run *run)
{
    for (uint32_t node = 0; node < run->scenario->nodes.count; node++) {
        uint32_t told = run->nodes[node].cluster;
        if (run_cluster(run, node) != told && world_is_running(run->world, node))
            run->ops->set_cluster(run->engine, node, run->nodes[node].cluster);
    }
}

static void end_drain_if_idle(struct run *run)
{
    ARRAY_EACH (subscriber, &run->subscriptions)
        if (subscriber->listener->awaits_packets &&
            subscriber->listener->awaits_packets(subscriber->context))
            return;
    run->deadline = MIN(run->deadline, run->queue->now);
}

static void close_books(void *context)
{
    struct run *run = context;
    world_advance(run->world, run->queue->now);
    run->closed = true;
    RUN_EMIT(run, closing);
    end_drain_if_idle(run);
}

static void step(void *context)
{
    struct run *run = context;
    nanos due = run->step_timer.due;
    world_advance(run->world, run->queue->now);
    update_links(run);
    if (due % WORLD_CLUSTER_STEP == 0)
        announce_clusters(run);
    RUN_EMIT(run, stepped, due);
    if (run->closed)
        end_drain_if_idle(run);
    timer_set(run->queue, &run->step_timer, due + WORLD_STEP);
}

void run_begin(struct run *run, struct timer_queue *queue, const struct engine_ops *ops,
               void *engine)
{
    run->queue = queue;
    run->ops = ops;
    run->engine = engine;
    for (uint32_t network = 0; !ops->update_links && network < network_count(run->scenario);
         network++)
        ARRAY_PUSH(NULL, &run->media,
                   air_new(run->scenario, network, run->world, queue, &run_air_listener, run));
    /* Set first, so that it comes before all else at its time. */
    timer_init(&run->closing_timer, close_books, run);
    timer_set(queue, &run->closing_timer, run->scenario->duration);
    timer_init(&run->step_timer, step, run);
    timer_set(queue, &run->step_timer, WORLD_STEP);
    timer_init(&run->event_timer, on_event_due, run);
    timer_set(queue, &run->event_timer, 0);
    RUN_EMIT(run, began, queue);
    run_begin_flows(run);
}

void run_end(struct run *run)
{
    run->ended_at = run->queue->now;
    if (!run->closed)
        close_books(run);
    RUN_EMIT(run, ending);
    ARRAY_EACH (air, &run->media)
        air_free(*air);
    ARRAY_FREE(&run->media);
    timer_cancel(run->queue, &run->closing_timer);
    timer_cancel(run->queue, &run->step_timer);
    timer_cancel(run->queue, &run->event_timer);
    run_end_flows(run);
    run->queue = NULL;
    run->ops = NULL;
}
