/* AODV's options. The defaults are those of RFC 3561, section 10. */
#include "node/proto/aodv/aodv.h"

#define FIELD(name) offsetof(struct aodv_config, name)

const struct option_spec aodv_options[] = {
    {"net-diameter", QUANTITY_INTEGER, FIELD(router.net_diameter), "35", 1, 255,
     "the most hops that a request travels; farther nodes cannot be reached"},
    {"node-traversal-time", QUANTITY_TIME, FIELD(router.node_traversal_time), "40ms", 0.001, 10,
     "a cautious estimate of one hop's delay, from which every wait for a reply follows"},
    {"active-route-timeout", QUANTITY_TIME, FIELD(router.active_route_timeout), "0s", 0, 3600,
     "how long an unused route lives; 0 is 10s with link feedback and 3s without"},
    {"ttl-start", QUANTITY_INTEGER, FIELD(router.ttl_start), "0", 0, 255,
     "the first ring's radius; 0 is 2 with HELLOs and 1 without"},
    {"ttl-increment", QUANTITY_INTEGER, FIELD(router.ttl_increment), "2", 1, 255,
     "hops added for each further ring"},
    {"ttl-threshold", QUANTITY_INTEGER, FIELD(router.ttl_threshold), "7", 1, 255,
     "the widest ring before the whole network is searched"},
    {"rreq-retries", QUANTITY_INTEGER, FIELD(router.rreq_retries), "2", 0, 10,
     "further searches of the whole network, each waiting twice as long"},
    {"rreq-rate-limit", QUANTITY_INTEGER, FIELD(router.rreq_rate_limit), "10", 1, 10000,
     "the most requests that a node originates in a second"},
    {"rerr-rate-limit", QUANTITY_INTEGER, FIELD(router.rerr_rate_limit), "10", 1, 10000,
     "the most errors that a node sends in a second"},
    {"gratuitous-replies", QUANTITY_FLAG, FIELD(router.gratuitous_replies), "true", 0, 1,
     "set the G flag: a node that answers for the destination gives it the route back"},
    {"destination-only", QUANTITY_FLAG, FIELD(router.destination_only), "false", 0, 1,
     "set the D flag: only the destination answers"},
    {"local-repair", QUANTITY_FLAG, FIELD(local_repair), "true", 0, 1,
     "past half way, the node before a break looks for a way round before it reports an error"},
    {"use-link-feedback", QUANTITY_FLAG, FIELD(use_link_feedback), "true", 0, 1,
     "where the radio reports failed unicasts, rely on that and send no HELLOs"},
    {"hellos", QUANTITY_FLAG, FIELD(hellos), "true", 0, 1,
     "without link feedback, nodes on active routes send HELLOs; if false, next hops are probed"},
    {"notice-breaks", QUANTITY_FLAG, FIELD(notice_breaks), "true", 0, 1,
     "if false, as in the VSR paper: no HELLOs, probes or link feedback, so routes only expire"},
    {"hello-interval", QUANTITY_TIME, FIELD(hello_interval), "1s", 0.01, 600,
     "the longest gap between an active node's broadcasts"},
    {"allowed-hello-loss", QUANTITY_INTEGER, FIELD(allowed_hello_loss), "2", 1, 100,
     "intervals of silence after which a link is in doubt"},
    {"jitter", QUANTITY_TIME, FIELD(jitter), "10ms", 0, 10,
     "the longest random delay before a request or an error is broadcast"},
    {"buffer-packets", QUANTITY_INTEGER, FIELD(router.buffer_packets), "64", 1, 10000,
     "data packets that a node holds while it looks for routes"},
    {"buffer-time", QUANTITY_TIME, FIELD(router.buffer_time), "30s", 0.001, 3600,
     "the longest that it holds one"},
    {0},
};

struct aodv_settings aodv_settings_for(const struct aodv_config *config, bool feedback)
{
    struct aodv_settings settings = config->router;
    if (!settings.active_route_timeout)
        settings.active_route_timeout = feedback ? 10 * SECOND : 3 * SECOND;
    if (!settings.ttl_start)
        settings.ttl_start = config->hellos && !feedback ? 2 : 1;
    settings.repair = config->local_repair ? AODV_REPAIR_NEARBY : AODV_REPAIR_NEVER;
    return settings;
}

bool aodv_check_config(const void *options, struct error *error)
{
    const struct aodv_config *config = options;
    nanos timeout = aodv_settings_for(config, false).active_route_timeout;
    nanos silence = config->allowed_hello_loss * config->hello_interval;
    if (config->hellos && timeout <= silence)
        return error_set(error,
                         "active-route-timeout (%gs) must be longer than allowed-hello-loss times "
                         "hello-interval (%gs)",
                         nanos_to_seconds(timeout), nanos_to_seconds(silence));
    if (config->jitter > config->router.node_traversal_time)
        return error_set(error, "jitter (%gs) must not be longer than node-traversal-time (%gs)",
                         nanos_to_seconds(config->jitter),
                         nanos_to_seconds(config->router.node_traversal_time));
    return true;
}
