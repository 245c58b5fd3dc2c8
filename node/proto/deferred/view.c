/* The paper's arithmetic: views (Algorithm 1) and the gateway metric (equations 1 to 4). */
#include <math.h>

#include "node/core/cluster_tree.h"
#include "node/proto/deferred/deferred.h"

uint32_t deferred_view(uint32_t own, uint32_t foreign)
{
    unsigned level = MIN(cluster_level(own), cluster_level(foreign));
    own = cluster_raise(own, cluster_level(own) - level);
    foreign = cluster_raise(foreign, cluster_level(foreign) - level);
    /* An id plus one spells the path from the root, so the highest differing bit is the fork. */
    unsigned below_fork = 31 - __builtin_clz(((own + 1) ^ (foreign + 1)) | 1);
    /* The paper's listing raises `own` here, against its text and its examples. */
    return cluster_raise(foreign, below_fork);
}

double deferred_metric_hops(const struct deferred_config *config, unsigned cluster_hops)
{
    return config->hop_weight / (1 + exp(config->hop_threshold - cluster_hops));
}

double deferred_metric_trust(const struct deferred_config *config, unsigned age, nanos validity)
{
    nanos most = olsr_neighbour_hold(&config->olsr);
    double best = (double)most * (1 - config->validity_threshold);
    double error = (best - (double)MIN(validity, most)) / best;
    return config->age_weight / sqrt(age) + config->validity_weight * error * error;
}
