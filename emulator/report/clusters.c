#include "emulator/report/clusters.h"

#include <math.h>
#include <string.h>

#include "emulator/model/clustering.h"
#include "emulator/observe/counters.h"
#include "emulator/run/engine.h"
#include "node/core/cluster_tree.h"

const char *clusters_source(const struct run *run)
{
    static const char *const names[] = {[CLUSTERING_PROTOCOL] = "protocol",
                                        [CLUSTERING_ORACLE] = "oracle",
                                        [CLUSTERING_GIVEN] = "given"};
    return names[clustering_of_run(run_scenario(run), run_protocol(run))];
}

double clusters_last_of(const struct run *run, uint32_t node)
{
    if (!run_node_protocol(run, node)->uses_clusters)
        return NAN;
    if (run_told_cluster(run, node) < CLUSTER_UNTOLD)
        return run_told_cluster(run, node);
    const struct outline *outline = &counters_of(run)->nodes[node].stats.outline;
    return outline->in_cluster ? (double)outline->cluster : NAN;
}

static bool has_moved(const struct run *run, uint32_t node)
{
    const struct counter_spec *specs = run_node_protocol(run, node)->counters;
    for (size_t i = 0; specs[i].name; i++)
        if (strcmp(specs[i].name, "cluster_changes") == 0)
            return counters_of(run)->nodes[node].stats.counters[i];
    return false;
}

bool clusters_stayed_one(const struct run *run)
{
    double only = NAN;
    for (uint32_t node = 0; node < run_scenario(run)->nodes.count; node++) {
        double cluster = clusters_last_of(run, node);
        if (isnan(cluster))
            continue;
        if (has_moved(run, node) || (!isnan(only) && cluster != only))
            return false;
        only = cluster;
    }
    return !isnan(only);
}
