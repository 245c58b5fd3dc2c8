/* The events of section 4.7, and the router's way in and out. */
#include "node/lib/tora_router/state.h"

/* A message that has not left yet is out of date once there is another of its kind. */
void tora_send(struct tora_router *router, struct tora_message message)
{
    uint8_t bytes[IMEP_OBJECT_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    tora_message_write(&writer, &message);
    imep_send(router->imep, map_pair_key(message.type << 1 | message.repeated, message.destination),
              bytes, writer.size);
}

void tora_announce(struct tora_router *router, struct tora_destination *destination,
                   enum tora_message_type type)
{
    struct tora_message message = {type, destination->address, .mode = destination->mode,
                                   .height = destination->height};
    message.height.id = router->node->address;
    destination->announced_at = node_now(router->node);
    tora_send(router, message);
}

static void link_changed(void *context, uint32_t neighbour, bool up)
{
    struct tora_router *router = context;
    MAP_EACH (struct tora_destination, destination, &router->destinations) {
        if (up) {
            tora_create_link_up(router, destination, neighbour);
            continue;
        }
        tora_set_neighbour_height(router, destination, neighbour, (struct tora_height){0});
        tora_maintain_after_loss(router, destination);
        destination->requested &= imep_link_count(router->imep) > 0;
    }
}

/* An OPT tells its sender's height just as an UPD does, though section 4.7.8 leaves that out. */
static void take_height(struct tora_router *router, struct tora_destination *destination,
                        const struct tora_message *message)
{
    const struct tora_height *height = &message->height;
    tora_set_neighbour_height(router, destination, height->id, *height);
    if (tora_optimize_take_mode(router, destination, message))
        return;
    if (!height->known)
        tora_maintain_after_loss(router, destination);
    else if (destination->requested && !height->reflected)
        tora_create_height(router, destination, *height);
    else if (destination->downstream || destination->here)
        tora_create_offer_height(router, destination, height);
    else
        tora_maintain_after_reversal(router, destination);
}

static void deliver(void *context, uint32_t neighbour, const uint8_t *object, size_t size)
{
    struct tora_router *router = context;
    struct tora_message message;
    if (!tora_message_read(object, size, &message) ||
        (message.type != TORA_QRY && message.height.id != neighbour))
        return;
    if (message.destination == neighbour) {
        /* A destination's own height is ZERO, whatever is claimed in its name. */
        if (message.type != TORA_UPD && message.type != TORA_OPT)
            return;
        message.height = tora_height_zero(neighbour);
    }
    struct tora_destination *destination = tora_table_put(router, message.destination);
    if (!destination)
        return;
    if (message.type == TORA_QRY)
        tora_create_take_query(router, destination, neighbour, message.repeated);
    else if (message.type == TORA_CLR)
        tora_maintain_take_clear(router, destination, &message.height);
    else
        take_height(router, destination, &message);
}

struct tora_router *tora_router_new(struct node *node, const struct tora_settings *settings,
                                    const struct tora_owner *owner)
{
    struct tora_router *router = memory_alloc(&node->memory, sizeof *router);
    *router = (struct tora_router){.node = node, .settings = settings, .owner = *owner};
    map_init(&router->destinations, &node->memory, sizeof(struct tora_destination));
    router->imep =
        imep_new(node, &settings->imep, &owner->carrier,
                 &(struct imep_owner){router, owner->first_counter, link_changed, deliver});
    tora_optimize_start(router);
    return router;
}

void tora_router_free(struct tora_router *router)
{
    node_cancel_timer(router->node, &router->optimization_timer);
    imep_free(router->imep);
    tora_table_free(router);
    memory_free(router);
}

struct imep *tora_router_imep(const struct tora_router *router)
{
    return router->imep;
}

uint32_t tora_router_seek(struct tora_router *router, ipv4 address)
{
    struct tora_destination *destination = tora_table_put(router, address);
    if (!destination || destination->here)
        return 0;
    destination->used_at = node_now(router->node);
    destination->awaited = !destination->downstream;
    if (destination->awaited)
        tora_create_request(router, destination);
    return tora_router_next_hop(router, address);
}

void tora_router_remind(struct tora_router *router, ipv4 address)
{
    struct tora_destination *destination = tora_table_put(router, address);
    if (destination && tora_may_repeat(router, destination->announced_at))
        tora_announce(router, destination, TORA_UPD);
}

/* An address that nobody has asked for needs no height yet. */
void tora_router_adopt(struct tora_router *router, ipv4 address)
{
    struct tora_destination *destination = map_get(&router->destinations, address);
    if (!destination || destination->here)
        return;
    destination->here = true;
    destination->requested = destination->awaited = false;
    tora_set_height(router, destination, tora_height_zero(router->node->address));
    tora_announce(router, destination, TORA_UPD);
}

/* It is as if the link to the destination had failed. */
void tora_router_disown(struct tora_router *router, ipv4 address)
{
    struct tora_destination *destination = map_get(&router->destinations, address);
    if (!destination || !destination->here)
        return;
    destination->here = false;
    tora_maintain_generate(router, destination);
}
