/*
 * Data goes to the lowest downstream neighbour. Heights are free of loops only once every UPD has
 * arrived, so a packet that shows signs of outrunning one waits for a moment.
 */
#include "node/core/retry.h"
#include "node/proto/tora/tora.h"

bool tora_data_read(const uint8_t *bytes, size_t size, struct tora_data *data)
{
    struct reader reader = reader_of(bytes, size);
    struct ip_packet parsed;
    if (reader_u8(&reader) != TORA_DATA || size > UDP_PAYLOAD_MAX)
        return false;
    uint16_t digest = reader_u16(&reader);
    if (reader.failed || !ip_parse(reader.at, reader.left, &parsed) || parsed.size != reader.left)
        return false;
    *data = (struct tora_data){digest, reader.at, reader.left, parsed.destination};
    return true;
}

static uint16_t digest_height(const struct tora *tora, ipv4 destination, ipv4 of)
{
    struct tora_height height = tora_router_height(tora->router, destination, of);
    if (!height.known)
        return 0;
    uint32_t words[] = {height.tau, height.oid, height.reflected, (uint32_t)height.delta};
    uint32_t digest = 1;
    for (size_t i = 0; i < COUNT_OF(words); i++)
        digest = (digest ^ digest >> 16 ^ words[i]) * 0x9e3779b1u;
    return digest >> 16;
}

static void transmit(struct tora *tora, ipv4 next_hop, const struct tora_data *data)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    writer_u8(&writer, TORA_DATA);
    writer_u16(&writer, digest_height(tora, data->destination, next_hop));
    writer_bytes(&writer, data->packet, data->size);
    node_send(tora->node, &(struct datagram){.peer = next_hop,
                                             .port = TORA_IMMEDIATE_PORT,
                                             .bytes = bytes,
                                             .size = writer.size});
}

static void hold(struct tora *tora, const struct tora_data *data)
{
    packet_buffer_hold(&tora->buffer, data->destination, data->packet, data->size);
    if (!timer_is_set(&tora->retry_timer))
        node_set_timer(tora->node, &tora->retry_timer, tora->config->settle_time);
}

void tora_data_forward(struct tora *tora, ipv4 sender, const struct tora_data *data)
{
    ipv4 next_hop = tora_router_seek(tora->router, data->destination);
    if (next_hop && next_hop != sender)
        transmit(tora, next_hop, data);
    else
        hold(tora, data);
}

/* On a link that is still up the channel is probably busy, and insisting would keep it so. */
void tora_data_resend(struct tora *tora, ipv4 neighbour, const struct tora_data *data)
{
    if (imep_link_since(tora_router_imep(tora->router), neighbour) != NEVER) {
        if (node_now(tora->node) < tora->next_resend)
            return;
        tora->next_resend = node_now(tora->node) + tora->config->resend_interval;
    }
    uint8_t copy[LINK_MTU];
    if (retry_copy(tora->node, data->packet, data->size, copy))
        tora_data_forward(tora, 0, &(struct tora_data){0, copy, data->size, data->destination});
}

void tora_data_receive(struct tora *tora, ipv4 sender, const struct tora_data *data)
{
    struct imep *imep = tora_router_imep(tora->router);
    imep_note_heard(imep, sender);
    if (data->destination == tora->node->address) {
        node_deliver(tora->node, data->packet, data->size);
        return;
    }
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct tora_data copy = *data;
    copy.packet = memcpy(bytes, data->packet, data->size);
    if (!ipv4_is_unicast(data->destination)) {
        node_drop(tora->node, bytes, copy.size, DROP_MALFORMED);
    } else if (!ip_decrement_ttl(bytes)) {
        node_drop(tora->node, bytes, copy.size, DROP_TTL);
    } else if (data->digest != digest_height(tora, data->destination, tora->node->address)) {
        node_count(tora->node, TORA_STALE_HOPS, 1);
        imep_hurry(imep, sender);
        tora_router_remind(tora->router, data->destination);
        hold(tora, &copy);
    } else {
        tora_data_forward(tora, sender, &copy);
    }
}

/*
 * One packet at a time: a whole buffer would fill the radio's queue ahead of the UPDs, and follow a
 * reversal from node to node. None is taken out with no way to go, as its time would start afresh.
 */
static void retry_held(void *context)
{
    struct tora *tora = context;
    nanos delay = tora->config->settle_time;
    for (size_t i = 0; i < tora->buffer.packets.count; i++) {
        ipv4 next_hop = tora_router_seek(tora->router, tora->buffer.packets.items[i].destination);
        if (!next_hop)
            continue;
        struct held_packet held = packet_buffer_take(&tora->buffer, i);
        transmit(tora, next_hop, &(struct tora_data){0, held.bytes, held.size, held.destination});
        memory_free(held.bytes);
        delay = tora->config->release_interval;
        break;
    }
    if (tora->buffer.packets.count)
        node_set_timer(tora->node, &tora->retry_timer, delay);
}

void tora_data_route_found(struct tora *tora)
{
    node_set_timer(tora->node, &tora->retry_timer, 0);
}

void tora_data_init(struct tora *tora)
{
    packet_buffer_init(&tora->buffer, tora->node, tora->config->buffer_packets,
                       tora->config->buffer_time);
    timer_init(&tora->retry_timer, retry_held, tora);
}
