/* Frames that have got through and are waiting out their link's delay. */
#include "emulator/medium/internal.h"

struct transit {
    struct timer timer;
    struct air *air;
    struct frame *frame;
    size_t index; /* in air->transits */
    size_t count; /* 0: it is a failure report on its way to the sender */
    bool overheard;
    uint32_t nodes[];
};

static void release(struct transit *transit)
{
    struct air *air = transit->air;
    air->transits.items[air->transits.count - 1]->index = transit->index;
    ARRAY_REMOVE(&air->transits, transit->index);
    timer_cancel(air->queue, &transit->timer);
    frame_release(transit->frame);
    memory_free(transit);
}

static void arrive(void *context)
{
    struct transit *transit = context;
    struct air *air = transit->air;
    if (transit->overheard)
        air->listener->overheard(air->context, transit->frame, transit->nodes[0]);
    else if (transit->count)
        air->listener->arrived(air->context, transit->frame, transit->nodes, transit->count);
    else
        air->listener->failed(air->context, transit->frame);
    release(transit);
}

static struct transit *launch(struct air *air, struct frame *frame, size_t count, nanos at)
{
    struct transit *transit =
        memory_resize(NULL, NULL, sizeof *transit + count * sizeof *transit->nodes);
    *transit = (struct transit){
        .air = air, .frame = frame_hold(frame), .index = air->transits.count, .count = count};
    ARRAY_PUSH(NULL, &air->transits, transit);
    timer_init(&transit->timer, arrive, transit);
    timer_set(air->queue, &transit->timer, at);
    return transit;
}

void transit_add(struct air *air, struct hop hop, nanos sent)
{
    nanos delay = world_link_delay(&hop.link, air_radio_of(air, hop.from));
    nanos jitter = world_link_jitter(&hop.link, air_radio_of(air, hop.from));
    if (hop_draw(air, hop, air_radio_of(air, hop.from)->reorder))
        delay = 0;
    else if (jitter)
        delay += (nanos)rng_between(&air->rngs[hop.from], (double)-jitter, (double)jitter);
    ARRAY_PUSH(NULL, &air->arrivals, (struct arrival){sent + MAX(delay, 0), hop.link.to});
}

/* Neighbours in the list that share an arrival time share a timer: usually that is all of them. */
void transit_dispatch(struct air *air, struct frame *frame)
{
    const struct arrival *arrivals = air->arrivals.items;
    for (size_t first = 0, end; first < air->arrivals.count; first = end) {
        for (end = first; end < air->arrivals.count && arrivals[end].at == arrivals[first].at;)
            end++;
        struct transit *transit = launch(air, frame, end - first, arrivals[first].at);
        for (size_t i = first; i < end; i++)
            transit->nodes[i - first] = arrivals[i].node;
    }
    air->arrivals.count = 0;
}

void transit_report_failure(struct air *air, struct frame *frame)
{
    if (air->gives_feedback)
        launch(air, frame, 0, air->queue->now);
}

void transit_overhear(struct air *air, struct frame *frame, uint32_t node, nanos at)
{
    struct transit *transit = launch(air, frame, 1, at);
    transit->nodes[0] = node;
    transit->overheard = true;
}

void transit_free_all(struct air *air)
{
    while (air->transits.count)
        release(air->transits.items[0]);
    ARRAY_FREE(&air->transits);
    ARRAY_FREE(&air->arrivals);
}
