#include "emulator/model/clustering.h"

#include "node/core/cluster_tree.h"

enum clustering clustering_of_node(const struct scenario *scenario, uint32_t node,
                                   const struct protocol *protocol)
{
    if (!protocol->uses_clusters)
        return CLUSTERING_NONE;
    if (scenario->nodes.items[node].cluster != NO_CLUSTER)
        return CLUSTERING_GIVEN;
    return protocol_forms_clusters(protocol, scenario_node_config(scenario, node, protocol))
               ? CLUSTERING_PROTOCOL
               : CLUSTERING_ORACLE;
}

enum clustering clustering_of_run(const struct scenario *scenario, const struct protocol *usual)
{
    enum clustering most = CLUSTERING_NONE;
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        enum clustering clustering =
            clustering_of_node(scenario, node, scenario_node_protocol(scenario, node, usual));
        most = MAX(most, clustering);
    }
    return most;
}

uint32_t clustering_size(const struct scenario *scenario)
{
    return scenario->cluster_size ? scenario->cluster_size : CLUSTER_SIZE_USUAL;
}
