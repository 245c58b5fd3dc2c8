/* Packets that wait before they are sent: for jitter, or so that shorter routes are offered first.
 */
#include "base/ip.h"
#include "node/lib/dsr_router/state.h"

struct dsr_delayed {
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

static void release(const void *letter)
{
    const struct dsr_delayed *delayed = letter;
    transmit(delayed->router, &delayed->packet);
}

void dsr_outbox_offer(struct dsr_router *router, const struct dsr_packet *packet, nanos delay,
                      const struct dsr_route *offer)
{
    size_t header_size = packet->ip_header ? ip_header_size(packet->ip_header) : 0;
    size_t size = sizeof(struct dsr_delayed) + header_size + packet->payload_size;
    struct dsr_delayed *delayed =
        delay ? send_queue_add(&router->outbox, size, delay, release) : NULL;
    if (!delayed) {
        transmit(router, packet);
        return;
    }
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
}

void dsr_outbox_send(struct dsr_router *router, const struct dsr_packet *packet, nanos delay)
{
    dsr_outbox_offer(router, packet, delay, NULL);
}

static bool offers_no_better(const void *letter, const void *context)
{
    const struct dsr_delayed *delayed = letter;
    const struct dsr_route *route = context;
    return delayed->packet.destination == route->hops[0] &&
           delayed->target == route->hops[route->count - 1] && delayed->length >= route->count;
}

void dsr_outbox_withdraw(struct dsr_router *router, const struct dsr_route *route)
{
    node_count(router->node, router->owner.first_counter + DSR_REPLIES_CANCELLED,
               send_queue_withdraw(&router->outbox, offers_no_better, route));
}
