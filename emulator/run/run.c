/* A run's parts, and its subscribers. */
#include "emulator/model/clustering.h"
#include "emulator/run/state.h"
#include "emulator/world/ttl.h"
#include "node/core/cluster_tree.h"

struct run *run_new(const struct scenario *scenario, const struct protocol *protocol)
{
    struct run *run = memory_alloc(NULL, sizeof *run);
    run->scenario = scenario;
    run->protocol = protocol;
    run->world = world_new(scenario);
    run->ttl = ttl_choose(scenario, run->world);
    run->deadline = scenario->duration + scenario->drain;
    run->flows = traffic_plan(scenario);
    run->nodes = memory_alloc(NULL, scenario->nodes.count * sizeof *run->nodes);
    run->transfers = memory_alloc(NULL, run->flows.count * sizeof *run->transfers);
    run->protocols = scenario_list_protocols(scenario, protocol);
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        run->nodes[node].protocol = scenario_node_protocol(scenario, node, protocol);
    ARRAY_EACH (flow, &run->flows)
        run->nodes[flow->from].is_endpoint = run->nodes[flow->to].is_endpoint = true;
    ARRAY_EACH (traffic, &scenario->traffic)
        for (uint32_t node = 0; traffic->to_address && node < scenario->nodes.count; node++)
            run->nodes[node].is_endpoint |=
                scenario_node_has_address(scenario, node, &traffic->address);
    return run;
}

void run_free(struct run *run)
{
    while (run->subscriptions.count) {
        struct subscription last = run->subscriptions.items[--run->subscriptions.count];
        if (last.listener->release)
            last.listener->release(last.context);
    }
    ARRAY_FREE(&run->subscriptions);
    ARRAY_FREE(&run->receivers);
    ARRAY_FREE(&run->applied);
    ARRAY_FREE(&run->flows);
    ARRAY_FREE(&run->protocols);
    verdicts_free(&run->checks);
    memory_free(run->transfers);
    memory_free(run->nodes);
    world_free(run->world);
    memory_free(run);
}

void run_subscribe(struct run *run, const struct run_listener *listener, void *context)
{
    ARRAY_PUSH(NULL, &run->subscriptions, (struct subscription){listener, context});
}

void run_unsubscribe(struct run *run, const void *context)
{
    size_t kept = 0;
    ARRAY_EACH (subscription, &run->subscriptions)
        if (subscription->context != context)
            run->subscriptions.items[kept++] = *subscription;
    run->subscriptions.count = kept;
}

void *run_subscriber(const struct run *run, const struct run_listener *listener)
{
    ARRAY_EACH (subscription, &run->subscriptions)
        if (subscription->listener == listener)
            return subscription->context;
    return NULL;
}

const struct scenario *run_scenario(const struct run *run)
{
    return run->scenario;
}

const struct protocol *run_protocol(const struct run *run)
{
    return run->protocol;
}

const struct protocol *run_node_protocol(const struct run *run, uint32_t node)
{
    return run->nodes[node].protocol;
}

const protocol_array *run_protocols(const struct run *run)
{
    return &run->protocols;
}

uint8_t run_ttl(const struct run *run)
{
    return run->ttl;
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
    enum clustering clustering = clustering_of_node(run->scenario, node, run->nodes[node].protocol);
    if (clustering == CLUSTERING_PROTOCOL)
        run->nodes[node].cluster = CLUSTER_UNTOLD + clustering_size(run->scenario);
    else if (clustering_is_told(clustering) && !run->closed)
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

struct transfer_record *run_transfer(const struct run *run, size_t flow)
{
    return &run->transfers[flow];
}

nanos run_deadline(const struct run *run)
{
    return run->deadline;
}

void run_set_folder(struct run *run, const char *folder)
{
    run->folder = folder;
}

bool run_is_under_way(const struct run *run)
{
    return run->queue;
}

bool run_is_closed(const struct run *run)
{
    return run->closed;
}

bool run_sent_in_time(const struct run *run, const struct frame *frame)
{
    return !run->closed || frame->sent_at < run->scenario->duration;
}

nanos run_now(const struct run *run)
{
    return run->queue ? run->queue->now : run->ended_at;
}

const flow_array *run_flows(const struct run *run)
{
    return &run->flows;
}

const struct node_stats *run_node_stats(const struct run *run, uint32_t node)
{
    return run->ops->stats(run->engine, node);
}

const struct route_table *run_node_routes(const struct run *run, uint32_t node)
{
    return run->ops->routes(run->engine, node);
}

uint32_t run_told_cluster(const struct run *run, uint32_t node)
{
    return run->nodes[node].cluster;
}
