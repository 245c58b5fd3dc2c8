/* The descriptor: options, counters, and an instance's life. */
#include "node/proto/vsr/vsr.h"

#include "node/lib/fresh_id.h"
#include "node/proto/vsr/state.h"

#define FIELD(name) offsetof(struct vsr_config, name)

static const struct option_spec options[] = {
    {"k-cds", QUANTITY_INTEGER, FIELD(k_cds), "1", 1, VSR_K_CDS_MAX,
     "the most hops from a node to the backbone"},
    {"k-cluster", QUANTITY_INTEGER, FIELD(k_cluster), "2", 1, VSR_K_CLUSTER_MAX,
     "the most hops from a node to its cluster's head; at least k-cds"},
    {"hello-interval", QUANTITY_TIME, FIELD(hello_interval), "4s", 0.1, 600,
     "time between hellos; a neighbour expires after three"},
    {"leader-interval", QUANTITY_TIME, FIELD(leader_interval), "2s", 0.1, 600,
     "time between leader hellos; a parent is lost after two"},
    {"join-interval", QUANTITY_TIME, FIELD(join_interval), "400ms", 0.02, 60,
     "time between a dominator's tries to find the backbone or a head"},
    {"join-attempts", QUANTITY_INTEGER, FIELD(join_attempts), "10", 1, 100,
     "unanswered join requests before a branch dissolves"},
    {"request-timeout", QUANTITY_TIME, FIELD(request_timeout), "200ms", 0.01, 60,
     "wait for a route reply; the nth attempt waits n times as long"},
    {"request-retries", QUANTITY_INTEGER, FIELD(request_retries), "4", 0, 100,
     "route requests after the first"},
    {"route-lifetime", QUANTITY_TIME, FIELD(route_lifetime), "10s", 0.1, 3600,
     "how long a list of clusters is cached"},
    {"buffer-time", QUANTITY_TIME, FIELD(buffer_time), "2s", 0.01, 600,
     "how long data waits for a route"},
    {"buffer-packets", QUANTITY_INTEGER, FIELD(buffer_packets), "256", 1, 65536,
     "the most packets that wait for routes"},
    {"repair", QUANTITY_FLAG, FIELD(repair), "true", 0, 1,
     "retransmit, and try another way when a next hop fails"},
    {"acks", QUANTITY_FLAG, FIELD(acks), "true", 0, 1,
     "with repair, acknowledge each hop; if false, only link feedback starts a repair"},
    {"ack-timeout", QUANTITY_TIME, FIELD(ack_timeout), "50ms", 0.001, 60,
     "wait for a hop's acknowledgement"},
    {"ack-retries", QUANTITY_INTEGER, FIELD(ack_retries), "2", 0, 100,
     "retransmissions before a next hop counts as dead"},
    {"max-repairs", QUANTITY_INTEGER, FIELD(max_repairs), "4", 0, VSR_REPAIRS_MAX,
     "the most repairs of one packet"},
    {0},
};

static const struct counter_spec counters[] = {
    [VSR_COUNT_DOMINATORS] = {"dominators", true, "nodes on the backbone"},
    [VSR_COUNT_HEADS] = {"cluster_heads", true, "clusters"},
    [VSR_COUNT_LEADERS] = {"leaders", true, "backbone trees"},
    [VSR_COUNT_ELECTIONS] = {"elections", false, "nodes elected dominator"},
    [VSR_COUNT_RECONNECTIONS] = {"reconnections", false, "dominators that found a new parent"},
    [VSR_COUNT_MERGES] = {"merges", false, "dominators that moved to a higher leader's tree"},
    [VSR_COUNT_DISSOLUTIONS] = {"dissolutions", false, "dominators that gave up reconnecting"},
    [VSR_COUNT_STEP_DOWNS] = {"step_downs", false, "dominators that nobody needed any more"},
    [VSR_COUNT_CLUSTER_CHANGES] = {"cluster_changes", false, "nodes that left a cluster"},
    [VSR_COUNT_DISCOVERIES] = {"discoveries", false, "route discoveries started"},
    [VSR_COUNT_FAILED_DISCOVERIES] = {"failed_discoveries", false, "discoveries with no answer"},
    [VSR_COUNT_SHORTENINGS] = {"shortenings", false,
                               "times a packet skipped clusters of its route"},
    [VSR_COUNT_RETRANSMISSIONS] = {"retransmissions", false,
                                   "packets sent again for want of an ack"},
    [VSR_COUNT_REPAIRS] = {"repairs", false, "packets routed again around a dead next hop"},
    [VSR_COUNT_REDISCOVERIES] = {"rediscoveries", false,
                                 "packets held for a new route at a dead end"},
    [VSR_COUNT_ROUTE_ERRORS] = {"route_errors", false, "route errors originated"},
    [VSR_COUNT_MALFORMED] = {"malformed", false, "messages that could not be read"},
    {0},
};

static const char *const message_types[] = {
    [VSR_HELLO] = "HELLO",
    [VSR_LEADER_HELLO] = "LEADER_HELLO",
    [VSR_JOIN_REQUEST] = "JOIN_REQUEST",
    [VSR_JOIN_OFFER] = "JOIN_OFFER",
    [VSR_JOIN_ACCEPT] = "JOIN_ACCEPT",
    [VSR_REQUEST] = "RREQ",
    [VSR_REPLY] = "RREP",
    [VSR_ERROR] = "RERR",
    [VSR_ACK] = "ACK",
    [VSR_POLL_COUNTED] = "POLL",
    NULL,
};

static bool check_config(const void *settings, struct error *error)
{
    const struct vsr_config *config = settings;
    if (config->k_cluster < config->k_cds)
        return error_set(error, "k-cluster (%d) must be at least k-cds (%d)", config->k_cluster,
                         config->k_cds);
    return true;
}

static nanos tick(const void *config)
{
    return vsr_tick(config);
}

static void *start(struct node *node, const void *config)
{
    struct memory *account = &node->memory;
    struct vsr *vsr = memory_alloc(account, sizeof *vsr);
    vsr->node = vsr->outbox.node = node;
    vsr->config = config;
    vsr->ack_patience = vsr->config->ack_timeout;
    vsr->next_id = fresh_id(node);
    vsr->own_beat = vsr->self.serial = (uint16_t)(node->first_sequence - 1);
    map_init(&vsr->records, account, sizeof(struct vsr_record));
    map_init(&vsr->routes, account, sizeof(struct vsr_cached_route));
    map_init(&vsr->discoveries, account, sizeof(struct vsr_discovery));
    for (size_t i = 0; i < COUNT_OF(vsr->seen); i++)
        map_init(&vsr->seen[i], account, sizeof(struct vsr_arrival));
    packet_buffer_init(&vsr->waiting, node, vsr->config->buffer_packets, vsr->config->buffer_time);
    timer_init(&vsr->hello_timer, vsr_hello_round, vsr);
    timer_init(&vsr->review_timer, vsr_structure_review, vsr);
    timer_init(&vsr->beat_timer, vsr_leader_beat, vsr);
    timer_init(&vsr->announce_timer, vsr_leader_hello_send, vsr);
    timer_init(&vsr->discovery_timer, vsr_discovery_retry, vsr);
    timer_init(&vsr->ack_timer, vsr_ack_timeout, vsr);
    vsr_take_role(vsr, VSR_IDLE);
    node_set_timer(node, &vsr->hello_timer, node_jitter(node, vsr->config->hello_interval / 4));
    return vsr;
}

static void stop(void *instance)
{
    struct vsr *vsr = instance;
    MAP_EACH (struct vsr_record, record, &vsr->records)
        memory_free((void *)record->lists.bytes);
    ARRAY_EACH (unacked, &vsr->unacked)
        memory_free(unacked->bytes);
    map_free(&vsr->records);
    map_free(&vsr->routes);
    map_free(&vsr->discoveries);
    for (size_t i = 0; i < COUNT_OF(vsr->seen); i++)
        map_free(&vsr->seen[i]);
    packet_buffer_free(&vsr->waiting);
    ARRAY_FREE(&vsr->view);
    send_queue_free(&vsr->outbox);
    ARRAY_FREE(&vsr->unacked);
    memory_free(vsr);
}

static void receive(void *instance, const struct datagram *datagram)
{
    /* Each returns false for a malformed message. */
    static bool (*const handlers[VSR_NO_TYPE])(struct vsr *, const struct datagram *) = {
        [VSR_HELLO] = vsr_hello_receive,       [VSR_LEADER_HELLO] = vsr_leader_hello_receive,
        [VSR_JOIN_REQUEST] = vsr_join_receive, [VSR_JOIN_OFFER] = vsr_join_receive,
        [VSR_JOIN_ACCEPT] = vsr_join_receive,  [VSR_REQUEST] = vsr_packet_receive,
        [VSR_REPLY] = vsr_packet_receive,      [VSR_ERROR] = vsr_packet_receive,
        [VSR_ACK] = vsr_ack_receive,           [VSR_DATA] = vsr_packet_receive,
        [VSR_POLL] = vsr_poll_receive,
    };
    struct vsr *vsr = instance;
    enum vsr_type type = vsr_type_of(datagram);
    vsr_neighbour_heard(vsr, datagram->peer);
    if (type == VSR_NO_TYPE || !handlers[type](vsr, datagram))
        node_count(vsr->node, VSR_COUNT_MALFORMED, 1);
}

static void route_packet(void *instance, const uint8_t *packet, size_t size)
{
    vsr_send_data(instance, packet, size, 0);
}

const struct protocol vsr_protocol = {
    .name = "vsr",
    .summary = "Virtual Structure Routing: a backbone, clusters, and routes as lists of clusters",
    .forwarding = FORWARD_BY_HEADER,
    .header_size = IP_HEADER_SIZE + UDP_HEADER_SIZE + VSR_DATA_HEADER_MAX,
    .ports = {{VSR_HELLO_PORT, true}, {VSR_CONTROL_PORT, false}, {VSR_DATA_PORT, false}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct vsr_config),
    .check_config = check_config,
    .tick = tick,
    .inspect = vsr_inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .route_packet = route_packet,
    .link_failed = vsr_link_failed,
    .roles = vsr_roles,
    .outline = vsr_outline,
    .describe = vsr_describe,
};
