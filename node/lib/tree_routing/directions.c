/*
 * A member asks its head where a destination's packets should go, and goes on asking while they
 * flow: that keeps the head's route alive, and the head answers only if the member is wrong.
 */
#include "node/lib/tree_routing/state.h"

#define RETRY_INTERVAL (250 * MILLISECOND)

enum {
    DIRECTIONS_MAX = 8192,
    WAITERS_MAX = 4096,
    BACKOFF_MAX = 3, /* doublings of RETRY_INTERVAL while the head is searching */
};

static const struct tree_route no_route;

/* ---- The head ---- */

static ipv4 ask_owner(struct tree_routing *routing, const struct tree_question *question,
                      struct tree_route *route)
{
    const struct tree_owner *owner = &routing->owner;
    if (!owner->find_route)
        return owner->next_cluster(owner->context, question->source, question->destination);
    return owner->find_route(owner->context, question->destination, route) ? route->clusters[1] : 0;
}

/* 0 until the head could itself send a packet on. */
static ipv4 decide(struct tree_routing *routing, const struct tree_question *question,
                   struct tree_route *route)
{
    const struct clustering *clustering = routing->clustering;
    route->count = 0;
    ipv4 self = routing->node->address, destination = question->destination;
    if (destination == self || clustering_way_to_member(clustering, destination))
        return self;
    if (clustering_has_member(clustering, destination))
        return 0;
    ipv4 next = ask_owner(routing, question, route);
    return next && clustering_way_to_cluster(clustering, next) ? next : 0;
}

static void take_answer(struct tree_routing *routing, const struct tree_question *answer);

static void pass_answer(struct tree_routing *routing, const struct tree_frame *frame)
{
    ipv4 asker = frame->question.asker;
    if (asker == routing->node->address)
        take_answer(routing, &frame->question);
    else
        tree_frame_send(routing, clustering_way_to_member(routing->clustering, asker), *frame);
}

static void answer(struct tree_routing *routing, struct tree_question question, ipv4 target,
                   const struct tree_route *route)
{
    question.target = target;
    question.route = *route;
    pass_answer(routing, &(struct tree_frame){TREE_ANSWER, TREE_HOPS_MAX, .question = question});
}

static void add_waiter(struct tree_routing *routing, const struct tree_question *question)
{
    if (routing->waiters.count == WAITERS_MAX)
        return;
    struct tree_waiter *waiter =
        map_put(&routing->waiters, map_pair_key(question->asker, question->destination), NULL);
    waiter->question = *question;
    waiter->expires = node_now(routing->node) + 2 * (RETRY_INTERVAL << BACKOFF_MAX);
    tree_directions_schedule(routing);
}

static bool same_route(const struct tree_route *a, const struct tree_route *b)
{
    return a->count == b->count && !memcmp(a->clusters, b->clusters, a->count * sizeof(ipv4));
}

static void consider(struct tree_routing *routing, struct tree_question question)
{
    if (question.looping)
        routing->owner.loop_found(routing->owner.context, question.destination);
    question.looping = false;
    int position = tree_route_find(&question.route, routing->node->address);
    if (position > 0) {
        routing->owner.check_route(routing->owner.context, question.destination, &question.route,
                                   position);
        question.route.count = 0;
    }
    struct tree_route route = {0};
    ipv4 target = decide(routing, &question, &route);
    if (!target)
        add_waiter(routing, &question);
    else if (target != question.target || !same_route(&route, &question.route))
        answer(routing, question, target, &route);
}

/* Answering may add waiters, so the due ones are taken out first. */
static void review_waiters(void *context)
{
    struct tree_routing *routing = context;
    ARRAY(struct tree_question) due = {0};
    MAP_EACH (struct tree_waiter, waiter, &routing->waiters) {
        if (waiter->review) {
            ARRAY_PUSH(NULL, &due, waiter->question);
            map_remove(&routing->waiters, map_key_of(&routing->waiters, waiter));
        }
    }
    ARRAY_EACH (question, &due)
        consider(routing, *question);
    ARRAY_FREE(&due);
}

void tree_routing_review(struct tree_routing *routing, ipv4 destination)
{
    MAP_EACH (struct tree_waiter, waiter, &routing->waiters) {
        if (waiter->question.destination == destination) {
            waiter->review = true;
            node_set_timer(routing->node, &routing->review_timer, 0);
        }
    }
}

void tree_routing_give_up(struct tree_routing *routing, ipv4 destination)
{
    MAP_EACH (struct tree_waiter, waiter, &routing->waiters) {
        if (waiter->question.destination == destination) {
            answer(routing, waiter->question, 0, &no_route);
            map_remove(&routing->waiters, map_key_of(&routing->waiters, waiter));
        }
    }
}

/* ---- The member ---- */

static void take_answer(struct tree_routing *routing, const struct tree_question *answer)
{
    if (!answer->target) {
        map_remove(&routing->directions, answer->destination);
        packet_buffer_drop(&routing->buffer, answer->destination, DROP_NO_ROUTE);
        return;
    }
    struct tree_direction *direction = map_get(&routing->directions, answer->destination);
    if (direction) {
        direction->target = answer->target;
        direction->route = answer->route;
        direction->unanswered = 0;
        direction->next_query = node_now(routing->node) + routing->config->refresh_interval;
    }
    tree_data_release(routing, answer->destination, answer->target, &answer->route);
}

static struct tree_question pose(const struct tree_routing *routing, ipv4 source, ipv4 destination)
{
    return (struct tree_question){.cluster = clustering_cluster(routing->clustering),
                                  .asker = routing->node->address,
                                  .source = source,
                                  .destination = destination};
}

/* NULL if there is no room. */
static struct tree_direction *enter_direction(struct tree_routing *routing, ipv4 destination)
{
    struct tree_direction *direction =
        map_put_within(&routing->directions, destination, DIRECTIONS_MAX, NULL);
    if (!direction)
        return NULL;
    nanos now = node_now(routing->node);
    if (direction->expires <= now)
        *direction = (struct tree_direction){0};
    direction->expires = now + 2 * routing->config->refresh_interval;
    tree_directions_schedule(routing);
    return direction;
}

/* Asks if it is time to, and returns what is known meanwhile. */
static ipv4 consult_head(struct tree_routing *routing, ipv4 source, ipv4 destination,
                         struct tree_route *route)
{
    struct tree_direction *direction = enter_direction(routing, destination);
    if (!direction)
        return 0;
    nanos now = node_now(routing->node), refresh = routing->config->refresh_interval;
    ipv4 parent = clustering_way_up(routing->clustering);
    if (parent && now >= direction->next_query) {
        struct tree_frame frame = {TREE_QUERY, TREE_HOPS_MAX,
                                   .question = pose(routing, source, destination)};
        frame.question.target = direction->target;
        frame.question.route = direction->route;
        frame.question.looping = direction->looping;
        tree_frame_send(routing, parent, frame);
        direction->looping = false;
        direction->next_query =
            now + (direction->target ? refresh : RETRY_INTERVAL << direction->unanswered / 2);
        if (!direction->target && direction->unanswered < 2 * BACKOFF_MAX)
            direction->unanswered++;
    }
    *route = direction->target ? direction->route : no_route;
    return direction->target;
}

ipv4 tree_directions_get(struct tree_routing *routing, ipv4 source, ipv4 destination,
                         struct tree_route *route)
{
    if (!clustering_is_head(routing->clustering))
        return consult_head(routing, source, destination, route);
    struct tree_question question = pose(routing, source, destination);
    ipv4 target = decide(routing, &question, route);
    if (!target)
        add_waiter(routing, &question);
    return target;
}

void tree_directions_appeal(struct tree_routing *routing, ipv4 source, ipv4 destination,
                            const struct tree_route *route)
{
    if (clustering_is_head(routing->clustering)) {
        struct tree_question question = pose(routing, source, destination);
        question.route = *route;
        consider(routing, question);
        return;
    }
    tree_directions_doubt(routing, destination, false);
    struct tree_direction *direction = enter_direction(routing, destination);
    if (direction)
        direction->route = *route;
}

void tree_directions_doubt(struct tree_routing *routing, ipv4 destination, bool looping)
{
    struct tree_direction *direction = map_get(&routing->directions, destination);
    if (direction && direction->target)
        *direction = (struct tree_direction){.expires = direction->expires, .looping = looping};
    else if (looping && clustering_is_head(routing->clustering))
        routing->owner.loop_found(routing->owner.context, destination);
}

void tree_directions_receive(struct tree_routing *routing, const struct tree_frame *frame)
{
    if (frame->question.cluster != clustering_cluster(routing->clustering))
        return;
    if (frame->type == TREE_ANSWER)
        pass_answer(routing, frame);
    else if (clustering_is_head(routing->clustering))
        consider(routing, frame->question);
    else
        tree_frame_send(routing, clustering_way_up(routing->clustering), *frame);
}

/* ---- Both ---- */

/* A packet that is still here has met a dead end or had no answer: either way, ask again. */
static void retry_held(struct tree_routing *routing)
{
    struct map sources;
    map_init(&sources, NULL, sizeof(ipv4));
    ARRAY_EACH (held, &routing->buffer.packets) {
        struct ip_packet packet;
        ip_parse(held->bytes, held->size, &packet);
        *(ipv4 *)map_put(&sources, held->destination, NULL) = packet.source;
    }
    MAP_EACH (ipv4, source, &sources) {
        ipv4 destination = map_key_of(&sources, source);
        tree_data_release(routing, destination, 0, &no_route);
        if (packet_buffer_has(&routing->buffer, destination)) {
            tree_directions_doubt(routing, destination, false);
            struct tree_route route = {0};
            ipv4 target = tree_directions_get(routing, *source, destination, &route);
            tree_data_release(routing, destination, target, &route);
        }
    }
    map_free(&sources);
}

static void retry(void *context)
{
    struct tree_routing *routing = context;
    nanos now = node_now(routing->node);
    retry_held(routing);
    MAP_EACH (struct tree_direction, direction, &routing->directions)
        if (direction->expires <= now)
            map_remove(&routing->directions, map_key_of(&routing->directions, direction));
    MAP_EACH (struct tree_waiter, waiter, &routing->waiters)
        if (waiter->expires <= now)
            map_remove(&routing->waiters, map_key_of(&routing->waiters, waiter));
    if (routing->buffer.packets.count || routing->directions.count || routing->waiters.count)
        tree_directions_schedule(routing);
}

void tree_directions_schedule(struct tree_routing *routing)
{
    nanos delay =
        routing->buffer.packets.count ? RETRY_INTERVAL : 2 * routing->config->refresh_interval;
    node_wake_by(routing->node, &routing->retry_timer, node_now(routing->node) + delay);
}

void tree_routing_cluster_changed(struct tree_routing *routing)
{
    map_free(&routing->directions);
    map_free(&routing->waiters);
}

size_t tree_routing_table_size(const struct tree_routing *routing)
{
    return routing->directions.count;
}

void tree_directions_init(struct tree_routing *routing)
{
    map_init(&routing->directions, &routing->node->memory, sizeof(struct tree_direction));
    map_init(&routing->waiters, &routing->node->memory, sizeof(struct tree_waiter));
    timer_init(&routing->retry_timer, retry, routing);
    timer_init(&routing->review_timer, review_waiters, routing);
}

void tree_directions_free(struct tree_routing *routing)
{
    node_cancel_timer(routing->node, &routing->retry_timer);
    node_cancel_timer(routing->node, &routing->review_timer);
    tree_routing_cluster_changed(routing);
}
