/* The descriptor, and the life of an instance. */
#include "node/proto/hclsr/hclsr.h"

#include "node/proto/hclsr/state.h"

enum {
    TICKS_PER_INTERVAL = 8,
};

static void *start(struct node *node, const void *config)
{
    struct hclsr *hclsr = memory_alloc(&node->memory, sizeof *hclsr);
    hclsr->node = node;
    hclsr->config = config;
    map_init(&hclsr->neighbours, &node->memory, sizeof(struct hclsr_neighbour));
    map_init(&hclsr->records, &node->memory, sizeof(struct hclsr_record));
    map_init(&hclsr->nearby, &node->memory, sizeof(struct hclsr_nearby));
    map_init(&hclsr->clusters, &node->memory, sizeof(struct hclsr_cluster));
    map_init(&hclsr->locations, &node->memory, sizeof(struct hclsr_location));
    timer_init(&hclsr->update_timer, hclsr_update, hclsr);
    olsr_outbox_init(&hclsr->outbox, node, hclsr_max_jitter(config));
    for (size_t number = 0; number < COUNT_OF(hclsr->levels); number++) {
        struct hclsr_level *level = &hclsr->levels[number];
        level->hclsr = hclsr;
        level->number = number;
        timer_init(&level->timer, number ? hclsr_ctc_send : hclsr_hello_send, level);
    }
    /* First HELLOs are spread over an interval, which does not count towards discovery. */
    nanos interval = hclsr->config->hello_interval;
    node_set_timer(node, &hclsr->levels[0].timer, node_jitter(node, interval));
    hclsr->joins_from = node_now(node) + (1 + hclsr->config->discovery_intervals) * interval;
    return hclsr;
}

static void stop(void *instance)
{
    struct hclsr *hclsr = instance;
    hclsr_neighbours_free(hclsr);
    hclsr_records_free(hclsr);
    map_free(&hclsr->nearby);
    map_free(&hclsr->clusters);
    map_free(&hclsr->locations);
    ARRAY_FREE(&hclsr->free_groups);
    memory_free(hclsr);
}

/* Returns whether the message could be read. */
static bool process(struct hclsr *hclsr, ipv4 sender, const struct olsr_message *message)
{
    if (message->type == HCLSR_HELLO)
        return message->originator == sender && hclsr_hello_receive(hclsr, message);
    if (message->type != HCLSR_CTC || !ipv4_is_unicast(message->originator))
        return false;
    return message->originator == hclsr->node->address || hclsr_ctc_receive(hclsr, sender, message);
}

static void receive(void *instance, const struct datagram *datagram)
{
    struct hclsr *hclsr = instance;
    struct olsr_packet packet;
    if (datagram->size > UDP_PAYLOAD_MAX ||
        !olsr_packet_open(datagram->bytes, datagram->size, &packet)) {
        node_count(hclsr->node, HCLSR_MALFORMED, 1);
        return;
    }
    for (struct olsr_message message; olsr_packet_next(&packet, &message);)
        if (!process(hclsr, datagram->peer, &message))
            node_count(hclsr->node, HCLSR_MALFORMED, 1);
}

static void link_failed(void *instance, ipv4 neighbour, UNUSED const uint8_t *packet,
                        UNUSED size_t size)
{
    hclsr_link_failed(instance, neighbour);
}

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    struct olsr_packet packet;
    if (!olsr_packet_open(datagram->bytes, datagram->size, &packet))
        return;
    for (struct olsr_message message; olsr_packet_next(&packet, &message);)
        if (message.type == HCLSR_HELLO || message.type == HCLSR_CTC)
            inspection_add(inspection, message.type - HCLSR_HELLO,
                           OLSR_MESSAGE_HEADER_SIZE + message.size);
}

static nanos tick(const void *config)
{
    const struct hclsr_config *hclsr = config;
    return MIN(hclsr->hello_interval, hclsr->ctc_interval) / TICKS_PER_INTERVAL;
}

static bool check_config(const void *config, struct error *error)
{
    const struct hclsr_config *hclsr = config;
    nanos hold = hclsr_hold(hclsr, hclsr->levels);
    nanos longest = olsr_time_decode(UINT8_MAX);
    if (hold > longest)
        return error_set(error,
                         "ctc-interval, levels and hold-intervals make a CTC(%d) valid for %g s, "
                         "and a message can say at most %g s",
                         hclsr->levels, nanos_to_seconds(hold), nanos_to_seconds(longest));
    return true;
}

static const char *const message_types[] = {"HELLO", "CTC", NULL};

static const struct counter_spec counters[] = {
    {"heads_1", true, "cluster heads of level 1"},
    {"heads_2", true, "cluster heads of level 2"},
    {"heads_3", true, "cluster heads of level 3"},
    {"heads_4", true, "cluster heads of level 4"},
    {"heads_5", true, "cluster heads of level 5"},
    {"gateways", true, "nodes that relay CTCs without being heads"},
    {"locations", true, "entries in the location tables"},
    {"cluster_changes", false, "clusters joined or founded, at any level"},
    {"resignations", false, "levels given up by heads"},
    {"ctc_sent", false, "CTC messages originated"},
    {"ctc_forwarded", false, "CTC messages relayed"},
    {"table_calculations", false, "routing table calculations"},
    {"neighbour_additions", false, "links that became symmetric"},
    {"neighbour_deletions", false, "links that ceased to be symmetric"},
    {"malformed", false, "packets or messages discarded as unreadable"},
    {0},
};

#define FIELD(name) offsetof(struct hclsr_config, name)

static const struct option_spec options[] = {
    {"levels", QUANTITY_INTEGER, FIELD(levels), "2", 1, HCLSR_LEVELS_MAX,
     "levels of clusters: the paper's L"},
    {"hello-interval", QUANTITY_TIME, FIELD(hello_interval), "2s", 0.1, 120, "time between HELLOs"},
    {"ctc-interval", QUANTITY_TIME, FIELD(ctc_interval), "4s", 0.1, 120,
     "time between CTCs of level 1; it doubles with each level"},
    {"hold-intervals", QUANTITY_INTEGER, FIELD(hold_intervals), "3", 2, 30,
     "how many of its intervals a HELLO or a CTC stays valid for"},
    {"discovery-intervals", QUANTITY_INTEGER, FIELD(discovery_intervals), "2", 0, 30,
     "how many of its level's intervals an undecided node waits before it founds a cluster"},
    {"route-interval", QUANTITY_TIME, FIELD(route_interval), "1s", 0, 60,
     "least time between route calculations, unless a neighbour is lost or a CTC is due"},
    {"triggered-ctc", QUANTITY_FLAG, FIELD(triggered_ctc), "false", 0, 1,
     "send a CTC early when its members or links have changed"},
    {"avoid-overdue", QUANTITY_FLAG, FIELD(avoid_overdue), "false", 0, 1,
     "of equally short routes, avoid those through a neighbour whose HELLO is overdue"},
    {0},
};

const struct protocol hclsr_protocol = {
    .name = "hclsr",
    .summary = "L-HCLSR: link state between one-hop clusters, in up to five levels",
    .forwarding = FORWARD_BY_TABLE,
    .ports = {{HCLSR_PORT, .ticked = true}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct hclsr_config),
    .check_config = check_config,
    .tick = tick,
    .inspect = inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .link_failed = link_failed,
    .roles = hclsr_roles,
    .outline = hclsr_outline,
    .describe = hclsr_describe,
};
