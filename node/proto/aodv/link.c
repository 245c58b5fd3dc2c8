/*
 * Which links work: sections 6.8 to 6.10. Hearing a neighbour does not show that it hears this
 * node. An acknowledgement does, so a link in doubt is probed with a reply that asks for one.
 */
#include "node/proto/aodv/aodv.h"

enum {
    LINKS_MAX = 2048,
    PROBES_MAX = 3,
    ADVERTISED_INTERVAL_MAX_MS = 600000,
};

struct aodv_link {
    nanos heard;
    nanos hello_interval; /* 0 unless it is sending HELLOs */
    nanos confirmed_until;
    nanos used_until;
    nanos blacklisted_until;
    nanos next_appeal; /* of a blacklisted neighbour */
    nanos ack_due;     /* 0 when none is awaited */
    int probes;
};

/* NULL when the table is full. */
static struct aodv_link *put(struct aodv *aodv, ipv4 neighbour)
{
    bool added;
    struct aodv_link *link = map_put_within(&aodv->links, neighbour, LINKS_MAX, &added);
    if (!added)
        return link;
    link->heard = node_now(aodv->node);
    node_wake_by(aodv->node, &aodv->link_timer, link->heard + aodv_delete_period(&aodv->settings));
    return link;
}

static nanos silent_at(const struct aodv *aodv, const struct aodv_link *link)
{
    nanos interval = link->hello_interval ? link->hello_interval : aodv->config->hello_interval;
    return link->heard + aodv->config->allowed_hello_loss * interval;
}

/* NEXT_HOP_WAIT, doubled for each probe in case the channel is only busy. */
static void await_ack(struct aodv *aodv, struct aodv_link *link)
{
    nanos wait = aodv->settings.node_traversal_time + 10 * MILLISECOND;
    link->ack_due = node_now(aodv->node) + (wait << link->probes);
    node_wake_by(aodv->node, &aodv->link_timer, link->ack_due);
}

static void send_probe(struct aodv *aodv, ipv4 neighbour)
{
    struct aodv_message probe = aodv_hello_for(aodv, neighbour);
    probe.reply.acknowledge = true;
    node_count(aodv->node, AODV_PROBES, 1);
    aodv_outbox_send(aodv, neighbour, &probe);
}

static void probe(struct aodv *aodv, ipv4 neighbour, struct aodv_link *link)
{
    send_probe(aodv, neighbour);
    await_ack(aodv, link);
    link->probes++;
}

static void route_again(void *router, const uint8_t *packet, size_t size)
{
    aodv_router_route(router, packet, size);
}

/* Section 10's BLACKLIST_TIMEOUT for an expanding ring. */
static nanos blacklist_timeout(const struct aodv_settings *settings)
{
    int rings = MAX(settings->ttl_threshold - settings->ttl_start, 0) / settings->ttl_increment + 1;
    return (rings + settings->rreq_retries) * aodv_net_traversal_time(settings);
}

void aodv_link_blacklist(struct aodv *aodv, ipv4 neighbour)
{
    nanos now = node_now(aodv->node);
    struct aodv_link *link = put(aodv, neighbour);
    if (link && now >= link->blacklisted_until) {
        node_count(aodv->node, AODV_BLACKLISTINGS, 1);
        *link = (struct aodv_link){.heard = link->heard,
                                   .blacklisted_until = now + blacklist_timeout(&aodv->settings)};
    }
}

bool aodv_link_is_blacklisted(const struct aodv *aodv, ipv4 neighbour)
{
    const struct aodv_link *link = map_get(&aodv->links, neighbour);
    return link && node_now(aodv->node) < link->blacklisted_until;
}

/* A neighbour that was only away, or unlucky, gets off the blacklist by answering a probe. */
static void allow_appeal(struct aodv *aodv, ipv4 neighbour, struct aodv_link *link)
{
    if (node_now(aodv->node) < link->next_appeal)
        return;
    link->next_appeal = node_now(aodv->node) + aodv_net_traversal_time(&aodv->settings);
    send_probe(aodv, neighbour);
}

bool aodv_link_hear(struct aodv *aodv, ipv4 neighbour, const struct aodv_reply *hello)
{
    nanos now = node_now(aodv->node);
    struct aodv_link *link = hello ? put(aodv, neighbour) : map_get(&aodv->links, neighbour);
    if (!link)
        return true;
    link->heard = now;
    if (now < link->blacklisted_until) {
        allow_appeal(aodv, neighbour, link);
        return false;
    }
    if (hello) {
        nanos advertised = MIN(hello->hello_interval_ms, ADVERTISED_INTERVAL_MAX_MS) * MILLISECOND;
        link->hello_interval = advertised ? advertised : SECOND;
        node_wake_by(aodv->node, &aodv->link_timer, silent_at(aodv, link));
    }
    return true;
}

void aodv_link_confirm(struct aodv *aodv, ipv4 neighbour)
{
    struct aodv_link *link =
        aodv->feedback ? map_get(&aodv->links, neighbour) : put(aodv, neighbour);
    if (!link)
        return;
    link->heard = node_now(aodv->node);
    link->confirmed_until = link->heard + aodv_delete_period(&aodv->settings);
    link->blacklisted_until = 0;
    link->ack_due = 0;
    link->probes = 0;
    if (link->hello_interval || link->heard < link->used_until)
        node_wake_by(aodv->node, &aodv->link_timer, silent_at(aodv, link));
    packet_buffer_release(&aodv->waiting, neighbour, route_again, aodv->router);
}

void aodv_link_expect_ack(struct aodv *aodv, ipv4 neighbour)
{
    struct aodv_link *link = put(aodv, neighbour);
    if (link && !link->ack_due && node_now(aodv->node) >= link->blacklisted_until)
        await_ack(aodv, link);
}

static nanos in_doubt_at(const struct aodv *aodv, const struct aodv_link *link)
{
    nanos silent = silent_at(aodv, link);
    return MIN(silent, link->confirmed_until);
}

void aodv_link_use(struct aodv *aodv, ipv4 neighbour)
{
    struct aodv_link *link = aodv->feedback ? NULL : put(aodv, neighbour);
    if (!link)
        return;
    link->used_until = node_now(aodv->node) + aodv->settings.active_route_timeout;
    if (!link->ack_due)
        node_wake_by(aodv->node, &aodv->link_timer, in_doubt_at(aodv, link));
}

bool aodv_link_is_usable(const struct aodv *aodv, ipv4 neighbour)
{
    if (aodv->feedback)
        return true;
    const struct aodv_link *link = map_get(&aodv->links, neighbour);
    return link && node_now(aodv->node) < link->confirmed_until;
}

/* When `check` will next have something to do. */
static nanos next_check(const struct aodv *aodv, const struct aodv_link *link)
{
    if (link->ack_due)
        return link->ack_due;
    if (node_now(aodv->node) < link->used_until)
        return in_doubt_at(aodv, link);
    if (link->hello_interval)
        return silent_at(aodv, link);
    nanos forgotten = link->heard + aodv_delete_period(&aodv->settings);
    return MAX(forgotten, link->blacklisted_until);
}

static void give_up(struct aodv *aodv, ipv4 neighbour, struct aodv_link *link)
{
    aodv_link_blacklist(aodv, neighbour);
    *link = (struct aodv_link){.heard = link->heard, .blacklisted_until = link->blacklisted_until};
    aodv_router_break_link(aodv->router, neighbour);
    packet_buffer_release(&aodv->waiting, neighbour, aodv_retry, aodv);
}

/* Each case clears what made the link due, or moves it to later, so checks cannot go on for ever.
 */
static void check(struct aodv *aodv, ipv4 neighbour, struct aodv_link *link)
{
    if (link->probes == PROBES_MAX) {
        give_up(aodv, neighbour, link);
    } else if (link->ack_due || node_now(aodv->node) < link->used_until) {
        probe(aodv, neighbour, link);
    } else if (link->hello_interval) {
        link->hello_interval = 0;
        aodv_router_break_link(aodv->router, neighbour);
    } else {
        map_remove(&aodv->links, neighbour);
    }
}

/* By position, because a check may add links, or remove its own. */
static void check_all(void *context)
{
    struct aodv *aodv = context;
    for (size_t i = aodv->links.count; i-- > 0;) {
        struct aodv_link *link = map_value_at(&aodv->links, i);
        if (next_check(aodv, link) <= node_now(aodv->node))
            check(aodv, map_key_of(&aodv->links, link), link);
    }
    nanos next = NEVER;
    MAP_EACH (const struct aodv_link, link, &aodv->links) {
        nanos due = next_check(aodv, link);
        next = MIN(next, due);
    }
    node_wake_by(aodv->node, &aodv->link_timer, next);
}

void aodv_links_init(struct aodv *aodv)
{
    map_init(&aodv->links, &aodv->node->memory, sizeof(struct aodv_link));
    packet_buffer_init(&aodv->waiting, aodv->node, aodv->settings.buffer_packets,
                       aodv->settings.buffer_time);
    timer_init(&aodv->link_timer, check_all, aodv);
}

void aodv_links_free(struct aodv *aodv)
{
    map_free(&aodv->links);
    packet_buffer_free(&aodv->waiting);
}
