/* The part of a simulated node that stands in for hopd: starting, stopping, ticks and timers. */
#include "base/wire.h"
#include "emulator/engine/sim/kernel.h"
#include "emulator/model/address.h"
#include "emulator/model/announced.h"

void sim_leave(struct sim_node *host)
{
    waking_plan(&host->waking, node_next_timer(&host->node));
}

static void receive(struct sim_node *host, const struct frame *frame)
{
    struct datagram datagram = frame_datagram(frame);
    datagram.interface = interface_list_find(&host->interfaces, frame->network);
    node_receive(&host->node, &datagram);
}

static void wake(void *context)
{
    struct sim_node *host = context;
    struct node *node = sim_enter(host);
    ARRAY_EACH (frame, &host->waking.chatter)
        memory_prefetch(*frame, sizeof **frame);
    ARRAY_EACH (frame, &host->waking.chatter)
        memory_prefetch((*frame)->bytes, (*frame)->size);
    ARRAY_EACH (frame, &host->waking.chatter)
        receive(host, *frame);
    waking_clear(&host->waking);
    node_report_seen(node, &host->seen);
    node_run_timers(node);
    sim_leave(host);
}

static void deliver(void *engine, struct frame *frame, const uint32_t *nodes, size_t count)
{
    struct sim *sim = engine;
    if (!frame->is_ip)
        return;
    const struct protocol *protocol = NULL;
    const struct protocol_port *port = NULL;
    for (size_t i = 0; i < count; i++) {
        struct sim_node *host = &sim->nodes[nodes[i]];
        if (host->node.protocol != protocol)
            port = frame_port(frame, protocol = host->node.protocol);
        if (!port) {
            kernel_receive(host, frame);
        } else if (!waking_hold(&host->waking, port, frame)) {
            sim_enter(host);
            receive(host, frame);
            sim_leave(host);
        }
    }
}

static void link_failed(void *engine, struct frame *frame)
{
    struct sim *sim = engine;
    struct sim_node *host = &sim->nodes[frame->sender];
    node_link_failed(sim_enter(host), interface_list_find(&host->interfaces, frame->network),
                     address_of_node(frame->addressee), frame_packet(frame), frame->ip.size);
    sim_leave(host);
}

static void send_payload(void *engine, const struct flow *flow, const uint8_t *payload, size_t size)
{
    struct sim *sim = engine;
    kernel_send(&sim->nodes[flow->from], wire_load32(flow_destination(flow).bytes), payload, size);
}

static void stop_node(void *engine, uint32_t index)
{
    struct sim *sim = engine;
    struct sim_node *host = &sim->nodes[index];
    waking_cancel(&host->waking);
    map_free(&host->seen);
    node_stop(&host->node);
    memory_free((void *)host->node.announced);
    node_stats_clear_levels(&host->stats, host->node.protocol);
}

static void start_node(void *engine, uint32_t index)
{
    struct sim *sim = engine;
    struct sim_node *host = &sim->nodes[index];
    const struct scenario *scenario = run_scenario(sim->run);
    const struct protocol *protocol = run_node_protocol(sim->run, index);
    if (protocol != host->node.protocol)
        host->stats = (struct node_stats){0};
    host->node = (struct node){
        .address = address_of_node(index),
        .cluster = run_cluster(sim->run, index),
        .link_feedback = networks_give_feedback(scenario),
        .protocol = protocol,
        .config = scenario_node_config(scenario, index, protocol),
        .host = &kernel_host,
        .host_context = host,
        .stats = &host->stats,
        .interface_count = host->interfaces.count,
    };
    host->node.announced = announced_list(scenario, index, protocol, &host->node.announced_count);
    waking_init(&host->waking, sim->queue, protocol_tick(protocol, host->node.config),
                host->node.address, wake, host);
    node_seed(&host->node, scenario->seed, host->starts++);
    if (sim->first_sequence)
        host->node.first_sequence = sim->first_sequence;
    node_start(&host->node, sim->queue->now);
    sim_leave(host);
}

static void set_cluster(void *engine, uint32_t index, uint32_t cluster)
{
    struct sim *sim = engine;
    node_set_cluster(sim_enter(&sim->nodes[index]), cluster);
    sim_leave(&sim->nodes[index]);
}

static const struct node_stats *stats(void *engine, uint32_t index)
{
    struct sim *sim = engine;
    return &sim->nodes[index].stats;
}

static const struct route_table *routes(void *engine, uint32_t index)
{
    struct sim *sim = engine;
    return &sim->nodes[index].node.routes;
}

const struct engine_ops sim_ops = {
    .deliver = deliver,
    .link_failed = link_failed,
    .send = send_payload,
    .stop_node = stop_node,
    .start_node = start_node,
    .set_cluster = set_cluster,
    .stats = stats,
    .routes = routes,
};

struct sim *sim_new(struct run *run, struct timer_queue *queue, uint32_t first_sequence)
{
    const struct scenario *scenario = run_scenario(run);
    struct sim *sim = memory_alloc(NULL, sizeof *sim);
    *sim = (struct sim){
        .run = run,
        .queue = queue,
        .first_sequence = first_sequence,
        .nodes = memory_alloc(NULL, scenario->nodes.count * sizeof *sim->nodes),
        .node_count = scenario->nodes.count,
    };
    run_begin(run, queue, &sim_ops, sim);
    for (uint32_t index = 0; index < sim->node_count; index++) {
        struct sim_node *host = &sim->nodes[index];
        host->sim = sim;
        host->index = index;
        host->interfaces = interfaces_of(scenario, index);
        map_init(&host->seen, NULL, 1);
        start_node(sim, index);
    }
    return sim;
}

void sim_free(struct sim *sim)
{
    run_end(sim->run);
    for (uint32_t index = 0; index < sim->node_count; index++)
        if (sim->nodes[index].node.instance)
            stop_node(sim, index);
    memory_free(sim->nodes);
    memory_free(sim);
}
