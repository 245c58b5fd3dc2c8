/* What only shows once every node is known. */
#include <math.h>

#include "emulator/load/reader.h"
#include "emulator/model/network.h"
#include "node/core/cluster_tree.h"

enum {
    PAIRS_IN_RANGE_MAX = 20000000,
};

static bool check_all_or_none(struct reader *reader)
{
    const struct scenario_node *nodes = reader->scenario->nodes.items;
    for (size_t i = 1; i < reader->scenario->nodes.count; i++) {
        if ((nodes[i].cluster == NO_CLUSTER) == (nodes[0].cluster == NO_CLUSTER))
            continue;
        size_t without = nodes[i].cluster == NO_CLUSTER ? i : 0, with = i - without;
        return place_fail(
            reader->node_places.items[without], reader->error,
            "\"%.100s\" has no cluster, but \"%.100s\" has one (%s); give every node a "
            "cluster, or none",
            nodes[without].name, nodes[with].name,
            place_format(reader->node_places.items[with]).text);
    }
    return true;
}

static bool check_leaf(struct reader *reader, const struct map *members, size_t node)
{
    uint32_t cluster = reader->scenario->nodes.items[node].cluster;
    for (uint32_t above = cluster; above > 0;) {
        above = cluster_raise(above, 1);
        const size_t *member = map_get(members, above);
        if (member)
            return place_fail(reader->node_places.items[*member], reader->error,
                              "cluster %u is not a leaf: cluster %u (%s) lies below it. The root "
                              "is 0, and the children of c are 2c+1 and 2c+2",
                              above, cluster, place_format(reader->node_places.items[node]).text);
    }
    return true;
}

static bool check_leaves(struct reader *reader)
{
    const struct scenario *scenario = reader->scenario;
    if (scenario->nodes.items[0].cluster == NO_CLUSTER)
        return true;
    struct map members;
    map_init(&members, NULL, sizeof(size_t));
    for (size_t i = scenario->nodes.count; i-- > 0;)
        *(size_t *)map_put(&members, scenario->nodes.items[i].cluster, NULL) = i;
    bool valid = true;
    for (size_t i = 0; valid && i < scenario->nodes.count; i++)
        valid = check_leaf(reader, &members, i);
    map_free(&members);
    return valid;
}

/* Counts nodes by squares so small that any two in one square hear each other. */
static double pairs_within_squares(const struct scenario *scenario, uint32_t network)
{
    double reach = 0;
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        reach = fmax(reach, radio_reach(network_node_radio(scenario, network, node)));
    /* A phy keeps track of every pair that a fade could bring within earshot. */
    if (network_radio(scenario, network)->propagation == PROPAGATION_POWER)
        reach *= fmax(radio_sense_factor(network_radio(scenario, network)), 1);
    double side = fmax(reach / M_SQRT2, 1e-3), pairs = 0;
    struct map squares;
    map_init(&squares, NULL, sizeof(uint32_t));
    ARRAY_EACH (node, &scenario->nodes) {
        struct point at;
        if (!network_has_node(scenario, network, node - scenario->nodes.items))
            continue;
        if (node->group != NO_GROUP) {
            const struct area *area = &scenario->groups.items[node->group].area;
            double rank = (double)(node - scenario->nodes.items);
            /* The multiples of these two spread evenly, as the group's members will. */
            at.x = area->x + area->width * fmod(rank * 0.7548776662, 1);
            at.y = area->y + area->height * fmod(rank * 0.5698402910, 1);
        } else if (node->path.count > 0 && node->absences.count == 0) {
            at = node->path.items[0].position;
        } else {
            continue;
        }
        uint64_t key = map_pair_key((int64_t)floor(at.x / side), (int64_t)floor(at.y / side));
        pairs += (*(uint32_t *)map_put(&squares, key, NULL))++;
    }
    map_free(&squares);
    return pairs;
}

bool nodes_check(struct reader *reader)
{
    const struct scenario *scenario = reader->scenario;
    if (scenario->nodes.count == 0)
        return value_fail(reader->root, reader->error,
                          "the scenario has no nodes; give it nodes, groups or an import");
    return check_all_or_none(reader) && check_leaves(reader);
}

bool nodes_check_density(struct reader *reader)
{
    const struct scenario *scenario = reader->scenario;
    double pairs = 0;
    for (uint32_t network = 0; network < network_count(scenario); network++)
        pairs += network_is_wire(scenario, network) ? 0 : pairs_within_squares(scenario, network);
    return pairs <= PAIRS_IN_RANGE_MAX ||
           place_fail(reader->node_places.items[scenario->nodes.count - 1], reader->error,
                      "more than the limit of %d pairs of nodes are within range; spread the "
                      "nodes out, or shorten radio.range",
                      PAIRS_IN_RANGE_MAX);
}
