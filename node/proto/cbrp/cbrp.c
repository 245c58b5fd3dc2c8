/* The descriptor: options, counters, and an instance's life. */
#include "node/proto/cbrp/cbrp.h"

#include "node/lib/fresh_id.h"
#include "node/proto/cbrp/state.h"

#define FIELD(name) offsetof(struct cbrp_config, name)

static const struct option_spec options[] = {
    {"hello-interval", QUANTITY_TIME, FIELD(hello_interval), "2s", 0.1, 600, "time between hellos"},
    {"hello-loss", QUANTITY_INTEGER, FIELD(hello_loss), "1", 0, 100,
     "hellos that a neighbour may miss in a row"},
    {"contention-period", QUANTITY_TIME, FIELD(contention_period), "1.5s", 0.01, 600,
     "how long two heads may be neighbours"},
    {"undecided-period", QUANTITY_TIME, FIELD(undecided_period), "2s", 0.05, 600,
     "a node without a head elects itself after one to two of these"},
    {"one-way-links", QUANTITY_FLAG, FIELD(one_way_links), "true", 0, 1,
     "join clusters by pairs of opposite one-way links"},
    {"request-timeout", QUANTITY_TIME, FIELD(request_timeout), "200ms", 0.01, 60,
     "the first wait for a route reply; each further one doubles"},
    {"max-request-timeout", QUANTITY_TIME, FIELD(max_request_timeout), "2s", 0.01, 600,
     "the longest wait for a route reply"},
    {"route-lifetime", QUANTITY_TIME, FIELD(route_lifetime), "10s", 0.1, 3600,
     "how long an unused route is cached"},
    {"buffer-time", QUANTITY_TIME, FIELD(buffer_time), "5s", 0.01, 600,
     "how long a source holds data for want of a route"},
    {"buffer-packets", QUANTITY_INTEGER, FIELD(buffer_packets), "256", 1, 65536,
     "the most packets that a source holds"},
    {"shorten", QUANTITY_FLAG, FIELD(shorten), "true", 0, 1,
     "skip to the furthest neighbour on a packet's route"},
    {"repair", QUANTITY_FLAG, FIELD(repair), "true", 0, 1,
     "route a packet round an unreachable next hop"},
    {"max-repairs", QUANTITY_INTEGER, FIELD(max_repairs), "4", 0, 100,
     "how often one packet may be given another next hop"},
    {"acks", QUANTITY_FLAG, FIELD(acks), "true", 0, 1,
     "without link feedback, acknowledge each hop of data and replies"},
    {"ack-timeout", QUANTITY_TIME, FIELD(ack_timeout), "50ms", 0.001, 60,
     "the shortest wait for an acknowledgement"},
    {"ack-retries", QUANTITY_INTEGER, FIELD(ack_retries), "2", 0, 100,
     "retransmissions before a next hop counts as unreachable"},
    {0},
};

static const struct counter_spec counters[] = {
    [CBRP_COUNT_HEADS] = {"cluster_heads", true, "clusters"},
    [CBRP_COUNT_UNDECIDED] = {"undecided", true, "nodes in no cluster"},
    [CBRP_COUNT_ELECTIONS] = {"elections", false, "nodes that became heads"},
    [CBRP_COUNT_RESIGNATIONS] = {"resignations", false, "heads that lost a contention"},
    [CBRP_COUNT_TRIGGERED_HELLOS] = {"triggered_hellos", false, "hellos sent ahead of their time"},
    [CBRP_COUNT_ONE_WAY_LINKS] = {"one_way_links", false,
                                  "ways to an adjacent head found by a link search"},
    [CBRP_COUNT_DISCOVERIES] = {"discoveries", false, "route discoveries started"},
    [CBRP_COUNT_FAILED_DISCOVERIES] = {"failed_discoveries", false, "discoveries with no answer"},
    [CBRP_COUNT_SHORTENINGS] = {"shortenings", false, "times a packet skipped nodes of its route"},
    [CBRP_COUNT_REPAIRS] = {"repairs", false, "times a packet was routed round its next hop"},
    [CBRP_COUNT_GRATUITOUS_REPLIES] = {"gratuitous_replies", false,
                                       "changed routes reported to their sources"},
    [CBRP_COUNT_ROUTE_ERRORS] = {"route_errors", false, "route errors originated"},
    [CBRP_COUNT_RETRANSMISSIONS] = {"retransmissions", false,
                                    "messages sent again for want of an ack"},
    [CBRP_COUNT_MALFORMED] = {"malformed", false, "messages that could not be read"},
    {0},
};

static const char *const message_types[] = {
    [CBRP_HELLO] = "HELLO",
    [CBRP_REQUEST] = "RREQ",
    [CBRP_REPLY] = "RREP",
    [CBRP_ERROR] = "RERR",
    [CBRP_ACK] = "ACK",
    [CBRP_LINK_SEARCH] = "LINK_SEARCH",
    [CBRP_LINK_REPLY] = "LINK_REPLY",
    NULL,
};

static bool check_config(const void *settings, struct error *error)
{
    const struct cbrp_config *config = settings;
    if (config->max_request_timeout < config->request_timeout)
        return error_set(error, "max-request-timeout must be at least request-timeout");
    return true;
}

static nanos tick(const void *config)
{
    return cbrp_tick(config);
}

/* Jitter does not add up from one hello to the next, so a neighbour knows when each is due. */
static void schedule_hello(struct cbrp *cbrp, nanos step)
{
    cbrp->hello_slot = MAX(cbrp->hello_slot + step, cbrp_now(cbrp));
    timer_set(&cbrp->node->timers, &cbrp->hello_timer,
              cbrp->hello_slot + node_jitter(cbrp->node, cbrp_tick(cbrp->config)));
}

static void each_interval(void *context)
{
    struct cbrp *cbrp = context;
    cbrp_neighbours_expire(cbrp);
    cbrp_cache_expire(cbrp);
    cbrp_recent_expire(cbrp);
    cbrp_hello_send(cbrp);
    cbrp_one_way_review(cbrp);
    node_set_table_size(cbrp->node,
                        cbrp->neighbours.count + cbrp->outlets.count + cbrp->cache.count);
    schedule_hello(cbrp, cbrp->config->hello_interval);
}

static void *start(struct node *node, const void *settings)
{
    const struct cbrp_config *config = settings;
    struct memory *account = &node->memory;
    struct cbrp *cbrp = memory_alloc(account, sizeof *cbrp);
    cbrp->node = cbrp->outbox.node = node;
    cbrp->config = config;
    cbrp->next_serial = (uint16_t)node->first_sequence;
    cbrp->next_id = (uint16_t)fresh_id(node);
    cbrp->hello_slot = cbrp->hello_sent_at = node_now(node);
    map_init(&cbrp->neighbours, account, sizeof(struct cbrp_neighbour));
    map_init(&cbrp->outlets, account, sizeof(struct cbrp_outlet));
    map_init(&cbrp->link_searches, account, sizeof(struct cbrp_search));
    map_init(&cbrp->discoveries, account, sizeof(struct cbrp_search));
    map_init(&cbrp->recent, account, sizeof(struct cbrp_sighting));
    packet_buffer_init(&cbrp->waiting, node, config->buffer_packets, config->buffer_time);
    timer_init(&cbrp->role_timer, cbrp_cluster_timeout, cbrp);
    timer_init(&cbrp->hello_timer, each_interval, cbrp);
    timer_init(&cbrp->trigger_timer, cbrp_hello_triggered, cbrp);
    timer_init(&cbrp->discovery_timer, cbrp_discovery_retry, cbrp);
    timer_init(&cbrp->letter_timer, cbrp_link_timeout, cbrp);
    cbrp_take_role(cbrp, CBRP_UNDECIDED);
    schedule_hello(cbrp, node_jitter(node, config->hello_interval));
    return cbrp;
}

static void stop(void *instance)
{
    struct cbrp *cbrp = instance;
    MAP_EACH (struct cbrp_neighbour, neighbour, &cbrp->neighbours)
        memory_free(neighbour->bytes);
    ARRAY_EACH (letter, &cbrp->letters)
        memory_free(letter->bytes);
    map_free(&cbrp->neighbours);
    map_free(&cbrp->outlets);
    map_free(&cbrp->link_searches);
    map_free(&cbrp->discoveries);
    map_free(&cbrp->recent);
    packet_buffer_free(&cbrp->waiting);
    send_queue_free(&cbrp->outbox);
    ARRAY_FREE(&cbrp->cache);
    ARRAY_FREE(&cbrp->letters);
    memory_free(cbrp);
}

static bool may_be_broadcast(const struct cbrp_message *message)
{
    if (message->type == CBRP_REQUEST)
        return !message->stop;
    return message->type == CBRP_LINK_SEARCH || message->type == CBRP_LINK_REPLY;
}

static bool receive_message(struct cbrp *cbrp, const struct datagram *datagram)
{
    struct cbrp_message message;
    if (!cbrp_read_message(datagram->bytes, datagram->size, &message) ||
        (datagram->broadcast && !may_be_broadcast(&message)))
        return false;
    if (!cbrp_link_accept(cbrp, datagram->peer, &message))
        return true;
    if (message.type == CBRP_DATA)
        cbrp_data_receive(cbrp, &message);
    else if (message.type == CBRP_REQUEST)
        cbrp_request_receive(cbrp, datagram->peer, &message);
    else if (message.type == CBRP_LINK_SEARCH || message.type == CBRP_LINK_REPLY)
        cbrp_one_way_receive(cbrp, datagram->peer, &message);
    else if (message.type == CBRP_ERROR || (message.flags & CBRP_GRATUITOUS))
        cbrp_feedback_receive(cbrp, &message);
    else
        cbrp_reply_receive(cbrp, &message);
    return true;
}

static void receive(void *instance, const struct datagram *datagram)
{
    struct cbrp *cbrp = instance;
    bool valid = datagram->port == CBRP_HELLO_PORT ? cbrp_hello_receive(cbrp, datagram)
                                                   : receive_message(cbrp, datagram);
    node_count(cbrp->node, CBRP_COUNT_MALFORMED, !valid);
}

static void route_packet(void *instance, const uint8_t *packet, size_t size)
{
    cbrp_data_send(instance, packet, size, 0);
}

static unsigned hop_limit(UNUSED const void *config)
{
    return CBRP_ROUTE_MAX - 1;
}

const struct protocol cbrp_protocol = {
    .name = "cbrp",
    .summary = "Cluster Based Routing Protocol: source routes, found over heads and gateways",
    .forwarding = FORWARD_BY_HEADER,
    .header_size = IP_HEADER_SIZE + UDP_HEADER_SIZE + CBRP_DATA_HEADER_MAX,
    .ports = {{CBRP_HELLO_PORT, true}, {CBRP_ROUTING_PORT, false}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct cbrp_config),
    .hop_limit = hop_limit,
    .check_config = check_config,
    .tick = tick,
    .inspect = cbrp_inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .route_packet = route_packet,
    .link_failed = cbrp_link_failed,
    .roles = cbrp_roles,
    .outline = cbrp_outline,
    .describe = cbrp_describe,
};
