/*
 * Networks, by number: 0 is the scenario's `radio`, and the rest are its `networks`. A node has at
 * most one interface on each, which has the network's name, so the two numbers name an interface.
 */
#pragma once

#include "emulator/model/scenario.h"

#define FIRST_NETWORK_NAME "mesh0"
#define NO_NETWORK UINT32_MAX

static inline uint32_t network_count(const struct scenario *scenario)
{
    return 1 + scenario->networks.count;
}

static inline const char *network_name(const struct scenario *scenario, uint32_t network)
{
    return network ? scenario->networks.items[network - 1].name : FIRST_NETWORK_NAME;
}

static inline bool network_is_wire(const struct scenario *scenario, uint32_t network)
{
    return network && scenario->networks.items[network - 1].is_wire;
}

static inline const struct radio *network_radio(const struct scenario *scenario, uint32_t network)
{
    return network ? &scenario->networks.items[network - 1].radio : &scenario->radio;
}

/* It decides how far, how well and how fast the node is heard. The channel is the network's. */
static inline const struct radio *network_node_radio(const struct scenario *scenario,
                                                     uint32_t network, uint32_t node)
{
    const struct node_traits *traits =
        network || !scenario->traits.count ? NULL : scenario->nodes.items[node].traits;
    return traits && traits->radio ? traits->radio : network_radio(scenario, network);
}

uint32_t network_find(const struct scenario *scenario, const char *name); /* or NO_NETWORK */
bool network_is_used(const struct scenario *scenario, uint32_t network);  /* a node is on it */
bool network_has_node(const struct scenario *scenario, uint32_t network, uint32_t node);

/* Whether a link's event is for this network: it is named, or none is, and both nodes are on it. */
bool network_is_hit(const struct scenario *scenario, uint32_t network,
                    const struct scenario_event *event);

/* Sets the `network` of a link's event. Refuses a name, or NULL for all, that would hit none. */
bool network_aim(const struct scenario *scenario, struct scenario_event *event, const char *name,
                 struct error *error);

/* Protocols are told of failed unicasts only if every radio can tell. */
bool networks_give_feedback(const struct scenario *scenario);

/* A node's interfaces, as its daemon numbers them: wires first, then by falling rate. */
struct interface_list {
    uint8_t count;
    uint8_t networks[SCENARIO_INTERFACES_MAX];
};

struct interface_list interfaces_of(const struct scenario *scenario, uint32_t node);

/* The number of the one on this network, or `count`. */
static inline unsigned interface_list_find(const struct interface_list *interfaces,
                                           uint32_t network)
{
    unsigned index = 0;
    while (index < interfaces->count && interfaces->networks[index] != network)
        index++;
    return index;
}
