#include "node/proto/hi_dsr/hi_dsr.h"

static const char *const message_types[] = {
    HI_MESSAGE_TYPES, "RREQ", "RREP", "FORWARDING_ERROR", "DESTINATION_ERROR", NULL,
};

static const struct counter_spec counters[] = {
    HI_COUNTER_SPECS,
    DSR_COUNTER_SPECS,
    {0},
};

#define FIELD(name) offsetof(struct hi_dsr_config, dsr.name)

static const struct option_spec options[] = {
    HI_OPTION_SPECS,
    {"route-cache-timeout", QUANTITY_TIME, FIELD(cache.timeout), "10s", 0.1, 3600,
     "how long a head keeps an unused link between clusters, or a destination's cluster"},
    {"nonprop-request-timeout", QUANTITY_TIME, FIELD(nonprop_timeout), "0s", 0, 60,
     "if not 0, a head asks its neighbours first, and waits this long before it floods"},
    {"request-period", QUANTITY_TIME, FIELD(request_period), "500ms", 0.001, 600,
     "the wait after the first flooded request, doubled after each further one"},
    {"max-request-period", QUANTITY_TIME, FIELD(max_request_period), "10s", 0.001, 600,
     "the longest such wait"},
    {"request-retries", QUANTITY_INTEGER, FIELD(request_retries), "16", 0, 1000,
     "further flooded requests before a search fails"},
    {"cached-replies", QUANTITY_FLAG, FIELD(cached_replies), "false", 0, 1,
     "any head with a route replies, and not only the destination's"},
    {"reply-slot", QUANTITY_TIME, FIELD(reply_slot), "10ms", 0, 10,
     "such a reply waits this long for each cluster of its route, in case a shorter one passes"},
    {0},
};

static bool check_config(const void *untyped, struct error *error)
{
    const struct hi_dsr_config *config = untyped;
    return hi_check_route_timeout(&config->hi, "route-cache-timeout", config->dsr.cache.timeout,
                                  error) &&
           dsr_check_settings(&config->dsr, error) &&
           clustering_check_config(&config->hi.clustering, error);
}

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    hi_node_inspect(&hi_dsr_protocol, datagram, inspection);
}

static void *start(struct node *node, const void *config)
{
    return hi_node_start(node, config, &hi_dsr_head_ops);
}

const struct protocol hi_dsr_protocol = {
    .name = "hi-dsr",
    .summary = "Hi-DSR: autonomous clusters, tree routing inside them, DSR between their heads",
    HI_PROTOCOL_FIELDS(HI_DSR_CLUSTERING_PORT, HI_DSR_ROUTING_PORT),
    .header_size = TREE_ROUTED_HEADER_SIZE,
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct hi_dsr_config),
    .check_config = check_config,
    .inspect = inspect,
    .start = start,
};
