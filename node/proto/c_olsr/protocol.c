/* The descriptor, and the joints between OLSR and the rest. */
#include "node/lib/olsr/envelope.h"
#include "node/proto/c_olsr/state.h"

static void route_changed(void *context, ipv4 destination, ipv4 next_hop)
{
    c_olsr_mate_changed(context, destination, next_hop != 0);
    c_olsr_route_refresh(context, destination);
}

/* A new member or a new name is unreachable until it is listed, so that does not wait for a TC. */
static void hello_queued(void *context)
{
    struct c_olsr *c_olsr = context;
    c_olsr_update(c_olsr);
    c_olsr_border_hello_send(c_olsr);
    c_olsr_c_hello_send(c_olsr);
    if (c_olsr->members_changed)
        c_olsr_c_mid_send(c_olsr);
}

static void tc_due(void *context)
{
    c_olsr_duplicates_expire(context);
    c_olsr_border_send(context);
    c_olsr_c_tc_send(context);
    c_olsr_c_mid_send(context);
}

static bool is_report(const struct olsr_message *message)
{
    return message->type >= C_OLSR_C_HELLO && message->type <= C_OLSR_C_MID;
}

static bool intercept(void *context, ipv4 sender, const struct olsr_message *message)
{
    if (is_report(message))
        c_olsr_report_from_mate(context, sender, message);
    return is_report(message);
}

static void receive_from_mate(void *context, UNUSED ipv4 sender, const struct olsr_message *message)
{
    if (message->type == C_OLSR_BORDER)
        c_olsr_border_receive(context, message);
}

/* Another cluster's TCs and BORDERs stop here. */
static void receive_from_peer(void *context, ipv4 sender, uint32_t cluster,
                              const struct olsr_message *message)
{
    struct c_olsr *c_olsr = context;
    if (is_report(message))
        c_olsr_report_from_peer(c_olsr, sender, message);
    else if (message->type == OLSR_HELLO && message->originator == sender)
        c_olsr_peer_hear(c_olsr, cluster, message);
    else if (message->type == C_OLSR_BORDER_HELLO && message->originator == sender)
        c_olsr_border_hello_receive(c_olsr, message);
}

static void receive(void *instance, const struct datagram *datagram)
{
    struct c_olsr *c_olsr = instance;
    if (!self_clustering_receive(c_olsr->clustering, c_olsr->node, datagram) &&
        olsr_envelope_receive(c_olsr->olsr, datagram, receive_from_peer))
        c_olsr_peer_remove(c_olsr, datagram->peer); /* it may have just moved in */
}

static void link_failed(void *instance, ipv4 neighbour, UNUSED const uint8_t *packet,
                        UNUSED size_t size)
{
    struct c_olsr *c_olsr = instance;
    olsr_link_failed(c_olsr->olsr, neighbour);
    c_olsr_peer_remove(c_olsr, neighbour);
}

/* What the node knows of other clusters stays true, so it can send through its peers at once. */
static void cluster_changed(void *instance)
{
    struct c_olsr *c_olsr = instance;
    node_count(c_olsr->node, C_OLSR_CLUSTER_CHANGES, 1);
    c_olsr_borders_expire(c_olsr, NEVER);
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces)
        piece->selects_us_until = 0;
    c_olsr->border_needed_until = c_olsr->c_tc_needed_until = 0;
    c_olsr->advertised_digest = 0;
    c_olsr_members_reset(c_olsr);
    olsr_reset(c_olsr->olsr);
}

static bool is_two_way(void *context, ipv4 neighbour)
{
    const struct c_olsr_peer *peer = map_get(&((struct c_olsr *)context)->peers, neighbour);
    return peer && peer->symmetric;
}

static void *start(struct node *node, const void *config)
{
    static const struct olsr_hooks hooks = {
        .route_changed = route_changed,
        .routes_calculated = c_olsr_update,
        .hello_queued = hello_queued,
        .tc_due = tc_due,
        .message = receive_from_mate,
        .intercept = intercept,
    };
    struct c_olsr *c_olsr = memory_alloc(&node->memory, sizeof *c_olsr);
    c_olsr->node = node;
    c_olsr->config = config;
    c_olsr->olsr = olsr_new(node, &c_olsr->config->olsr, &hooks, c_olsr);
    directory_init(&c_olsr->directory, node, c_olsr->config->olsr.tc_interval);
    map_init(&c_olsr->departed, &node->memory, sizeof(nanos));
    map_init(&c_olsr->peers, &node->memory, sizeof(struct c_olsr_peer));
    map_init(&c_olsr->borders, &node->memory, sizeof(struct c_olsr_border));
    map_init(&c_olsr->pieces, &node->memory, sizeof(struct c_olsr_piece));
    c_olsr_duplicates_init(c_olsr);
    c_olsr_members_reset(c_olsr);
    timer_init(&c_olsr->update_timer, c_olsr_update, c_olsr);
    timer_init(&c_olsr->peer_sweep, c_olsr_peers_sweep, c_olsr);
    c_olsr->clustering =
        self_clustering_new(node, c_olsr->olsr, &c_olsr->config->olsr,
                            (struct self_clustering_owner){c_olsr, is_two_way, NULL});
    return c_olsr;
}

static void stop(void *instance)
{
    struct c_olsr *c_olsr = instance;
    self_clustering_free(c_olsr->clustering);
    olsr_free(c_olsr->olsr);
    directory_free(&c_olsr->directory);
    c_olsr_borders_expire(c_olsr, NEVER);
    c_olsr_pieces_free(c_olsr);
    address_set_free(&c_olsr->members);
    address_set_free(&c_olsr->heard);
    map_free(&c_olsr->departed);
    map_free(&c_olsr->peers);
    map_free(&c_olsr->borders);
    map_free(&c_olsr->duplicates);
    memory_free(c_olsr);
}

static const char *const message_types[] = {
    OLSR_MESSAGE_NAMES, "BORDER_HELLO", "BORDER", "C_HELLO", "C_TC", "C_MID", "WAVE", NULL,
};

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    if (datagram->port == C_OLSR_WAVE_PORT)
        self_clustering_inspect(datagram, COUNT_OF(message_types) - 2, inspection);
    else
        olsr_envelope_inspect(datagram, C_OLSR_C_MID, inspection);
}

static const struct counter_spec counters[] = {
    OLSR_COUNTERS,
    {"border_nodes", true, "nodes with a symmetric link to another cluster"},
    {"speakers", true, "border nodes that send their cluster's C-HELLOs and C-TCs"},
    {"c_mpr_speakers", true, "speakers of a cluster that another has selected as a C-MPR"},
    {"c_hello_sent", false, "C-HELLO messages originated"},
    {"c_tc_sent", false, "C-TC messages originated"},
    {"c_tc_forwarded", false, "C-TC messages relayed"},
    {"cluster_topology_changes", false, "C-TCs that differed from their cluster's last"},
    {"cluster_changes", false, "moves to another cluster"},
    {0},
};

static const struct option_spec options[] = {
    OLSR_OPTIONS,
    SELF_CLUSTERING_OPTION(offsetof(struct c_olsr_config, oracle)),
    {"speakers", QUANTITY_INTEGER, offsetof(struct c_olsr_config, speakers), "2", 1,
     C_OLSR_BORDERS_MAX, "border nodes that send C-HELLOs and C-TCs to each adjacent cluster"},
    {0},
};

const struct protocol c_olsr_protocol = {
    .name = "c-olsr",
    .summary = "C-OLSR: OLSR inside clusters and again between them, run by border nodes",
    .forwarding = FORWARD_BY_TABLE,
    .uses_clusters = true,
    .ports = {{C_OLSR_PORT, .ticked = true}, {C_OLSR_WAVE_PORT, .ticked = false}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct c_olsr_config),
    .check_config = olsr_check_config,
    .tick = olsr_tick,
    .inspect = inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .link_failed = link_failed,
    .cluster_changed = cluster_changed,
    .roles = c_olsr_roles,
    .outline = c_olsr_outline,
    .describe = c_olsr_describe,
};
