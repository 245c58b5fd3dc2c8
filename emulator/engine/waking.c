#include "emulator/engine/waking.h"

void waking_init(struct waking *waking, struct timer_queue *queue, nanos tick, ipv4 address,
                 void (*wake)(void *context), void *context)
{
    *waking = (struct waking){.queue = queue, .tick = tick, .address = address};
    timer_init(&waking->timer, wake, context);
}

void waking_plan(struct waking *waking, nanos deadline)
{
    nanos now = waking->queue->now;
    if (waking->chatter.count || waking->saw_data)
        deadline =
            MIN(deadline, waking->tick ? tick_after(waking->tick, waking->address, now) : now);
    if (deadline < (timer_is_set(&waking->timer) ? waking->timer.due : NEVER))
        timer_set(waking->queue, &waking->timer, deadline);
}

bool waking_hold(struct waking *waking, const struct protocol_port *port, struct frame *frame)
{
    if (!port || !port->ticked || !waking->tick)
        return false;
    ARRAY_PUSH(NULL, &waking->chatter, frame_hold(frame));
    if (waking->chatter.count == 1)
        waking_plan(waking, NEVER);
    return true;
}

bool waking_see(struct waking *waking, const struct protocol *protocol, const uint8_t *frame,
                size_t size)
{
    struct ip_packet ip;
    bool is_data = protocol->packet_seen &&
                   ip_parse(frame + ETHERNET_HEADER_SIZE, size - ETHERNET_HEADER_SIZE, &ip) &&
                   ipv4_is_unicast(ip.destination) && !protocol_port_for(protocol, &ip);
    waking->saw_data |= is_data;
    return is_data;
}

void waking_clear(struct waking *waking)
{
    ARRAY_EACH (frame, &waking->chatter)
        frame_release(*frame);
    waking->chatter.count = 0;
    waking->saw_data = false;
}

void waking_cancel(struct waking *waking)
{
    waking_clear(waking);
    ARRAY_FREE(&waking->chatter);
    timer_cancel(waking->queue, &waking->timer);
}
