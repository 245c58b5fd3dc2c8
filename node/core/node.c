#include "node/core/node.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>

#include "node/core/cluster_tree.h"
#include "node/core/retry.h"

static bool is_other_node(const struct node *node, ipv4 address)
{
    return ipv4_is_unicast(address) && address != node->address;
}

static interface_set usable_interfaces(const struct node *node)
{
    return ((1u << MAX(node->interface_count, 1)) - 1) & ~node->unusable;
}

unsigned node_interface_to(const struct node *node, ipv4 neighbour)
{
    if (node->interface_count < 2)
        return 0;
    return neighbour_links_choose(&node->links, neighbour, usable_interfaces(node));
}

bool node_set_interface_usable(struct node *node, unsigned interface, bool usable)
{
    interface_set before = node->unusable;
    node->unusable = usable ? before & ~(1u << interface) : before | 1u << interface;
    return node->unusable != before;
}

static void send_on(struct node *node, struct datagram datagram, unsigned interfaces)
{
    for (; interfaces; interfaces &= interfaces - 1) {
        datagram.interface = (uint8_t)__builtin_ctz(interfaces);
        node->host->send(node->host_context, &datagram);
    }
}

void node_send(struct node *node, const struct datagram *datagram)
{
    if (datagram->port == PORT_RAW)
        assert(datagram->size <= LINK_MTU && node->protocol->ip_protocol);
    else
        assert(datagram->size <= UDP_PAYLOAD_MAX &&
               protocol_find_port(node->protocol, datagram->port));
    struct datagram sent = *datagram;
    sent.ttl = MAX(sent.ttl, 1);
    sent.broadcast = sent.peer == IPV4_BROADCAST;
    if (sent.broadcast) {
        send_on(node, sent, usable_interfaces(node));
    } else if (is_other_node(node, sent.peer)) {
        send_on(node, sent, 1u << node_interface_to(node, sent.peer));
        /* Such a protocol may never broadcast, so only a copy can show that a cable is mended. */
        if (sent.port == PORT_RAW && node->interface_count > 1)
            send_on(node, sent,
                    neighbour_links_take_retries(&node->links, sent.peer, usable_interfaces(node),
                                                 node_now(node)));
    }
}

void node_forward(struct node *node, ipv4 next_hop, const uint8_t *packet, size_t size)
{
    if (is_other_node(node, next_hop))
        node->host->forward(node->host_context, next_hop, packet, size);
    else
        node_drop(node, packet, size, DROP_NO_ROUTE);
}

void node_deliver(struct node *node, const uint8_t *packet, size_t size)
{
    struct ip_packet parsed;
    if (ip_parse(packet, size, &parsed) && parsed.destination == node->address)
        node->host->deliver(node->host_context, packet, parsed.size);
    else
        node_drop(node, packet, size, DROP_MALFORMED);
}

void node_drop(struct node *node, const uint8_t *packet, size_t size, enum drop_reason reason)
{
    node->host->drop(node->host_context, packet, size, reason);
}

bool node_must_route(struct node *node, const uint8_t *packet, size_t size,
                     struct ip_packet *parsed)
{
    if (!ip_parse(packet, size, parsed) || parsed->size > protocol_mtu(node->protocol))
        node_drop(node, packet, size, DROP_MALFORMED);
    else if (parsed->destination == node->address)
        node_deliver(node, packet, size);
    else if (!ipv4_is_unicast(parsed->destination))
        node_drop(node, packet, size, DROP_NO_ROUTE);
    else
        return true;
    return false;
}

static void change_route(struct node *node, struct route_change change)
{
    if (route_table_apply(&node->routes, change) && node->host->route_changed)
        node->host->route_changed(node->host_context, change);
}

void node_set_route(struct node *node, ipv4 destination, ipv4 next_hop)
{
    if (is_other_node(node, destination) && is_other_node(node, next_hop))
        change_route(node, (struct route_change){destination, next_hop, 0});
}

void node_set_group_route(struct node *node, ipv4 destination, uint32_t group)
{
    assert(group && group <= ROUTE_GROUP_MAX);
    if (is_other_node(node, destination))
        change_route(node, (struct route_change){destination, 0, group});
}

void node_remove_route(struct node *node, ipv4 destination)
{
    if (destination)
        change_route(node, (struct route_change){destination, 0, 0});
}

void node_set_group(struct node *node, uint32_t group, ipv4 next_hop)
{
    assert(group && group <= ROUTE_GROUP_MAX);
    if (!next_hop || is_other_node(node, next_hop))
        change_route(node, (struct route_change){0, next_hop, group});
}

void node_set_prefix_route(struct node *node, struct prefix prefix, ipv4 next_hop)
{
    assert(prefix.length <= 32 && prefix_contains(prefix, prefix.address));
    /* A short prefix, such as the default route's, may start below the first unicast address. */
    bool possible = ipv4_is_unicast(prefix.address) || (!prefix.address && prefix.length < 8);
    if (possible && (!next_hop || is_other_node(node, next_hop)))
        change_route(node,
                     (struct route_change){prefix.address, next_hop, ROUTE_PREFIX + prefix.length});
}

void node_notice(struct node *node, const char *format, ...)
{
    if (!node->host->notice)
        return;
    char text[256];
    va_list values;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    node->host->notice(node->host_context, text);
}

void node_seed(struct node *node, uint64_t seed, uint32_t start_count)
{
    node->rng = rng_stream(seed, "node", map_pair_key(start_count, node->address));
    node->first_sequence = 1;
}

void node_start(struct node *node, nanos now)
{
    if (node->cluster > CLUSTER_UNTOLD) {
        node->cluster_size = node->cluster - CLUSTER_UNTOLD;
        node->cluster = 0;
    }
    node->memory = (struct memory){0};
    node->timers = (struct timer_queue){.now = now};
    route_table_init(&node->routes);
    neighbour_links_init(&node->links);
    node->instance = node->protocol->start(node, node->config);
    node->stats->memory_bytes = node->memory.bytes;
}

void node_stop(struct node *node)
{
    /* The timers are forgotten first, so that the instance can free them in any order. */
    ARRAY_EACH (entry, &node->timers.heap)
        entry->timer->position = 0;
    timer_queue_free(&node->timers);
    node->protocol->stop(node->instance);
    node->instance = NULL;
    assert(node->memory.bytes == 0);
    route_table_free(&node->routes);
    neighbour_links_free(&node->links);
}

static void report_any_move(struct node *node, ipv4 neighbour, unsigned before)
{
    if (node->host->neighbour_moved && node_interface_to(node, neighbour) != before)
        node->host->neighbour_moved(node->host_context, neighbour);
}

static void send_probe(struct node *node, ipv4 neighbour, uint8_t probe, interface_set interfaces)
{
    send_on(node, (struct datagram){neighbour, PORT_PROBE, .ttl = 1, .bytes = &probe, .size = 1},
            interfaces);
}

static void note_interface(struct node *node, const struct datagram *datagram)
{
    ipv4 sender = datagram->peer;
    if (datagram->port == PORT_RAW && node->protocol->raw_sender)
        sender = node->protocol->raw_sender(datagram);
    if (!is_other_node(node, sender))
        return;
    unsigned before = node_interface_to(node, sender);
    interface_set usable = usable_interfaces(node);
    if (datagram->port != PORT_PROBE) {
        neighbour_links_hear(&node->links, sender, datagram->interface, usable, node_now(node));
        struct due_probes due =
            neighbour_links_take_probes(&node->links, sender, usable, node_now(node));
        send_probe(node, sender, PROBE_LOST, due.lost);
        send_probe(node, sender, PROBE_ASK, due.ask);
    } else if (datagram->size == 1 && !datagram->broadcast &&
               neighbour_links_probed(&node->links, sender, datagram->interface, *datagram->bytes,
                                      node_now(node))) {
        send_probe(node, sender, *datagram->bytes | PROBE_ANSWER, 1u << datagram->interface);
    }
    report_any_move(node, sender, before);
}

/* `failed` is the next hop that it must not take, or 0. */
static void resend_by_table(struct node *node, ipv4 failed, const uint8_t *packet,
                            const struct ip_packet *ip)
{
    /* Protocols calculate their routes in a timer that is due at once. */
    timer_queue_run(&node->timers, node_now(node));
    ipv4 next_hop = route_table_lookup(&node->routes, ip->destination);
    uint8_t copy[LINK_MTU];
    if (next_hop && next_hop != failed && retry_copy(node, packet, ip->size, copy))
        node_forward(node, next_hop, copy, ip->size);
}

void node_link_failed(struct node *node, unsigned interface, ipv4 neighbour, const uint8_t *packet,
                      size_t size)
{
    struct ip_packet ip;
    bool is_ip = ip_parse(packet, size, &ip);
    const struct protocol_port *port = is_ip ? protocol_port_for(node->protocol, &ip) : NULL;
    if (port == &probe_port)
        return;
    unsigned before = node_interface_to(node, neighbour);
    bool moved = neighbour_links_fail(&node->links, neighbour, interface, usable_interfaces(node));
    if (moved)
        report_any_move(node, neighbour, before);
    else if (node->protocol->link_failed)
        node->protocol->link_failed(node->instance, neighbour, packet, size);
    if (node->protocol->forwarding == FORWARD_BY_TABLE && is_ip && !port)
        resend_by_table(node, moved ? 0 : neighbour, packet, &ip);
}

void node_receive(struct node *node, const struct datagram *datagram)
{
    if (node->interface_count > 1)
        note_interface(node, datagram);
    if (datagram->port == PORT_RAW ||
        (datagram->port != PORT_PROBE && is_other_node(node, datagram->peer)))
        node->protocol->receive(node->instance, datagram);
}

void node_set_cluster(struct node *node, uint32_t cluster)
{
    if (cluster == node->cluster)
        return;
    node->cluster = cluster;
    if (node->instance && node->protocol->cluster_changed)
        node->protocol->cluster_changed(node->instance);
}

static struct outline draw_outline(const struct node *node)
{
    struct outline outline = {0};
    if (node->protocol->outline)
        node->protocol->outline(node->instance, &outline);
    return outline;
}

void node_report_seen(struct node *node, struct map *seen)
{
    for (size_t i = 0; i < seen->count; i++)
        node->protocol->packet_seen(node->instance, seen->keys[i] >> 32, (ipv4)seen->keys[i]);
    map_clear(seen);
}

void node_run_timers(struct node *node)
{
    timer_queue_run(&node->timers, node_now(node));
    node->stats->memory_bytes = node->memory.bytes;
    if (node_now(node) >= node->next_outline) {
        node->stats->outline = draw_outline(node);
        node->next_outline = node_now(node) + SECOND / 2;
    }
}

char *node_describe(const struct node *node)
{
    struct description description = {0};
    describe_begin_object(&description, NULL);
    if (node->protocol->roles)
        describe_text(&description, "role", node->protocol->roles[draw_outline(node).role]);
    if (node->protocol->describe)
        node->protocol->describe(node->instance, &description);
    describe_end(&description);
    ARRAY_PUSH(NULL, &description.text, '\0');
    return description.text.items;
}

nanos tick_after(nanos tick, ipv4 address, nanos now)
{
    struct rng rng = {address};
    nanos phase = (nanos)rng_below(&rng, (uint64_t)tick);
    return now + tick - (now + tick - phase) % tick;
}

nanos node_next_tick(const struct node *node, nanos now)
{
    nanos tick = protocol_tick(node->protocol, node->config);
    return tick ? tick_after(tick, node->address, now) : NEVER;
}

void node_stats_clear_levels(struct node_stats *stats, const struct protocol *protocol)
{
    for (size_t i = 0; protocol->counters[i].name; i++)
        if (protocol->counters[i].level)
            stats->counters[i] = 0;
    stats->table_size = 0;
    stats->memory_bytes = 0;
    stats->outline = (struct outline){0};
}
