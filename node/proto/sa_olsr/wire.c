#include "node/proto/sa_olsr/wire.h"

static bool is_head_or_none(ipv4 address)
{
    return !address || ipv4_is_unicast(address);
}

bool sa_olsr_place_read(const struct olsr_message *message, struct sa_olsr_place *place)
{
    struct reader body = reader_of(message->body, message->size);
    *place = (struct sa_olsr_place){.head = reader_u32(&body)};
    place->distance = reader_u8(&body);
    size_t radius = reader_u8(&body);
    reader_u16(&body);
    bool valid = is_head_or_none(place->head) && radius <= SA_OLSR_RADIUS_MAX;
    for (size_t hops = 0; valid && hops < radius; hops++) {
        place->lowest_head[hops] = reader_u32(&body);
        valid = is_head_or_none(place->lowest_head[hops]);
    }
    bool is_head = place->head == message->originator;
    return valid && !body.failed && !body.left && place->distance <= radius &&
           (place->distance == 0) == (is_head || !place->head);
}

void sa_olsr_place_write(struct writer *body, const struct sa_olsr_place *place, size_t radius)
{
    writer_u32(body, place->head);
    writer_u8(body, place->distance);
    writer_u8(body, radius);
    writer_u16(body, 0);
    for (size_t hops = 0; hops < radius; hops++)
        writer_u32(body, place->lowest_head[hops]);
}
