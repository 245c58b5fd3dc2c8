#include "node/core/packet_buffer.h"

#include <assert.h>
#include <string.h>

static void schedule_expiry(struct packet_buffer *buffer)
{
    if (buffer->packets.count)
        timer_set(&buffer->node->timers, &buffer->expiry, buffer->packets.items[0].expires);
    else
        node_cancel_timer(buffer->node, &buffer->expiry);
}

static struct held_packet remove_packet(struct packet_buffer *buffer, size_t index)
{
    struct held_packet *at = buffer->packets.items + index, held = *at;
    memmove(at, at + 1, (--buffer->packets.count - index) * sizeof *at);
    return held;
}

static void drop_oldest(struct packet_buffer *buffer, enum drop_reason reason)
{
    struct held_packet held = remove_packet(buffer, 0);
    node_drop(buffer->node, held.bytes, held.size, reason);
    memory_free(held.bytes);
}

static void expire(void *context)
{
    struct packet_buffer *buffer = context;
    while (buffer->packets.count && buffer->packets.items[0].expires <= node_now(buffer->node))
        drop_oldest(buffer, DROP_NO_ROUTE);
    schedule_expiry(buffer);
}

void packet_buffer_init(struct packet_buffer *buffer, struct node *node, size_t limit,
                        nanos patience)
{
    assert(limit > 0);
    *buffer = (struct packet_buffer){.node = node, .limit = limit, .patience = patience};
    timer_init(&buffer->expiry, expire, buffer);
}

void packet_buffer_free(struct packet_buffer *buffer)
{
    node_cancel_timer(buffer->node, &buffer->expiry);
    ARRAY_EACH (held, &buffer->packets)
        memory_free(held->bytes);
    ARRAY_FREE(&buffer->packets);
}

void packet_buffer_hold(struct packet_buffer *buffer, ipv4 destination, const uint8_t *packet,
                        size_t size)
{
    struct node *node = buffer->node;
    if (buffer->packets.count == buffer->limit)
        drop_oldest(buffer, DROP_BUFFER_FULL);
    bool again = buffer->released && buffer->released->bytes == packet;
    struct held_packet held = {
        destination, again ? buffer->released->expires : node_now(node) + buffer->patience,
        memory_copy(&node->memory, packet, size), size};
    ARRAY_PUSH(&node->memory, &buffer->packets, held);
    struct held_packet *at = buffer->packets.items + buffer->packets.count - 1;
    for (; at > buffer->packets.items && at[-1].expires > held.expires; at--)
        *at = at[-1];
    *at = held;
    schedule_expiry(buffer);
}

bool packet_buffer_has(const struct packet_buffer *buffer, ipv4 destination)
{
    ARRAY_EACH (held, &buffer->packets)
        if (held->destination == destination)
            return true;
    return false;
}

struct held_packet packet_buffer_take(struct packet_buffer *buffer, size_t index)
{
    struct held_packet held = remove_packet(buffer, index);
    schedule_expiry(buffer);
    return held;
}

void packet_buffer_release(struct packet_buffer *buffer, ipv4 destination,
                           void (*send)(void *context, const uint8_t *packet, size_t size),
                           void *context)
{
    ARRAY(struct held_packet) taken = {0};
    size_t kept = 0;
    ARRAY_EACH (held, &buffer->packets) {
        if (held->destination == destination)
            ARRAY_PUSH(NULL, &taken, *held);
        else
            buffer->packets.items[kept++] = *held;
    }
    buffer->packets.count = kept;
    schedule_expiry(buffer);
    const struct held_packet *outer = buffer->released;
    ARRAY_EACH (held, &taken) {
        buffer->released = held;
        send(context, held->bytes, held->size);
        memory_free(held->bytes);
    }
    buffer->released = outer;
    ARRAY_FREE(&taken);
}

struct dropping {
    struct node *node;
    enum drop_reason reason;
};

static void drop_one(void *context, const uint8_t *packet, size_t size)
{
    const struct dropping *dropping = context;
    node_drop(dropping->node, packet, size, dropping->reason);
}

void packet_buffer_drop(struct packet_buffer *buffer, ipv4 destination, enum drop_reason reason)
{
    packet_buffer_release(buffer, destination, drop_one, &(struct dropping){buffer->node, reason});
}
