/* Builds the medium, and takes it down. */
#include <math.h>
#include <unistd.h>

#include "emulator/engine/netns/netem/bridge.h"
#include "emulator/engine/netns/netem/internal.h"
#include "emulator/model/address.h"

static bool build(struct netem *netem, int route_socket, struct error *error)
{
    if (!netlink_adopt(&netem->route, route_socket, error) ||
        (netem->needs_leaves && !leaf_try(&netem->route, error)))
        return false;
    size_t passages = 0;
    for (uint32_t network = 0; network < network_count(netem->scenario); network++) {
        size_t ports = 0;
        for (uint32_t node = 0; node < netem->node_count; node++)
            ports += network_has_node(netem->scenario, network, node);
        passages += ports * ports;
        if (!bridge_create(&netem->route, network, error))
            return false;
    }
    return ruleset_create(&netem->nft, passages, error);
}

struct netem *netem_open(struct run *run, int route_socket, int filter_socket,
                         struct timer_queue *queue, struct lag *lag, struct error *error)
{
    const struct scenario *scenario = run_scenario(run);
    struct netem *netem = memory_alloc(NULL, sizeof *netem);
    netem->run = run;
    netem->scenario = scenario;
    netem->queue = queue;
    netem->lag = lag;
    netem->node_count = scenario->nodes.count;
    netem->port_count = network_count(scenario) * netem->node_count;
    netem->needs_leaves = shape_is_needed(scenario);
    netem->nft.socket = filter_socket;
    netem->ports = memory_alloc(NULL, netem->port_count * sizeof *netem->ports);
    for (size_t port = 0; port < netem->port_count; port++) {
        netem->ports[port].down_from = NEVER;
        map_init(&netem->ports[port].links, NULL, sizeof(struct link));
    }
    tap_init(netem);
    reports_init(netem);
    if (build(netem, route_socket, error))
        return netem;
    netem_close(netem);
    return NULL;
}

void netem_close(struct netem *netem)
{
    if (!netem)
        return;
    tap_finish(netem);
    reports_finish(netem);
    for (size_t port = 0; port < netem->port_count; port++)
        map_free(&netem->ports[port].links);
    memory_free(netem->ports);
    ARRAY_FREE(&netem->opened);
    ARRAY_FREE(&netem->closed);
    netlink_close(&netem->route);
    close(netem->nft.socket);
    memory_free(netem);
}

bool netem_can_shape(struct netem *netem, struct error *error)
{
    return netem->needs_leaves || leaf_try(&netem->route, error);
}

bool netem_add_port(struct netem *netem, uint32_t port, struct error *error)
{
    /* A port drops frames while it gets a root, so it has one from the start if it may need it. */
    if (netem->needs_leaves)
        leaf_add_root(&netem->route, port);
    netem->ports[port].has_root = netem->needs_leaves;
    netem->ports[port].present = true;
    return bridge_add_port(&netem->route, port / netem->node_count, port,
                           address_of_node(port % netem->node_count), error) &&
           ruleset_impair_port(&netem->nft, port, netem_radio(netem, port), error);
}

bool netem_start(struct netem *netem, struct error *error)
{
    for (uint32_t port = 0; port < netem->port_count; port++)
        if (netem->ports[port].present && !bridge_await_port(&netem->route, port, error))
            return false;
    if (!netem_update_links(netem, error))
        return false;
    netem_confirm_links(netem);
    netem->update_times = (struct lag){0};
    netem->longest_update = 0;
    return true;
}

void netem_stop_port(struct netem *netem, uint32_t port)
{
    netem->ports[port].down_from = netem->queue->now;
    netem->ports[port].down_until = NEVER;
}

bool netem_restart_port(struct netem *netem, uint32_t port, struct error *error)
{
    netem->ports[port].down_until = netem->queue->now;
    return bridge_await_port(&netem->route, port, error);
}

bool netem_finish(struct netem *netem, struct host_report *host, struct error *error)
{
    tap_finish(netem);
    reports_finish(netem);
    nanos usual = lag_quantile(&netem->update_times, 0.99);
    double longest_ms = (double)netem->longest_update / MILLISECOND;
    if (usual) {
        host->link_update_ms_max = fmax(host->link_update_ms_max, longest_ms);
        host->link_update_ms_p99 =
            fmax(host->link_update_ms_p99, fmin((double)usual / MILLISECOND, longest_ms));
    }
    for (uint32_t port = 0; port < netem->port_count; port++) {
        uint64_t count = 0;
        if (netem->ports[port].present && !bridge_count_drops(&netem->route, port, &count, error))
            return false;
        run_host_dropped(netem->run, count, 0);
    }
    return true;
}
