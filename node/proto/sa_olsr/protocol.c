/* The descriptor, and the joints between OLSR and the rest. */
#include "node/proto/sa_olsr/state.h"

static void route_changed(void *context, ipv4 destination, ipv4 next_hop)
{
    struct sa_olsr *sa_olsr = context;
    directory_set_route(&sa_olsr->directory, destination, next_hop);
}

/* A node changes cluster only as it says so, and both ends of a link then change together. */
static void hello_queued(void *context)
{
    sa_olsr_cluster_update(context);
    sa_olsr_cluster_send(context);
    sa_olsr_ways_update(context);
}

static void receive_message(void *context, ipv4 sender, const struct olsr_message *message)
{
    struct sa_olsr *sa_olsr = context;
    bool readable = true;
    if (message->type == SA_OLSR_CLUSTER && message->originator == sender)
        readable = sa_olsr_cluster_receive(sa_olsr, message);
    else if (message->type == SA_OLSR_TC_CLUSTER &&
             olsr_link_status(sa_olsr->olsr, sender).symmetric)
        readable = sa_olsr_tc_cluster_receive(sa_olsr, sender, message);
    node_count(sa_olsr->node, OLSR_MALFORMED, !readable);
}

static bool overhear(void *context, ipv4 sender, const struct olsr_message *message)
{
    struct sa_olsr *sa_olsr = context;
    if (message->type == SA_OLSR_TC_CLUSTER && sa_olsr->config->olsr.avoid_overdue)
        sa_olsr_tc_cluster_overhear(sa_olsr, sender, message);
    return false;
}

static void *start(struct node *node, const void *config)
{
    static const struct olsr_hooks hooks = {
        .route_changed = route_changed,
        .routes_calculated = sa_olsr_ways_update,
        .hello_queued = hello_queued,
        .tc_due = sa_olsr_tc_cluster_send,
        .message = receive_message,
        .intercept = overhear,
    };
    struct sa_olsr *sa_olsr = memory_alloc(&node->memory, sizeof *sa_olsr);
    sa_olsr->node = node;
    sa_olsr->config = config;
    sa_olsr->olsr = olsr_new(node, &sa_olsr->config->olsr, &hooks, sa_olsr);
    directory_init(&sa_olsr->directory, node, sa_olsr->config->olsr.tc_interval);
    map_init(&sa_olsr->neighbours, &node->memory, sizeof(struct sa_olsr_neighbour));
    map_init(&sa_olsr->ways, &node->memory, sizeof(struct sa_olsr_way));
    /* Two HELLOs make a link symmetric, and only then can a cluster be joined through it. */
    sa_olsr_election_schedule(sa_olsr, 2 * sa_olsr->config->olsr.hello_interval);
    return sa_olsr;
}

static void stop(void *instance)
{
    struct sa_olsr *sa_olsr = instance;
    olsr_free(sa_olsr->olsr);
    directory_free(&sa_olsr->directory);
    map_free(&sa_olsr->neighbours);
    map_free(&sa_olsr->ways);
    memory_free(sa_olsr);
}

static void receive(void *instance, const struct datagram *datagram)
{
    struct sa_olsr *sa_olsr = instance;
    olsr_receive(sa_olsr->olsr, datagram->peer, datagram->bytes, datagram->size);
}

static void link_failed(void *instance, ipv4 neighbour, UNUSED const uint8_t *packet,
                        UNUSED size_t size)
{
    struct sa_olsr *sa_olsr = instance;
    olsr_link_failed(sa_olsr->olsr, neighbour);
}

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    olsr_packet_inspect(datagram->bytes, datagram->size, SA_OLSR_TC_CLUSTER, inspection);
}

static const char *const message_types[] = {OLSR_MESSAGE_NAMES, "CLUSTER", "TC_CLUSTER", NULL};

static const struct counter_spec counters[] = {
    OLSR_COUNTERS,
    {"heads", true, "cluster heads"},
    {"cluster_changes", false, "times that a node joined or founded a cluster"},
    {"tc_cluster_sent", false, "TC_Cluster messages originated"},
    {"next_hop_changes", false, "times that a node took a new next hop to a head"},
    {0},
};

static const struct option_spec options[] = {
    OLSR_OPTIONS,
    {"radius", QUANTITY_INTEGER, offsetof(struct sa_olsr_config, radius), "3", 1,
     SA_OLSR_RADIUS_MAX, "most hops from a member to its cluster's head"},
    {0},
};

const struct protocol sa_olsr_protocol = {
    .name = "sa-olsr",
    .summary = "SA-OLSR: OLSR inside K-hop clusters, whose heads flood their member lists",
    .forwarding = FORWARD_BY_TABLE,
    .ports = {{SA_OLSR_PORT, .ticked = true}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct sa_olsr_config),
    .check_config = olsr_check_config,
    .tick = olsr_tick,
    .inspect = inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .link_failed = link_failed,
    .roles = sa_olsr_roles,
    .outline = sa_olsr_outline,
    .describe = sa_olsr_describe,
};
