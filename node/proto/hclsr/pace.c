/* When each level's messages leave, how far they go and how long they last. */
#include "node/proto/hclsr/state.h"

enum {
    VALIDITY_LIMIT_HOLDS = 4,
};

void hclsr_originate(struct hclsr *hclsr, unsigned level, const struct writer *body)
{
    uint8_t ttl = hclsr_is_top(hclsr, level) ? OLSR_TTL_MAX : hclsr_reach(level);
    olsr_outbox_originate(&hclsr->outbox, level ? HCLSR_CTC : HCLSR_HELLO, ttl,
                          hclsr_hold(hclsr->config, level), body);
    node_count(hclsr->node, HCLSR_CTC_SENT, level > 0);
}

void hclsr_level_rest(struct hclsr_level *level)
{
    struct hclsr *hclsr = level->hclsr;
    nanos interval = hclsr_interval(hclsr->config, level->number);
    level->next_early = hclsr_now(hclsr) + interval / 4;
    node_set_timer(hclsr->node, &level->timer,
                   interval - node_jitter(hclsr->node, hclsr_max_jitter(hclsr->config)));
}

void hclsr_level_hasten(struct hclsr_level *level)
{
    struct node *node = level->hclsr->node;
    nanos earliest = MAX(node_now(node), level->next_early);
    nanos max_jitter = hclsr_max_jitter(level->hclsr->config);
    if (!timer_is_set(&level->timer) || level->timer.due > earliest + max_jitter)
        timer_set(&node->timers, &level->timer, earliest + node_jitter(node, max_jitter));
}

/* The limit keeps one damaged message from holding a false link for an hour. */
nanos hclsr_validity(const struct hclsr *hclsr, unsigned level, const struct olsr_message *message)
{
    return MIN(message->validity, VALIDITY_LIMIT_HOLDS * hclsr_hold(hclsr->config, level));
}
