/* AODV's descriptor, and the traffic between a node and its router. */
#include "node/proto/aodv/aodv.h"

#include "node/core/retry.h"

/* The first four are the wire's types, less one. */
static const char *const message_types[] = {"RREQ", "RREP", "RERR", "RREP_ACK", "HELLO", NULL};

enum {
    TYPE_HELLO = 4,
};

static const struct counter_spec counters[] = {
    AODV_COUNTER_SPECS,
    {"blacklistings", false, "neighbours ignored because they did not hear a reply or a probe"},
    {"probes", false, "replies sent only to ask for an acknowledgement"},
    {"malformed", false, "datagrams that were not a valid message"},
    {0},
};

static void send_message(void *context, uint32_t neighbour, const struct aodv_message *message)
{
    struct aodv *aodv = context;
    if (message->type != AODV_RREP || aodv->feedback) {
        aodv_outbox_send(aodv, neighbour, message);
        return;
    }
    struct aodv_message asking = {.type = AODV_RREP, .ttl = message->ttl, .reply = message->reply};
    asking.reply.acknowledge = true;
    aodv_outbox_send(aodv, neighbour, &asking);
    aodv_link_expect_ack(aodv, neighbour);
}

static void forward(void *context, ipv4 destination, uint32_t neighbour, const uint8_t *packet,
                    size_t size)
{
    struct aodv *aodv = context;
    aodv_link_use(aodv, neighbour);
    aodv_hello_note_data(aodv);
    if (aodv_link_is_usable(aodv, neighbour)) {
        node_set_route(aodv->node, destination, neighbour);
        node_forward(aodv->node, neighbour, packet, size);
    } else {
        packet_buffer_hold(&aodv->waiting, neighbour, packet, size);
    }
}

/* One last packet is not worth a probe, or a place in the kernel's table. */
static void forward_expired(void *context, uint32_t neighbour, const uint8_t *packet, size_t size)
{
    struct aodv *aodv = context;
    if (aodv_link_is_usable(aodv, neighbour))
        node_forward(aodv->node, neighbour, packet, size);
    else
        node_drop(aodv->node, packet, size, DROP_NO_ROUTE);
}

/* A route over an unproven link stays out of the kernel, so its first packet comes to `forward`. */
static void route_changed(void *context, ipv4 destination, uint32_t neighbour)
{
    struct aodv *aodv = context;
    if (neighbour && aodv_link_is_usable(aodv, neighbour))
        node_set_route(aodv->node, destination, neighbour);
    else
        node_remove_route(aodv->node, destination);
    node_set_table_size(aodv->node, aodv_router_table_size(aodv->router));
}

static void *start(struct node *node, const void *config)
{
    struct aodv *aodv = memory_alloc(&node->memory, sizeof *aodv);
    aodv->node = node;
    aodv->config = config;
    aodv->feedback = node->link_feedback && aodv->config->use_link_feedback;
    aodv->settings = aodv_settings_for(config, aodv->feedback);
    aodv->feedback |= !aodv->config->notice_breaks; /* it then waits for reports that it ignores */
    struct aodv_owner owner = {.context = aodv,
                               .send = send_message,
                               .forward = forward,
                               .forward_expired = forward_expired,
                               .route_changed = route_changed};
    aodv->router = aodv_router_new(node, &aodv->settings, &owner);
    aodv->outbox.node = node;
    aodv->last_broadcast = node_now(node) - aodv->config->hello_interval;
    aodv_hello_init(aodv);
    aodv_links_init(aodv);
    return aodv;
}

static void stop(void *instance)
{
    struct aodv *aodv = instance;
    aodv_links_free(aodv);
    send_queue_free(&aodv->outbox);
    aodv_router_free(aodv->router);
    memory_free(aodv);
}

static void receive_hello(struct aodv *aodv, ipv4 neighbour, const struct aodv_reply *hello)
{
    if (hello->destination != neighbour || hello->hops)
        node_count(aodv->node, AODV_MALFORMED, 1);
    else if (aodv_link_hear(aodv, neighbour, hello))
        aodv_router_hear(aodv->router, neighbour, hello);
}

/* A reply to a request that went out from here shows that the link works both ways. */
static void acknowledge_reply(struct aodv *aodv, ipv4 neighbour, const struct aodv_reply *reply)
{
    if (reply->acknowledge)
        aodv_outbox_send(aodv, neighbour, &(struct aodv_message){.type = AODV_RREP_ACK, .ttl = 1});
    if (aodv_router_asked_for(aodv->router, reply))
        aodv_link_confirm(aodv, neighbour);
}

static void receive(void *instance, const struct datagram *datagram)
{
    struct aodv *aodv = instance;
    ipv4 neighbour = datagram->peer;
    struct aodv_message message;
    if (!aodv_message_read(datagram->bytes, datagram->size, datagram->ttl, &message)) {
        node_count(aodv->node, AODV_MALFORMED, 1);
        return;
    }
    if (message.type == AODV_RREP && datagram->broadcast) {
        receive_hello(aodv, neighbour, &message.reply);
        return;
    }
    if (message.type == AODV_RREP)
        acknowledge_reply(aodv, neighbour, &message.reply);
    else if (message.type == AODV_RREP_ACK)
        aodv_link_confirm(aodv, neighbour);
    if (!aodv_link_hear(aodv, neighbour, NULL) && message.type != AODV_RERR)
        return;
    aodv_router_receive(aodv->router, neighbour, &message);
    if (message.type == AODV_RREQ || message.type == AODV_RREP)
        aodv_router_hear(aodv->router, neighbour, NULL);
}

static void route_packet(void *instance, const uint8_t *packet, size_t size)
{
    struct aodv *aodv = instance;
    aodv_router_route(aodv->router, packet, size);
}

static void packet_seen(void *instance, ipv4 source, ipv4 destination)
{
    struct aodv *aodv = instance;
    ipv4 next_hop = aodv_router_use(aodv->router, source, destination);
    if (next_hop) {
        aodv_router_keep(aodv->router, next_hop);
        aodv_link_use(aodv, next_hop);
    }
    aodv_hello_note_data(aodv);
}

void aodv_retry(void *context, const uint8_t *packet, size_t size)
{
    struct aodv *aodv = context;
    uint8_t copy[LINK_MTU];
    if (retry_copy(aodv->node, packet, size, copy))
        aodv_router_route(aodv->router, copy, size);
}

/*
 * Only data breaks a link (section 6.11). Replies come in bursts and collide, and if that broke
 * routes, their repairs would bring more bursts.
 */
static void link_failed(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size)
{
    struct aodv *aodv = instance;
    struct ip_packet parsed;
    if (!aodv->feedback || !aodv->config->notice_breaks || !ip_parse(packet, size, &parsed))
        return;
    if (parsed.destination_port == AODV_PORT && parsed.source == aodv->node->address) {
        if (parsed.payload_size && parsed.payload[0] == AODV_RREP)
            aodv_link_blacklist(aodv, neighbour);
        return;
    }
    /* The packet counts as use, so that its route is worth repairing. */
    aodv_router_use(aodv->router, parsed.source, parsed.destination);
    aodv_router_break_link(aodv->router, neighbour);
    aodv_retry(aodv, packet, parsed.size);
}

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    struct aodv_message message;
    if (!aodv_message_read(datagram->bytes, datagram->size, datagram->ttl, &message))
        return;
    bool hello = message.type == AODV_RREP && datagram->broadcast;
    inspection_add(inspection, hello ? TYPE_HELLO : message.type - 1, datagram->size);
}

/* Use is reported in batches, often enough to keep routes alive and to start HELLOs in time. */
static nanos tick(const void *options)
{
    const struct aodv_config *config = options;
    nanos timeout = aodv_settings_for(config, false).active_route_timeout;
    return MIN(config->hello_interval / 4, timeout / 8);
}

static unsigned hop_limit(const void *config)
{
    return (unsigned)((const struct aodv_config *)config)->router.net_diameter;
}

const struct protocol aodv_protocol = {
    .name = "aodv",
    .summary = "Ad hoc On-Demand Distance Vector routing (RFC 3561)",
    .forwarding = FORWARD_ON_DEMAND,
    .ports = {{AODV_PORT, false}},
    .message_types = message_types,
    .counters = counters,
    .options = aodv_options,
    .config_size = sizeof(struct aodv_config),
    .hop_limit = hop_limit,
    .check_config = aodv_check_config,
    .tick = tick,
    .inspect = inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .route_packet = route_packet,
    .packet_seen = packet_seen,
    .link_failed = link_failed,
    .describe = aodv_describe,
};
