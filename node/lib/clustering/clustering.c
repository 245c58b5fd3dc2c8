/* The rounds, and the layer's way in. */
#include "node/lib/clustering/state.h"

#include <assert.h>

bool clustering_check_config(const struct clustering_config *config, struct error *error)
{
    if (config->upper_bound < 2 * config->lower_bound - 1)
        return error_set(error,
                         "upper-bound must be at least %d, so that a cluster above it can be "
                         "divided into two of lower-bound %d",
                         2 * config->lower_bound - 1, config->lower_bound);
    if (config->lifetime < 2 * MAX(config->member_interval, config->hello_interval))
        return error_set(error, "lifetime must be at least twice member-interval and twice "
                                "hello-interval");
    if (config->child_lifetime < 2 * config->member_interval)
        return error_set(error, "child-lifetime must be at least twice member-interval");
    return true;
}

nanos clustering_tick(const struct clustering_config *config)
{
    return config->member_interval / 4;
}

void clustering_send(struct clustering *clustering, ipv4 peer,
                     const struct clustering_message *message)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    clustering_message_write(&writer, message);
    assert(!writer.failed);
    node_send(clustering->node,
              &(struct datagram){
                  .peer = peer, .port = clustering->port, .bytes = bytes, .size = writer.size});
}

/*
 * Rounds from one of the node's messages to the next. In a crowded room nearly every node is a leaf
 * that nobody depends on, and each of its broadcasts costs a hundred receptions.
 */
static uint8_t choose_pace(const struct clustering *clustering)
{
    if (!clustering->config->crowd || clustering_is_head(clustering) ||
        clustering->children.count || node_now(clustering->node) < clustering->busy_until)
        return 1;
    return MIN(1 + clustering->neighbours.count / clustering->config->crowd, CLUSTERING_PACE_MAX);
}

static void send_beacon(struct clustering *clustering, uint8_t pace)
{
    uint8_t heard[CLUSTERING_HEARD_MAX * sizeof(ipv4)];
    struct clustering_message message = {
        .type = clustering->place.cluster ? CLUSTERING_MEMBER : CLUSTERING_HELLO,
        .beacon = {.place = clustering->place,
                   .pace = pace,
                   .order = cluster_order_current(clustering)},
    };
    cluster_neighbours_list(clustering, &message.beacon, heard);
    clustering_send(clustering, IPV4_BROADCAST, &message);
}

/* News is told twice, in case it was lost or came too early. */
static void send_reply(struct clustering *clustering, uint8_t pace)
{
    nanos round = clustering->config->member_interval;
    cluster_subtree_send_reply(clustering, pace);
    nanos wait = clustering->has_news ? 0 : CLUSTERING_REPLY_ROUNDS * round - round / 2;
    clustering->next_reply = node_now(clustering->node) + wait;
    clustering->has_news = false;
}

static bool is_parent_overdue(const struct clustering *clustering)
{
    const struct cluster_neighbour *parent =
        map_get(&clustering->neighbours, clustering->place.parent);
    return !parent || node_now(clustering->node) >= parent->overdue;
}

/* Without news, a reply only renews the last, or tests the link to a parent that has gone quiet. */
static bool is_reply_needed(const struct clustering *clustering)
{
    return node_now(clustering->node) >= clustering->next_reply || is_parent_overdue(clustering);
}

static void send_due(void *context)
{
    struct clustering *clustering = context;
    uint8_t pace = choose_pace(clustering);
    if (clustering->beacon_due) {
        send_beacon(clustering, pace);
        clustering->pace = pace;
    }
    if (clustering->reply_due && clustering->place.parent)
        send_reply(clustering, pace);
    clustering->beacon_due = clustering->reply_due = false;
    node_cancel_timer(clustering->node, &clustering->news_timer);
}

/* The wait gathers changes that come together, and keeps neighbours from all sending at once. */
static void schedule_news(struct clustering *clustering)
{
    nanos wait = clustering->config->member_interval / 16;
    if (!timer_is_set(&clustering->news_timer))
        node_set_timer(clustering->node, &clustering->news_timer,
                       wait + node_jitter(clustering->node, wait));
}

void clustering_hasten_beacon(struct clustering *clustering)
{
    clustering->beacon_due = true;
    schedule_news(clustering);
}

void clustering_hasten_reply(struct clustering *clustering)
{
    clustering->reply_due = clustering->has_news = true;
    schedule_news(clustering);
}

static void publish_state(struct clustering *clustering)
{
    enum clustering_state current = clustering_state(clustering);
    for (unsigned state = CLUSTERING_NSN; state <= CLUSTERING_ON; state++)
        node_set_level(clustering->node, state, state == current);
}

static void run_round(void *context)
{
    struct clustering *clustering = context;
    cluster_neighbours_expire(clustering);
    cluster_subtree_expire(clustering);
    cluster_order_obey(clustering);
    cluster_tree_maintain(clustering);
    cluster_subtree_rebuild(clustering);
    if (clustering_is_head(clustering))
        cluster_resize_maintain(clustering);
    else if (clustering->place.survey)
        cluster_resize_answer_survey(clustering); /* again, as the last may have been lost */
    publish_state(clustering);

    /* The pace last announced is a promise, however the room has filled since. */
    if (++clustering->rounds_skipped >= MIN(clustering->pace, choose_pace(clustering))) {
        clustering->rounds_skipped = 0;
        clustering->beacon_due = true;
        clustering->reply_due |= is_reply_needed(clustering);
        send_due(clustering);
    }
    nanos interval = clustering->place.cluster ? clustering->config->member_interval
                                               : clustering->config->hello_interval;
    node_set_timer(clustering->node, &clustering->round_timer,
                   interval - interval / 16 + node_jitter(clustering->node, interval / 8));
}

struct clustering *clustering_new(struct node *node, const struct clustering_config *config,
                                  uint16_t port, const struct clustering_listener *listener)
{
    struct clustering *clustering = memory_alloc(&node->memory, sizeof *clustering);
    *clustering = (struct clustering){.node = node,
                                      .config = config,
                                      .listener = *listener,
                                      .port = port,
                                      .started = node_now(node),
                                      .own_round = node->first_sequence};
    map_init(&clustering->neighbours, &node->memory, sizeof(struct cluster_neighbour));
    map_init(&clustering->children, &node->memory, sizeof(struct cluster_child));
    map_init(&clustering->members, &node->memory, sizeof(struct cluster_way));
    map_init(&clustering->borders, &node->memory, sizeof(struct cluster_way));
    map_init(&clustering->resize.surveyed, &node->memory, sizeof(struct surveyed_member));
    timer_init(&clustering->round_timer, run_round, clustering);
    timer_init(&clustering->news_timer, send_due, clustering);
    node_set_timer(node, &clustering->round_timer, node_jitter(node, config->hello_interval));
    publish_state(clustering);
    return clustering;
}

void clustering_free(struct clustering *clustering)
{
    node_cancel_timer(clustering->node, &clustering->round_timer);
    node_cancel_timer(clustering->node, &clustering->news_timer);
    cluster_resize_reset(clustering);
    cluster_subtree_free(clustering);
    map_free(&clustering->neighbours);
    ARRAY_FREE(&clustering->held.movers);
    memory_free(clustering);
}

static void receive_beacon(struct clustering *clustering, ipv4 sender,
                           const struct cluster_beacon *beacon)
{
    const struct cluster_neighbour *neighbour = cluster_neighbours_hear(clustering, sender, beacon);
    if (!neighbour)
        return;
    if (beacon->order.kind != ORDER_NONE)
        cluster_order_hear(clustering, neighbour, &beacon->order);
    cluster_subtree_hear(clustering, neighbour, beacon->pace);
    cluster_tree_hear(clustering, neighbour);
}

void clustering_receive(struct clustering *clustering, const struct datagram *datagram)
{
    struct clustering_message message;
    if (!clustering_message_read(datagram->bytes, datagram->size, &message))
        return;
    if (message.type == CLUSTERING_HELLO || message.type == CLUSTERING_MEMBER)
        receive_beacon(clustering, datagram->peer, &message.beacon);
    else if (message.type == CLUSTERING_REPLY)
        cluster_subtree_receive(clustering, datagram->peer, &message.reply);
    else
        cluster_resize_receive(clustering, &message.links);
}

void clustering_note_traffic(struct clustering *clustering)
{
    clustering->busy_until = node_now(clustering->node) + 4 * clustering->config->lifetime;
}

bool clustering_lose_link(struct clustering *clustering, ipv4 address)
{
    if (!cluster_neighbours_fail(clustering, address)) {
        if (address == clustering->place.parent && is_parent_overdue(clustering))
            clustering_hasten_reply(clustering);
        return false;
    }
    struct cluster_child *child = map_get(&clustering->children, address);
    if (child)
        child->expires = MIN(child->expires, node_now(clustering->node));
    cluster_tree_lose_neighbour(clustering, address);
    cluster_subtree_rebuild(clustering);
    return true;
}

enum clustering_state clustering_state(const struct clustering *clustering)
{
    if (!clustering->place.cluster)
        return CLUSTERING_ON;
    bool gateway = false;
    MAP_EACH (struct cluster_way, border, &clustering->borders)
        gateway |= border->via && !border->distance;
    if (clustering_is_head(clustering))
        return gateway ? CLUSTERING_BCN : CLUSTERING_CN;
    return gateway ? CLUSTERING_BN : CLUSTERING_NSN;
}

ipv4 clustering_cluster(const struct clustering *clustering)
{
    return clustering->place.cluster;
}

bool clustering_is_head(const struct clustering *clustering)
{
    return clustering->place.cluster == clustering->node->address;
}

ipv4 clustering_way_up(const struct clustering *clustering)
{
    return clustering->place.detached ? 0 : clustering->place.parent;
}
