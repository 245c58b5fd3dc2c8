/* The descriptor, and the joints between OLSR and the rest. */
#include <math.h>

#include "node/proto/deferred/state.h"

/* OLSR's route to an address always comes before a mapping (Algorithm 5). */
static void route_changed(void *context, ipv4 destination, ipv4 next_hop)
{
    struct deferred *deferred = context;
    struct node *node = deferred->node;
    if (!next_hop) {
        address_set_remove(&deferred->cluster_mates, destination);
        if (deferred->moving)
            return;
        node_remove_route(node, destination);
        deferred_mappings_doubt(deferred, destination); /* some piece may list it already */
        if (deferred->departed.count < ADDRESS_SET_MAX)
            *(nanos *)map_put(&deferred->departed, destination, NULL) =
                node_now(node) + olsr_absence_hold(&deferred->config->olsr);
        return;
    }
    node_set_route(node, destination, next_hop);
    deferred_unlisted_remove(deferred, destination);
    if (address_set_add(&node->memory, &deferred->cluster_mates, destination) &&
        !map_remove(&deferred->departed, destination))
        deferred->members_changed = true;
}

static bool next_hop_left_range(const struct deferred *deferred)
{
    MAP_EACH (struct piece, piece, &deferred->pieces)
        if (piece->next_hop && piece->way.gateway_hops &&
            olsr_distance(deferred->olsr, piece->next_hop) != 1)
            return true;
    return false;
}

static void routes_calculated(void *context)
{
    struct deferred *deferred = context;
    if (deferred->members_changed || deferred->mappings_due <= node_now(deferred->node) ||
        next_hop_left_range(deferred))
        deferred_update_soon(deferred);
}

static void hello_queued(void *context)
{
    struct deferred *deferred = context;
    deferred_update(deferred);
    if (deferred->node->cluster)
        deferred_heard_send(deferred);
    deferred_advertise(deferred);
}

/* Returns whether the message could be read. */
static bool process(struct deferred *deferred, ipv4 sender, uint32_t cluster,
                    const struct olsr_message *message)
{
    switch (message->type) {
    case DEFERRED_HEARD:
        return deferred_heard_receive(deferred, sender, cluster, message);
    case DEFERRED_CONNECTIVITY:
        return deferred_connectivity_receive(deferred, sender, cluster, message);
    case DEFERRED_GATEWAY_LIST:
        return deferred_gateway_list_receive(deferred, sender, message);
    case DEFERRED_MEMBERS:
        return deferred_members_receive(deferred, sender, message);
    case DEFERRED_REQUEST:
        return deferred_request_receive(deferred, message);
    default:
        return true;
    }
}

static void receive_message(void *context, ipv4 sender, uint32_t cluster,
                            const struct olsr_message *message)
{
    struct deferred *deferred = context;
    if (cluster && message->originator == sender && !process(deferred, sender, cluster, message))
        node_count(deferred->node, OLSR_MALFORMED, 1);
}

static void receive_from_cluster(void *context, ipv4 sender, const struct olsr_message *message)
{
    struct deferred *deferred = context;
    receive_message(deferred, sender, deferred->node->cluster, message);
}

/* Algorithm 4: OLSR never sees another cluster's packets. */
static void receive(void *instance, const struct datagram *datagram)
{
    struct deferred *deferred = instance;
    if (!self_clustering_receive(deferred->clustering, deferred->node, datagram))
        olsr_envelope_receive(deferred->olsr, datagram, receive_message);
}

static void link_failed(void *instance, ipv4 neighbour, UNUSED const uint8_t *packet,
                        UNUSED size_t size)
{
    struct deferred *deferred = instance;
    olsr_link_failed(deferred->olsr, neighbour);
    struct peer *peer = map_get(&deferred->peers, neighbour);
    if (peer)
        deferred_peer_lose(deferred, peer);
}

/* Links to peers outlast the move, so the node is a piece of one until OLSR finds its new mates. */
static void cluster_changed(void *instance)
{
    struct deferred *deferred = instance;
    struct node *node = deferred->node;
    node_count(node, DEFERRED_CLUSTER_CHANGES, 1);
    deferred_unlisted_freeze_routes(deferred);
    MAP_EACH (struct piece, piece, &deferred->pieces)
        node_set_group(node, piece->group, 0);
    deferred_pieces_clear(deferred);
    deferred->moving = true;
    olsr_reset(deferred->olsr);
    deferred->moving = false;
    map_clear(&deferred->departed);
    deferred->selected_until = 0;
    /* Whole clusters move at once in a split, and each node would announce a piece of its own. */
    if (deferred->clustering)
        deferred->settled = node_now(node) + olsr_settling_time(&deferred->config->olsr);
    deferred_update(deferred);
}

static bool is_two_way(void *context, ipv4 neighbour)
{
    const struct deferred *deferred = context;
    const struct peer *peer = map_get(&deferred->peers, neighbour);
    return peer && peer->symmetric_until > node_now(deferred->node);
}

/* The deepest view in which no piece is known. */
static uint32_t vacant_id(void *context)
{
    const struct deferred *deferred = context;
    for (uint32_t own = deferred->node->cluster; own; own = cluster_raise(own, 1)) {
        uint32_t brother = own % 2 ? own + 1 : own - 1;
        bool known = false;
        MAP_EACH (const struct piece, piece, &deferred->pieces)
            known |= piece->name.view == brother;
        if (!known)
            return brother;
    }
    return 0;
}

static void *start(struct node *node, const void *config)
{
    static const struct olsr_hooks hooks = {
        .route_changed = route_changed,
        .routes_calculated = routes_calculated,
        .hello_queued = hello_queued,
        .message = receive_from_cluster,
    };
    struct deferred *deferred = memory_alloc(&node->memory, sizeof *deferred);
    deferred->node = node;
    deferred->config = config;
    deferred->olsr = olsr_new(node, &deferred->config->olsr, &hooks, deferred);
    for (unsigned length = 0; length <= DEFERRED_PATH_MAX; length++)
        deferred->hop_terms[length] = deferred_metric_hops(config, length + 1);
    map_init(&deferred->peers, &node->memory, sizeof(struct peer));
    map_init(&deferred->departed, &node->memory, sizeof(nanos));
    map_init(&deferred->pieces, &node->memory, sizeof(struct piece));
    address_set_add(&node->memory, &deferred->cluster_mates, node->address);
    deferred->members_changed = true;
    deferred->settled = node_now(node) + olsr_settling_time(&deferred->config->olsr);
    timer_init(&deferred->watch_timer, deferred_next_hops_watch, deferred);
    timer_init(&deferred->update_timer, deferred_update, deferred);
    timer_init(&deferred->advertisement_timer, deferred_advertise_early, deferred);
    deferred->clustering =
        self_clustering_new(node, deferred->olsr, &deferred->config->olsr,
                            (struct self_clustering_owner){deferred, is_two_way, vacant_id});
    return deferred;
}

static void stop(void *instance)
{
    struct deferred *deferred = instance;
    self_clustering_free(deferred->clustering);
    olsr_free(deferred->olsr);
    deferred_peers_expire(deferred, NEVER);
    deferred_pieces_clear(deferred);
    address_set_free(&deferred->heard);
    address_set_free(&deferred->doubted);
    address_set_free(&deferred->cluster_mates);
    map_free(&deferred->peers);
    map_free(&deferred->departed);
    map_free(&deferred->pieces);
    deferred_unlisted_free(deferred);
    memory_free(deferred);
}

static bool check_config(const void *config, struct error *error)
{
    const struct deferred_config *deferred = config;
    double sum = deferred->hop_weight + deferred->age_weight + deferred->validity_weight;
    if (fabs(sum - 1) > 1e-6)
        return error_set(error, "hop-weight, age-weight and validity-weight add up to %g, not 1",
                         sum);
    return olsr_check_config(config, error);
}

static const char *const message_types[] = {
    OLSR_MESSAGE_NAMES, "HEARD", "CONNECTIVITY", "MEMBERS", "REQUEST", "GATEWAYS", "WAVE", NULL,
};

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    if (datagram->port == DEFERRED_WAVE_PORT)
        self_clustering_inspect(datagram, COUNT_OF(message_types) - 2, inspection);
    else
        olsr_envelope_inspect(datagram, DEFERRED_GATEWAY_LIST, inspection);
}

static const struct counter_spec counters[] = {
    OLSR_COUNTERS,
    {"gateways", true, "nodes whose route to some view leaves their cluster at once"},
    {"gateway_changes", false, "times that a node took another gateway to a view"},
    {"mappings", true, "address-to-view mappings held"},
    {"mapping_changes", false, "mappings added, moved to another view or expired"},
    {"mapping_requests", false, "member lists asked for after a digest differed"},
    {"cluster_changes", false, "moves to another cluster"},
    {"splits_seen", true, "nodes that see a cluster or a view in more than one piece"},
    {0},
};

#define FIELD(name) offsetof(struct deferred_config, name)

static const struct option_spec options[] = {
    OLSR_OPTIONS,
    SELF_CLUSTERING_OPTION(offsetof(struct deferred_config, oracle)),
    {"hop-weight", QUANTITY_SHARE, FIELD(hop_weight), "0.6", 0, 1,
     "weight of cluster hops in the gateway metric"},
    {"age-weight", QUANTITY_SHARE, FIELD(age_weight), "0.2", 0, 1, "weight of a gateway's age"},
    {"validity-weight", QUANTITY_SHARE, FIELD(validity_weight), "0.2", 0, 1,
     "weight of the time that an advertisement has left"},
    {"hop-threshold", QUANTITY_NUMBER, FIELD(hop_threshold), "3", 0, 64,
     "cluster hops at which the metric's hop term is one half"},
    {"validity-threshold", QUANTITY_SHARE, FIELD(validity_threshold), "0.15", 0, 0.5,
     "share of its hold time after which an advertisement is most trusted"},
    {"node-hop-cost", QUANTITY_NUMBER, FIELD(node_hop_cost), "0.03", 0.001, 1,
     "added to the metric for each node hop to the view"},
    {"switch-margin", QUANTITY_NUMBER, FIELD(switch_margin), "0.015", 0, 1,
     "how much better another next hop must be to replace the present one"},
    {0},
};

const struct protocol deferred_protocol = {
    .name = "deferred",
    .summary = "Deferred Routing: OLSR inside clusters, and a tree of views between them",
    .forwarding = FORWARD_BY_TABLE,
    .uses_clusters = true,
    .ports = {{DEFERRED_PORT, .ticked = true}, {DEFERRED_WAVE_PORT, .ticked = false}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct deferred_config),
    .check_config = check_config,
    .tick = olsr_tick,
    .inspect = inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .link_failed = link_failed,
    .cluster_changed = cluster_changed,
    .roles = deferred_roles,
    .outline = deferred_outline,
    .describe = deferred_describe,
};
