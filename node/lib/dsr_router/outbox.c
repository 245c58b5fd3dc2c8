/* Packets that wait before they are sent: for jitter, or so that shorter routes are offered first.
 */
#include "base/ip.h"
#include "node/lib/dsr_router/state.h"

enum {
    DELAYED_MAX = 256, /* beyond this, packets leave at once */
};

struct dsr_delayed {
    struct timer timer;
    struct dsr_router *router;
    /* For a cached reply: where its route ends, and how many names it has. */
    ipv4 target;
    size_t length;
    struct dsr_packet packet;
    uint8_t bytes[]; /* what the packet points to */
};

static void transmit(struct dsr_router *router, const struct dsr_packet *packet)
{
    uint32_t neighbour =
        packet->is_request ? DSR_EVERY_NEIGHBOUR : packet->path.hops[packet->position];
    router->owner.send(router->owner.context, neighbour, packet);
}

static void discard(struct dsr_router *router, size_t index)
{
    node_cancel_timer(router->node, &router->outbox.items[index]->timer);
    memory_free(router->outbox.items[index]);
    ARRAY_REMOVE(&router->outbox, index);
}

static void release(void *context)
{
    struct dsr_delayed *delayed = context;
    struct dsr_router *router = delayed->router;
    transmit(router, &delayed->packet);
    size_t index = 0;
    while (router->outbox.items[index] != delayed)
        index++;
    discard(router, index);
}

void dsr_outbox_offer(struct dsr_router *router, const struct dsr_packet *packet, nanos delay,
                      const struct dsr_route *offer)
{
    if (!delay || router->outbox.count == DELAYED_MAX) {
        transmit(router, packet);
        return;
    }
    size_t header_size = packet->ip_header ? ip_header_size(packet->ip_header) : 0;
    struct dsr_delayed *delayed =
        memory_alloc(&router->node->memory, sizeof *delayed + header_size + packet->payload_size);
    delayed->router = router;
    delayed->packet = *packet;
    if (packet->ip_header)
        delayed->packet.ip_header = memcpy(delayed->bytes, packet->ip_header, header_size);
    if (packet->payload)
        delayed->packet.payload =
            memcpy(delayed->bytes + header_size, packet->payload, packet->payload_size);
    if (offer) {
        delayed->target = offer->hops[offer->count - 1];
        delayed->length = offer->count;
    }
    ARRAY_PUSH(&router->node->memory, &router->outbox, delayed);
    timer_init(&delayed->timer, release, delayed);
    node_set_timer(router->node, &delayed->timer, delay);
}

void dsr_outbox_send(struct dsr_router *router, const struct dsr_packet *packet, nanos delay)
{
    dsr_outbox_offer(router, packet, delay, NULL);
}

void dsr_outbox_withdraw(struct dsr_router *router, const struct dsr_route *route)
{
    for (size_t i = router->outbox.count; i--;) {
        const struct dsr_delayed *delayed = router->outbox.items[i];
        if (delayed->packet.destination == route->hops[0] &&
            delayed->target == route->hops[route->count - 1] && delayed->length >= route->count) {
            dsr_count(router, DSR_REPLIES_CANCELLED);
            discard(router, i);
        }
    }
}

void dsr_outbox_free(struct dsr_router *router)
{
    while (router->outbox.count)
        discard(router, 0);
    ARRAY_FREE(&router->outbox);
}
