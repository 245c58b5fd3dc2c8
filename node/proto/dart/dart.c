/* The descriptor: options, counters, and an instance's life. */
#include "node/proto/dart/dart.h"

#include "node/proto/dart/state.h"

#define FIELD(name) offsetof(struct dart_config, name)

enum {
    /* Two updates from each side show a link to both; the third allows for a loss. */
    LISTENING_INTERVALS = 3,
};

static const struct option_spec options[] = {
    {"address-bits", QUANTITY_INTEGER, FIELD(address_bits), "64", 1, DART_LEVELS_MAX,
     "the length of a routing address"},
    {"update-interval", QUANTITY_TIME, FIELD(update_interval), "1s", 0.05, 600,
     "time between routing updates"},
    {"update-losses", QUANTITY_INTEGER, FIELD(update_losses), "4", 1, 100,
     "missed updates after which a neighbour is gone"},
    {"publish-interval", QUANTITY_TIME, FIELD(publish_interval), "15s", 0.1, 3600,
     "time between refreshes of a node's location entries; they last three times as long"},
    {"server-spacing", QUANTITY_INTEGER, FIELD(server_spacing), "6", 1, DART_LEVELS_MAX,
     "levels between the subtrees that each keep an entry; address-bits leaves one anchor"},
    {"cache-time", QUANTITY_TIME, FIELD(cache_time), "30s", 0.1, 3600,
     "how long an address that was looked up is used"},
    {"buffer-time", QUANTITY_TIME, FIELD(buffer_time), "5s", 0.01, 600,
     "how long data waits for an address or a route, and a request for its answer"},
    {"buffer-packets", QUANTITY_INTEGER, FIELD(buffer_packets), "256", 1, 65536,
     "the most packets that wait"},
    {"shortcuts", QUANTITY_FLAG, FIELD(shortcuts), "true", 0, 1,
     "send to the neighbour whose address is nearest, not only to the route's next hop"},
    {"groups", QUANTITY_FLAG, FIELD(groups), "true", 0, 1,
     "nodes that wait together share the addresses evenly; if false, they join one by one"},
    {0},
};

static const struct counter_spec counters[] = {
    [DART_COUNT_ENTRIES] = {"location_entries", true, "entries that anchors keep"},
    [DART_COUNT_UNADDRESSED] = {"unaddressed", true, "nodes with no address of their own"},
    [DART_COUNT_FOUNDINGS] = {"foundings", false, "networks started"},
    [DART_COUNT_JOINS] = {"joins", false, "addresses taken from an empty subtree"},
    [DART_COUNT_GRANTS] = {"grants", false, "addresses taken as a member of a group"},
    [DART_COUNT_CONFLICTS] = {"conflicts", false, "addresses given up after a split or a merge"},
    [DART_COUNT_RENUMBERINGS] = {"renumberings", false, "requests to number the network afresh"},
    [DART_COUNT_LOOKUPS] = {"lookups", false, "requests for an address"},
    [DART_COUNT_BUFFERED_LOOKUPS] = {"buffered_lookups", false, "requests that had to wait"},
    [DART_COUNT_HAND_OFFS] = {"hand_offs", false, "entries and requests passed to a nearer anchor"},
    [DART_COUNT_REDIRECTIONS] = {"redirections", false, "times a relay gave data a newer address"},
    [DART_COUNT_REROUTES] = {"reroutes", false, "packets routed again after link feedback"},
    [DART_COUNT_MALFORMED] = {"malformed", false, "messages that could not be read"},
    {0},
};

static const char *const message_types[] = {
    [DART_UPDATE] = "UPDATE",
    [DART_PUBLISH] = "PUBLISH",
    [DART_REQUEST] = "REQUEST",
    [DART_REPLY] = "REPLY",
    NULL,
};

static nanos tick(const void *config)
{
    return ((const struct dart_config *)config)->update_interval / 8;
}

static void *start(struct node *node, const void *config)
{
    struct memory *account = &node->memory;
    struct dart *dart = memory_alloc(account, sizeof *dart);
    dart->node = node;
    dart->config = config;
    dart->sequence = (uint16_t)(node->first_sequence - 1);
    dart->listen_until = node_now(node) + dart_intervals(dart, LISTENING_INTERVALS);
    map_init(&dart->neighbours, account, sizeof(struct dart_neighbour));
    map_init(&dart->retired, account, sizeof(struct dart_retired));
    map_init(&dart->entries, account, sizeof(struct dart_location));
    map_init(&dart->cache, account, sizeof(struct dart_location));
    map_init(&dart->lookups, account, sizeof(struct dart_lookup));
    packet_buffer_init(&dart->waiting, node, dart->config->buffer_packets,
                       dart->config->buffer_time);
    timer_init(&dart->update_timer, dart_update_send, dart);
    timer_init(&dart->review_timer, dart_review, dart);
    dart_allocation_release(dart);
    /* A node that starts beside a network hears all its neighbours before it chooses among them. */
    dart->next_join = node_now(node) + dart_intervals(dart, 2);
    node_set_timer(node, &dart->update_timer, node_jitter(node, dart->config->update_interval));
    return dart;
}

static void stop(void *instance)
{
    struct dart *dart = instance;
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours)
        ARRAY_FREE(&neighbour->routes);
    map_free(&dart->neighbours);
    map_free(&dart->retired);
    map_free(&dart->entries);
    map_free(&dart->cache);
    map_free(&dart->lookups);
    ARRAY_FREE(&dart->grants);
    ARRAY_FREE(&dart->questions);
    packet_buffer_free(&dart->waiting);
    memory_free(dart);
}

static void receive(void *instance, const struct datagram *datagram)
{
    struct dart *dart = instance;
    bool read = datagram->port == DART_UPDATE_PORT
                    ? dart_update_receive(dart, datagram)
                    : !datagram->broadcast && (dart_data_receive(dart, datagram) ||
                                               dart_location_receive(dart, datagram));
    if (!read)
        node_count(dart->node, DART_COUNT_MALFORMED, 1);
}

const struct protocol dart_protocol = {
    .name = "dart",
    .summary = "Dynamic Address Routing: addresses that follow the topology, a route for each bit",
    .forwarding = FORWARD_BY_HEADER,
    .header_size = IP_HEADER_SIZE + UDP_HEADER_SIZE + DART_DATA_HEADER_SIZE,
    .ports = {{DART_UPDATE_PORT, true}, {DART_ROUTED_PORT, false}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct dart_config),
    .tick = tick,
    .inspect = dart_inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .route_packet = dart_route_packet,
    .link_failed = dart_link_failed,
    .roles = dart_roles,
    .outline = dart_outline,
    .describe = dart_describe,
};
