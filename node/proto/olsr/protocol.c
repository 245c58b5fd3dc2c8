/* The protocol `olsr`: the core by itself, on port 698. */
#include "node/proto/olsr/olsr.h"

static void broadcast(void *context, const uint8_t *packet, size_t size)
{
    olsr_broadcast(context, packet, size);
}

static void route_changed(void *context, ipv4 destination, ipv4 next_hop)
{
    if (next_hop)
        node_set_route(context, destination, next_hop);
    else
        node_remove_route(context, destination);
}

static void routes_calculated(void *context)
{
    struct node *node = context;
    node_set_table_size(node, olsr_route_count(node->instance));
}

static void *start(struct node *node, const void *config)
{
    static const struct olsr_hooks hooks = {
        .send = broadcast, .route_changed = route_changed, .routes_calculated = routes_calculated};
    return olsr_new(node, config, &hooks, node);
}

static void stop(void *instance)
{
    olsr_free(instance);
}

static void receive(void *instance, const struct datagram *datagram)
{
    olsr_receive(instance, datagram->peer, datagram->bytes, datagram->size);
}

static void link_failed(void *instance, ipv4 neighbour, UNUSED const uint8_t *packet,
                        UNUSED size_t size)
{
    olsr_link_failed(instance, neighbour);
}

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    olsr_packet_inspect(datagram->bytes, datagram->size, OLSR_HNA, inspection);
}

static void outline(const void *instance, struct outline *place)
{
    olsr_outline(instance, place);
}

static void describe(const void *instance, struct description *description)
{
    describe_begin_list(description, "neighbours");
    olsr_describe_links(instance, description);
    describe_end(description);
    olsr_describe_tables(instance, description);
}

static const char *const roles[] = {OLSR_ROLE_NAMES, NULL};
static const char *const message_types[] = {OLSR_MESSAGE_NAMES, NULL};
static const struct counter_spec counters[] = {OLSR_COUNTERS, {0}};
static const struct option_spec options[] = {OLSR_OPTIONS, {0}};

const struct protocol olsr_protocol = {
    .name = "olsr",
    .summary = "Optimized Link State Routing (RFC 3626)",
    .forwarding = FORWARD_BY_TABLE,
    .ports = {{OLSR_PORT, .ticked = true}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct olsr_config),
    .check_config = olsr_check_config,
    .tick = olsr_tick,
    .inspect = inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .link_failed = link_failed,
    .roles = roles,
    .outline = outline,
    .describe = describe,
};
