/* When messages leave, and how long they last. Those that are waiting share a packet. */
#include "node/proto/hclsr/state.h"

enum {
    VALIDITY_LIMIT_HOLDS = 4,
};

static void empty(struct hclsr *hclsr)
{
    hclsr->output = writer_of(hclsr->output_bytes, sizeof hclsr->output_bytes);
    writer_take(&hclsr->output, OLSR_PACKET_HEADER_SIZE);
    node_cancel_timer(hclsr->node, &hclsr->flush_timer);
}

void hclsr_outbox_flush(struct hclsr *hclsr)
{
    struct writer *output = &hclsr->output;
    if (output->size == OLSR_PACKET_HEADER_SIZE)
        return;
    writer_patch16(output, 0, output->size);
    writer_patch16(output, 2, hclsr->packet_sequence++);
    node_send(hclsr->node, &(struct datagram){.peer = IPV4_BROADCAST,
                                              .port = HCLSR_PORT,
                                              .bytes = output->bytes,
                                              .size = output->size});
    empty(hclsr);
}

static void flush(void *context)
{
    hclsr_outbox_flush(context);
}

void hclsr_outbox_init(struct hclsr *hclsr)
{
    hclsr->message_sequence = hclsr->packet_sequence = hclsr->node->first_sequence;
    timer_init(&hclsr->flush_timer, flush, hclsr);
    empty(hclsr);
}

void hclsr_outbox_add(struct hclsr *hclsr, const struct olsr_message *message)
{
    if (writer_room(&hclsr->output) < OLSR_MESSAGE_HEADER_SIZE + message->size)
        hclsr_outbox_flush(hclsr);
    olsr_message_write(&hclsr->output, message);
    if (!timer_is_set(&hclsr->flush_timer))
        node_set_timer(hclsr->node, &hclsr->flush_timer,
                       node_jitter(hclsr->node, hclsr_max_jitter(hclsr->config)));
}

void hclsr_originate(struct hclsr *hclsr, unsigned level, const struct writer *body)
{
    hclsr_outbox_add(hclsr,
                     &(struct olsr_message){
                         .type = level ? HCLSR_CTC : HCLSR_HELLO,
                         .ttl = hclsr_is_top(hclsr, level) ? OLSR_TTL_MAX : hclsr_reach(level),
                         .sequence = hclsr->message_sequence++,
                         .originator = hclsr->node->address,
                         .validity = hclsr_hold(hclsr->config, level),
                         .body = body->bytes,
                         .size = body->size,
                     });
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
