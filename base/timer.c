#include "base/timer.h"

static bool earlier(const struct timer_entry *a, const struct timer_entry *b)
{
    return a->due != b->due ? a->due < b->due : a->order < b->order;
}

static void place(struct timer_queue *queue, size_t index, struct timer_entry entry)
{
    queue->heap.items[index] = entry;
    entry.timer->position = index + 1;
}

/* Puts `entry` where it belongs, starting from the vacant `index`. */
static void settle(struct timer_queue *queue, size_t index, struct timer_entry entry)
{
    struct timer_entry *heap = queue->heap.items;
    while (index > 0 && earlier(&entry, &heap[(index - 1) / 2])) {
        place(queue, index, heap[(index - 1) / 2]);
        index = (index - 1) / 2;
    }
    for (size_t child; (child = 2 * index + 1) < queue->heap.count; index = child) {
        if (child + 1 < queue->heap.count && earlier(&heap[child + 1], &heap[child]))
            child++;
        if (!earlier(&heap[child], &entry))
            break;
        place(queue, index, heap[child]);
    }
    place(queue, index, entry);
}

void timer_set(struct timer_queue *queue, struct timer *timer, nanos due)
{
    timer->due = MAX(due, queue->now);
    struct timer_entry entry = {timer->due, queue->next_order++, timer};
    if (!timer_is_set(timer)) {
        ARRAY_PUSH(NULL, &queue->heap, entry);
        timer->position = queue->heap.count;
    }
    settle(queue, timer->position - 1, entry);
}

void timer_cancel(struct timer_queue *queue, struct timer *timer)
{
    if (!timer_is_set(timer))
        return;
    size_t index = timer->position - 1;
    timer->position = 0;
    if (index != --queue->heap.count)
        settle(queue, index, queue->heap.items[queue->heap.count]);
}

bool timer_queue_step(struct timer_queue *queue, nanos limit)
{
    if (!queue->heap.count || queue->heap.items[0].due > limit)
        return false;
    struct timer *timer = queue->heap.items[0].timer;
    timer_cancel(queue, timer);
    queue->now = MAX(queue->now, timer->due);
    timer->fire(timer->context);
    return true;
}

void timer_queue_run(struct timer_queue *queue, nanos limit)
{
    while (timer_queue_step(queue, limit))
        continue;
    queue->now = MAX(queue->now, limit);
}

void timer_queue_free(struct timer_queue *queue)
{
    ARRAY_FREE(&queue->heap);
}
