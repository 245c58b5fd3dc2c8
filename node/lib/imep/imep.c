/* When packets go, and the layer's way in. */
#include "node/lib/imep/state.h"

bool imep_check_config(const struct imep_config *config, struct error *error)
{
    if (config->neighbour_timeout < 2 * config->beacon_interval)
        return error_set(error, "neighbour-timeout must be at least twice beacon-interval");
    if (config->delivery_timeout < 4 * config->beacon_interval)
        return error_set(error, "delivery-timeout must be at least four times beacon-interval, as "
                                "acknowledgements wait for beacons");
    return true;
}

nanos imep_block_window(const struct imep *imep)
{
    return MIN(imep->config->block_delay * (imep->links.count + 1), imep->config->beacon_interval);
}

void imep_schedule_block(struct imep *imep)
{
    if (timer_is_set(&imep->block_timer))
        return;
    nanos window = imep_block_window(imep);
    nanos rest = MAX(imep->last_sent + window / 2 - node_now(imep->node), 0);
    node_set_timer(imep->node, &imep->block_timer, rest + node_jitter(imep->node, window - rest));
}

/* Entries and objects each have half the room if they need it, so neither starves the other. */
static void broadcast(struct imep *imep, enum imep_packet_type type)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    size_t room = imep->carrier.packet_max - IMEP_HEADER_SIZE;
    size_t unsent = imep_stream_unsent_size(imep);
    struct writer entries = writer_of(bytes, room - MIN(unsent, room / 2));
    bool all_listed = imep_links_write_entries(imep, &entries);
    uint16_t first = imep->next;
    struct writer objects = writer_of(bytes + entries.size, room - entries.size);
    imep_stream_write_unsent(imep, &objects);
    if (type == IMEP_BEACON || entries.size || objects.size)
        imep->carrier.send(imep->carrier.context, IMEP_EVERY_NEIGHBOUR,
                           &(struct imep_packet){.type = type,
                                                 .next = imep->next,
                                                 .first = first,
                                                 .entry_count = entries.size / IMEP_ENTRY_SIZE,
                                                 .entries = entries.bytes,
                                                 .objects = objects.bytes,
                                                 .objects_size = objects.size});
    if (!all_listed || objects.size < unsent)
        imep_schedule_block(imep);
}

static void flush(struct imep *imep, enum imep_packet_type type)
{
    node_cancel_timer(imep->node, &imep->block_timer);
    imep->last_sent = node_now(imep->node);
    imep_stream_repair(imep);
    broadcast(imep, type);
}

static void send_block(void *context)
{
    flush(context, IMEP_BLOCK);
}

/* The jitter is that of RFC 5148: up to a quarter of the interval, taken off. */
static void send_beacon(void *context)
{
    struct imep *imep = context;
    imep_links_sweep(imep);
    imep_stream_trim(imep);
    flush(imep, IMEP_BEACON);
    nanos interval = imep->config->beacon_interval;
    node_set_timer(imep->node, &imep->beacon_timer,
                   interval - node_jitter(imep->node, interval / 4));
}

struct imep *imep_new(struct node *node, const struct imep_config *config,
                      const struct imep_carrier *carrier, const struct imep_owner *owner)
{
    struct imep *imep = memory_alloc(&node->memory, sizeof *imep);
    *imep = (struct imep){.node = node,
                          .config = config,
                          .carrier = *carrier,
                          .owner = *owner,
                          .oldest = node->first_sequence,
                          .next = node->first_sequence};
    map_init(&imep->links, &node->memory, sizeof(struct imep_link));
    timer_init(&imep->beacon_timer, send_beacon, imep);
    timer_init(&imep->block_timer, send_block, imep);
    node_set_timer(node, &imep->beacon_timer, node_jitter(node, config->beacon_interval));
    return imep;
}

void imep_free(struct imep *imep)
{
    node_cancel_timer(imep->node, &imep->beacon_timer);
    node_cancel_timer(imep->node, &imep->block_timer);
    map_free(&imep->links);
    ARRAY_FREE(&imep->objects);
    memory_free(imep);
}

void imep_receive(struct imep *imep, uint32_t neighbour, const struct imep_packet *packet)
{
    struct imep_link *link = imep_links_hear(imep, neighbour);
    if (!link)
        return;
    struct imep_entry entry;
    if (imep_entry_find(packet, imep->node->address, &entry))
        imep_links_take_entry(imep, link, &entry);
    imep_stream_take_objects(imep, link, packet);
}
