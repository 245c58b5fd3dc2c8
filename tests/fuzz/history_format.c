#include "tests/fuzz/history_format.h"

#include "base/wire.h"

enum {
    FLAG_LINK_FEEDBACK = 1,
    FLAG_WRAPPING = 2,
    FLAG_BROADCAST = 1,
    FLAG_UNSEALED = 2,
};

static bool read_stimulus(struct reader *reader, struct stimulus *stimulus)
{
    stimulus->kind = reader_u8(reader) % STIMULUS_KIND_COUNT;
    stimulus->wait = reader_u32(reader) * MICROSECOND;
    stimulus->peer = reader_u32(reader);
    stimulus->port = reader_u8(reader);
    stimulus->ttl = reader_u8(reader);
    uint8_t flags = reader_u8(reader);
    stimulus->broadcast = flags & FLAG_BROADCAST;
    stimulus->unsealed = flags & FLAG_UNSEALED;
    stimulus->size = reader_u16(reader) % (LINK_MTU + 1);
    stimulus->bytes = (uint8_t *)reader_take(reader, stimulus->size);
    return !reader->failed;
}

struct history history_decode(const uint8_t *bytes, size_t size)
{
    struct reader reader = reader_of(bytes, size);
    struct history history = {.node = reader_u8(&reader)};
    uint8_t flags = reader_u8(&reader);
    history.link_feedback = flags & FLAG_LINK_FEEDBACK;
    history.wrapping = flags & FLAG_WRAPPING;
    history.cluster = reader_u16(&reader);
    history.flipped_mask = reader_u16(&reader);
    for (struct stimulus stimulus; read_stimulus(&reader, &stimulus);)
        history_add(&history, stimulus);
    return history;
}

static void write_stimulus(struct writer *writer, const struct stimulus *stimulus)
{
    writer_u8(writer, stimulus->kind);
    writer_u32(writer, stimulus->wait / MICROSECOND);
    writer_u32(writer, stimulus->peer);
    writer_u8(writer, stimulus->port);
    writer_u8(writer, stimulus->ttl);
    writer_u8(writer, stimulus->broadcast * FLAG_BROADCAST | stimulus->unsealed * FLAG_UNSEALED);
    writer_u16(writer, stimulus->size);
    writer_bytes(writer, stimulus->bytes, stimulus->size);
}

size_t history_encode(const struct history *history, uint8_t *bytes, size_t capacity)
{
    struct writer writer = writer_of(bytes, capacity);
    writer_u8(&writer, history->node);
    writer_u8(&writer,
              history->link_feedback * FLAG_LINK_FEEDBACK | history->wrapping * FLAG_WRAPPING);
    writer_u16(&writer, history->cluster);
    writer_u16(&writer, history->flipped_mask);
    size_t size = writer.size;
    ARRAY_EACH (stimulus, &history->stimuli) {
        write_stimulus(&writer, stimulus);
        if (writer.failed)
            break;
        size = writer.size;
    }
    return size;
}
