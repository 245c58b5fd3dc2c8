#include "node/lib/tora_router/wire.h"

#define HOST_MASK UINT32_MAX

enum {
    VERSION = 1,
    FLAG_REPEATED = 0x8000, /* in the draft's Reserved field */
    MODE_PROACTIVE = 4,
    MODE_OPTIMIZATION = 3,
    R_OF_NULL = 0xff, /* the draft sends NULL heights, but does not say how */
    LOW_24_BITS = 0xffffff,
    SIGN_OF_24_BITS = 0x800000,
};

static bool read_mode(struct reader *reader, struct tora_mode *mode)
{
    mode->sequence = reader_u32(reader);
    uint32_t word = reader_u32(reader);
    mode->proactive = word >> 24 & MODE_PROACTIVE;
    mode->optimization = word >> 24 & MODE_OPTIMIZATION;
    mode->period_ms = word & LOW_24_BITS;
    return mode->optimization <= TORA_OPTIMIZE_FULL;
}

static void write_mode(struct writer *writer, const struct tora_mode *mode)
{
    uint32_t bits = (mode->proactive ? MODE_PROACTIVE : 0) | mode->optimization;
    writer_u32(writer, mode->sequence);
    writer_u32(writer, bits << 24 | mode->period_ms);
}

static bool read_height(struct reader *reader, bool level_only, struct tora_height *height)
{
    height->tau = reader_u32(reader);
    height->oid = reader_u32(reader);
    uint32_t word = level_only ? 1u << 24 : reader_u32(reader);
    height->id = reader_u32(reader);
    uint32_t r = word >> 24;
    height->known = r != R_OF_NULL;
    height->reflected = r == 1;
    height->delta = (int32_t)((word & LOW_24_BITS) ^ SIGN_OF_24_BITS) - SIGN_OF_24_BITS;
    return r <= 1 || r == R_OF_NULL;
}

static void write_height(struct writer *writer, bool level_only, const struct tora_height *height)
{
    uint32_t r = height->known ? height->reflected : R_OF_NULL;
    writer_u32(writer, height->tau);
    writer_u32(writer, height->oid);
    if (!level_only)
        writer_u32(writer, r << 24 | ((uint32_t)height->delta & LOW_24_BITS));
    writer_u32(writer, height->id);
}

static bool read_body(struct reader *reader, struct tora_message *message)
{
    if (message->type == TORA_QRY)
        return true;
    if (reader_u32(reader) != HOST_MASK)
        return false;
    if (message->type == TORA_CLR)
        return read_height(reader, true, &message->height);
    return read_mode(reader, &message->mode) && read_height(reader, false, &message->height) &&
           (message->type == TORA_UPD || (message->type == TORA_OPT && message->height.known));
}

bool tora_message_read(const uint8_t *bytes, size_t size, struct tora_message *message)
{
    struct reader reader = reader_of(bytes, size);
    uint8_t version = reader_u8(&reader);
    *message = (struct tora_message){.type = reader_u8(&reader)};
    message->repeated = reader_u16(&reader) & FLAG_REPEATED;
    message->destination = reader_u32(&reader);
    return version == VERSION && ipv4_is_unicast(message->destination) &&
           read_body(&reader, message) && !reader.failed && !reader.left;
}

void tora_message_write(struct writer *writer, const struct tora_message *message)
{
    writer_u8(writer, VERSION);
    writer_u8(writer, message->type);
    writer_u16(writer, message->repeated ? FLAG_REPEATED : 0);
    writer_u32(writer, message->destination);
    if (message->type == TORA_QRY)
        return;
    writer_u32(writer, HOST_MASK);
    if (message->type != TORA_CLR)
        write_mode(writer, &message->mode);
    write_height(writer, message->type == TORA_CLR, &message->height);
}

void tora_packet_inspect(const struct imep_packet *packet, size_t size, unsigned first_type,
                         enum tora_message_type last, struct inspection *inspection)
{
    struct reader objects = reader_of(packet->objects, packet->objects_size);
    while (objects.left) {
        struct reader object = imep_object_take(&objects);
        struct tora_message message;
        if (!tora_message_read(object.at, object.left, &message) || message.type > last)
            continue;
        inspection_add(inspection, first_type + IMEP_PACKET_TYPE_COUNT + message.type - TORA_QRY,
                       object.left);
        size -= object.left;
    }
    inspection_add(inspection, first_type + packet->type, size);
}
