#include "node/lib/send_queue/send_queue.h"

#include <string.h>

struct send_queue_entry {
    struct timer timer;
    struct send_queue *queue;
    void (*send)(const void *letter);
    uint64_t letter[];
};

static void discard(struct send_queue *queue, size_t index)
{
    node_cancel_timer(queue->node, &queue->entries.items[index]->timer);
    memory_free(queue->entries.items[index]);
    ARRAY_REMOVE(&queue->entries, index);
}

static void release(void *context)
{
    struct send_queue_entry *entry = context;
    entry->send(entry->letter);
    size_t index = 0;
    while (entry->queue->entries.items[index] != entry)
        index++;
    discard(entry->queue, index);
}

void send_queue_free(struct send_queue *queue)
{
    while (queue->entries.count)
        discard(queue, 0);
    ARRAY_FREE(&queue->entries);
}

void *send_queue_add(struct send_queue *queue, size_t size, nanos delay,
                     void (*send)(const void *letter))
{
    if (queue->entries.count == SEND_QUEUE_MAX)
        return NULL;
    struct send_queue_entry *entry = memory_alloc(&queue->node->memory, sizeof *entry + size);
    entry->queue = queue;
    entry->send = send;
    ARRAY_PUSH(&queue->node->memory, &queue->entries, entry);
    timer_init(&entry->timer, release, entry);
    node_set_timer(queue->node, &entry->timer, delay);
    return entry->letter;
}

static void send_posted(const void *letter)
{
    const struct posted_datagram *posted = letter;
    node_send(posted->node, &posted->datagram);
}

bool send_queue_post(struct send_queue *queue, const struct datagram *datagram, nanos delay,
                     uint64_t subject)
{
    struct posted_datagram *posted =
        send_queue_add(queue, sizeof *posted + datagram->size, delay, send_posted);
    if (!posted)
        return false;
    *posted = (struct posted_datagram){queue->node, *datagram, subject};
    posted->datagram.bytes = memcpy(posted->bytes, datagram->bytes, datagram->size);
    return true;
}

size_t send_queue_withdraw(struct send_queue *queue,
                           bool (*is_needless)(const void *letter, const void *context),
                           const void *context)
{
    size_t before = queue->entries.count;
    for (size_t i = before; i-- > 0;)
        if (is_needless(queue->entries.items[i]->letter, context))
            discard(queue, i);
    return before - queue->entries.count;
}
