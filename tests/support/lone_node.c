#include "tests/support/lone_node.h"

#include <assert.h>
#include <jansson.h>

#include "base/wire.h"
#include "emulator/model/address.h"
#include "node/core/cluster_tree.h"

static size_t count_names(const char *const *names)
{
    size_t count = 0;
    while (names && names[count])
        count++;
    return count;
}

struct inspection checked_inspect(const struct protocol *protocol, const struct datagram *datagram)
{
    struct inspection inspection = {0};
    protocol->inspect(datagram, &inspection);
    size_t types = count_names(protocol->message_types), bytes = 0;
    for (size_t type = 0; type < types; type++)
        bytes += inspection.by_type[type].bytes;
    static const struct inspection empty;
    assert(memcmp(inspection.by_type + types, empty.by_type,
                  (PROTOCOL_MESSAGE_TYPES_MAX - types) * sizeof *empty.by_type) == 0);
    assert(bytes <= datagram->size);
    assert(!inspection.inner ||
           (inspection.inner >= datagram->bytes && inspection.inner_size <= datagram->size &&
            inspection.inner + inspection.inner_size <= datagram->bytes + datagram->size));
    return inspection;
}

/* ---- What the node does ---- */

/* Lets ASan see every byte. The barrier keeps the compiler from leaving the copy out. */
static void read_whole(const uint8_t *bytes, size_t size)
{
    static uint8_t copy[LINK_MTU];
    assert(size <= sizeof copy);
    if (size)
        memcpy(copy, bytes, size);
    __asm__ volatile("" : : "r"(copy) : "memory");
}

static void transmit(void *context, ipv4 neighbour, const uint8_t *packet, size_t size)
{
    struct lone_node *lone = context;
    struct ip_packet ip;
    bool whole = ip_parse(packet, size, &ip) && ip.size == size;
    assert(whole && size <= LINK_MTU);
    if (neighbour == IPV4_BROADCAST) {
        read_whole(packet, size);
        return;
    }
    struct lone_unicast *unicast = &lone->unicasts[lone->unicast_count++ % LONE_UNICASTS_KEPT];
    unicast->neighbour = neighbour;
    unicast->size = size;
    memcpy(unicast->packet, packet, size);
}

static void send_datagram(void *context, const struct datagram *datagram)
{
    struct lone_node *lone = context;
    checked_inspect(lone->node.protocol, datagram);
    if (datagram->port == PORT_RAW) {
        transmit(lone, datagram->peer, datagram->bytes, datagram->size);
        assert(ip_checksum_holds(datagram->bytes));
    } else if (datagram->broadcast || !lone->node.link_feedback) {
        read_whole(datagram->bytes, datagram->size);
    } else {
        uint8_t packet[LINK_MTU];
        struct ip_packet ip = {.source = lone->node.address,
                               .destination = datagram->peer,
                               .ttl = datagram->ttl,
                               .source_port = datagram->port,
                               .destination_port = datagram->port,
                               .payload = datagram->bytes,
                               .payload_size = datagram->size};
        transmit(lone, datagram->peer, packet, ip_build_udp(packet, &ip));
    }
}

static void deliver(UNUSED void *context, const uint8_t *packet, size_t size)
{
    read_whole(packet, size);
}

static void drop(UNUSED void *context, const uint8_t *packet, size_t size, enum drop_reason reason)
{
    assert(reason < DROP_REASON_COUNT);
    read_whole(packet, size);
}

static const struct node_host checking_host = {
    .send = send_datagram, .forward = transmit, .deliver = deliver, .drop = drop};

/* ---- What it says of itself ---- */

static void check_description(const struct node *node)
{
    char *text = node_describe(node);
    json_t *state = json_loads(text, JSON_REJECT_DUPLICATES, NULL);
    const json_t *neighbours = json_object_get(state, "neighbours");
    assert(json_is_array(neighbours));
    for (size_t i = 0; i < json_array_size(neighbours); i++)
        assert(json_is_string(json_object_get(json_array_get(neighbours, i), "address")));
    json_decref(state);
    memory_free(text);
}

static void check_outline(const struct node *node)
{
    struct outline outline = {0};
    if (!node->protocol->outline)
        return;
    node->protocol->outline(node->instance, &outline);
    assert(outline.role < MAX(count_names(node->protocol->roles), 1));
    assert(outline.link_count <= OUTLINE_LINKS_MAX);
}

/* A size that has gone below zero is huge. */
static void check_stats(const struct node *node)
{
    const struct counter_spec *counter = node->protocol->counters;
    for (size_t i = 0; i < PROTOCOL_COUNTERS_MAX; i++) {
        assert(node->stats->counters[i] <= (counter->name ? INT32_MAX : 0));
        counter += counter->name != NULL;
    }
    assert(node->stats->table_size <= INT32_MAX);
}

/* ---- What happens to it ---- */

static void *choose_config(const struct protocol *protocol, unsigned flipped_mask)
{
    char *config = protocol_new_config(protocol);
    for (const struct option_spec *option = protocol->options; option->name; option++) {
        if (option->kind != QUANTITY_FLAG)
            continue;
        *(bool *)(config + option->offset) ^= flipped_mask & 1;
        flipped_mask >>= 1;
    }
    struct error error;
    if (protocol->check_config && !protocol->check_config(config, &error))
        option_set_defaults(protocol->options, config);
    return config;
}

struct lone_node *lone_node_new(const struct protocol *protocol, const struct history *history)
{
    struct lone_node *lone = memory_alloc(NULL, sizeof *lone);
    lone->config = choose_config(protocol, history->flipped_mask);
    lone->node = (struct node){.address = address_of_node(history->node),
                               .cluster = history->cluster > CLUSTER_MAX
                                              ? CLUSTER_UNTOLD + LONE_NODE_CLUSTER_SIZE
                                              : history->cluster,
                               .link_feedback = history->link_feedback,
                               .protocol = protocol,
                               .config = lone->config,
                               .host = &checking_host,
                               .host_context = lone,
                               .stats = &lone->stats};
    node_seed(&lone->node, LONE_NODE_SEED, 0);
    if (history->wrapping)
        lone->node.first_sequence = UINT32_MAX - 2;
    node_start(&lone->node, 0);
    return lone;
}

void lone_node_free(struct lone_node *lone)
{
    check_stats(&lone->node);
    node_stop(&lone->node);
    memory_free(lone->config);
    memory_free(lone);
}

void lone_node_wait(struct lone_node *lone, nanos duration)
{
    nanos end = node_now(&lone->node) + duration;
    while (node_next_timer(&lone->node) <= end) {
        node_set_time(&lone->node, node_next_timer(&lone->node));
        node_run_timers(&lone->node);
    }
    node_set_time(&lone->node, end);
}

/* Mends an IP packet's length and checksum, which hardly any alteration would leave right. */
static void seal(uint8_t *packet, size_t size)
{
    struct ip_packet ip;
    uint8_t model[60];
    if (size < IP_HEADER_SIZE)
        return;
    wire_store16(packet + 2, size);
    if (!ip_parse(packet, size, &ip))
        return;
    ip.payload_size = size - ip_header_size(packet);
    ip_build_header(packet, &ip, memcpy(model, packet, ip_header_size(packet)));
}

/* Here and below, a block of the exact size lets ASan see a read past its end, or after the call.
 */
static void receive(struct lone_node *lone, const struct stimulus *stimulus)
{
    const struct protocol *protocol = lone->node.protocol;
    struct datagram datagram = stimulus_datagram(stimulus, protocol);
    uint8_t *bytes = memory_copy(NULL, datagram.bytes, datagram.size);
    if (datagram.port == PORT_RAW && !stimulus->unsealed)
        seal(bytes, datagram.size);
    datagram.bytes = bytes;
    checked_inspect(protocol, &datagram);
    node_receive(&lone->node, &datagram);
    memory_free(bytes);
}

static void route(struct lone_node *lone, const struct stimulus *stimulus)
{
    struct node *node = &lone->node;
    size_t size = MIN(stimulus->size, protocol_mtu(node->protocol));
    uint8_t *packet = memory_copy(NULL, stimulus->bytes, size);
    struct ip_packet ip;
    seal(packet, size);
    if (ip_parse(packet, size, &ip) && ipv4_is_unicast(ip.destination) &&
        ip.destination != node->address) {
        ipv4 next_hop = route_table_lookup(&node->routes, ip.destination);
        if (next_hop)
            transmit(lone, next_hop, packet, size);
        else if (node->protocol->forwarding != FORWARD_BY_TABLE)
            node->protocol->route_packet(node->instance, packet, size);
    }
    memory_free(packet);
}

static struct lone_unicast *find_unicast(struct lone_node *lone, ipv4 neighbour)
{
    struct lone_unicast *latest = NULL;
    for (size_t age = 1; age <= MIN(lone->unicast_count, LONE_UNICASTS_KEPT); age++) {
        struct lone_unicast *one =
            &lone->unicasts[(lone->unicast_count - age) % LONE_UNICASTS_KEPT];
        if (one->neighbour && one->neighbour == neighbour)
            return one;
        if (one->neighbour && !latest)
            latest = one;
    }
    return latest;
}

static void fail_link(struct lone_node *lone, ipv4 wanted)
{
    struct node *node = &lone->node;
    struct lone_unicast *unicast = find_unicast(lone, wanted);
    if (!unicast || !node->link_feedback || !node->protocol->link_failed)
        return;
    ipv4 neighbour = unicast->neighbour;
    uint8_t *packet = memory_copy(NULL, unicast->packet, unicast->size);
    unicast->neighbour = 0;
    node_link_failed(node, 0, neighbour, packet, unicast->size);
    memory_free(packet);
}

static void see_packet(struct node *node, const struct stimulus *stimulus)
{
    struct reader reader = reader_of(stimulus->bytes, stimulus->size);
    ipv4 source = reader_u32(&reader), destination = reader_u32(&reader);
    if (node->protocol->packet_seen && ipv4_is_unicast(destination))
        node->protocol->packet_seen(node->instance, source, destination);
}

void lone_node_play(struct lone_node *lone, const struct stimulus *stimulus)
{
    lone_node_wait(lone, stimulus->wait);
    switch (stimulus->kind) {
    case STIMULUS_DATAGRAM:
        receive(lone, stimulus);
        break;
    case STIMULUS_DATA:
        route(lone, stimulus);
        break;
    case STIMULUS_LINK_FAILURE:
        fail_link(lone, stimulus->peer);
        break;
    case STIMULUS_PACKET_SEEN:
        see_packet(&lone->node, stimulus);
        break;
    case STIMULUS_CLUSTER:
        node_set_cluster(&lone->node, stimulus->peer % (CLUSTER_MAX + 1));
        break;
    default:
        check_description(&lone->node);
        check_outline(&lone->node);
        check_stats(&lone->node);
    }
}

size_t lone_node_memory(const struct lone_node *lone)
{
    const struct node *node = &lone->node;
    return node->memory.bytes + node->timers.heap.count * sizeof(struct timer_entry) +
           (node->routes.count + node->routes.groups.count + node->routes.prefixes.count) *
               sizeof(struct route_change);
}
