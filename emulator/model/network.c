#include "emulator/model/network.h"

#include <math.h>
#include <string.h>

#include "base/nearest.h"

uint32_t network_find(const struct scenario *scenario, const char *name)
{
    for (uint32_t network = 0; network < network_count(scenario); network++)
        if (strcmp(network_name(scenario, network), name) == 0)
            return network;
    return NO_NETWORK;
}

bool network_has_node(const struct scenario *scenario, uint32_t network, uint32_t node)
{
    if (!network)
        return !scenario_traits(scenario, node)->no_radio;
    return memchr(scenario->nodes.items[node].networks, (int)network, SCENARIO_INTERFACES_MAX);
}

bool network_is_used(const struct scenario *scenario, uint32_t network)
{
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (network_has_node(scenario, network, node))
            return true;
    return false;
}

bool network_is_hit(const struct scenario *scenario, uint32_t network,
                    const struct scenario_event *event)
{
    return network_has_node(scenario, network, event->a) &&
           network_has_node(scenario, network, event->b) &&
           (!event->network || strcmp(event->network, network_name(scenario, network)) == 0);
}

bool network_aim(const struct scenario *scenario, struct scenario_event *event, const char *name,
                 struct error *error)
{
    struct nearest nearest = {.word = name ? name : ""};
    event->network = NULL;
    for (uint32_t network = 0; network < network_count(scenario); network++) {
        nearest_offer(&nearest, network_name(scenario, network));
        if (name && strcmp(name, network_name(scenario, network)) == 0)
            event->network = network_name(scenario, network);
    }
    if (name && !event->network)
        return error_set(error, "no network is named \"%.60s\"; %s", name,
                         nearest_hint(&nearest).text);
    for (uint32_t network = 0; network < network_count(scenario); network++)
        if (network_is_hit(scenario, network, event))
            return true;
    return error_set(error, "%.100s and %.100s are not both on %s",
                     scenario->nodes.items[event->a].name, scenario->nodes.items[event->b].name,
                     name ? name : "any network");
}

bool networks_give_feedback(const struct scenario *scenario)
{
    if (!scenario->radio.link_feedback &&
        (!scenario->networks.count || network_is_used(scenario, 0)))
        return false;
    bool feedback = scenario->radio.link_feedback;
    ARRAY_EACH (network, &scenario->networks) {
        if (!network->radio.link_feedback)
            return false;
        feedback |= !network->is_wire;
    }
    return feedback;
}

static double rate_of(const struct scenario *scenario, uint32_t network, uint32_t node)
{
    double rate_bps = network_node_radio(scenario, network, node)->rate_bps;
    return rate_bps > 0 ? rate_bps : INFINITY;
}

static bool is_better(const struct scenario *scenario, uint32_t node, uint32_t a, uint32_t b)
{
    if (network_is_wire(scenario, a) != network_is_wire(scenario, b))
        return network_is_wire(scenario, a);
    return rate_of(scenario, a, node) > rate_of(scenario, b, node);
}

struct interface_list interfaces_of(const struct scenario *scenario, uint32_t node)
{
    struct interface_list list = {.count = network_has_node(scenario, 0, node)};
    const uint8_t *further = scenario->nodes.items[node].networks;
    for (size_t i = 0; list.count < SCENARIO_INTERFACES_MAX && further[i]; i++) {
        size_t place = list.count++;
        for (; place && is_better(scenario, node, further[i], list.networks[place - 1]); place--)
            list.networks[place] = list.networks[place - 1];
        list.networks[place] = further[i];
    }
    return list;
}
