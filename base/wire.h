/*
 * Bounds-checked cursors over big-endian packets. The first failure sticks: later reads give zero
 * and later writes do nothing, so a caller checks `failed` once, at the end.
 */
#pragma once

#include <string.h>

#include "base/base.h"

static inline uint16_t wire_load16(const uint8_t *at)
{
    return (uint16_t)(at[0] << 8 | at[1]);
}

static inline uint32_t wire_load32(const uint8_t *at)
{
    return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
}

static inline void wire_store16(uint8_t *at, uint16_t value)
{
    at[0] = value >> 8;
    at[1] = (uint8_t)value;
}

static inline void wire_store32(uint8_t *at, uint32_t value)
{
    wire_store16(at, value >> 16);
    wire_store16(at + 2, (uint16_t)value);
}

struct reader {
    const uint8_t *at;
    size_t left; /* 0 once failed */
    bool failed;
};

static inline struct reader reader_of(const void *bytes, size_t size)
{
    return (struct reader){.at = bytes, .left = size};
}

/* The next `size` bytes, or NULL. */
static inline const uint8_t *reader_take(struct reader *reader, size_t size)
{
    if (reader->failed || size > reader->left) {
        reader->failed = true;
        reader->left = 0;
        return NULL;
    }
    const uint8_t *bytes = reader->at;
    reader->at += size;
    reader->left -= size;
    return bytes;
}

/* A reader for the next `size` bytes. If they are not there, both readers fail. */
static inline struct reader reader_split(struct reader *reader, size_t size)
{
    const uint8_t *bytes = reader_take(reader, size);
    return bytes ? reader_of(bytes, size) : (struct reader){.failed = true};
}

static inline uint8_t reader_u8(struct reader *reader)
{
    const uint8_t *at = reader_take(reader, 1);
    return at ? *at : 0;
}

static inline uint16_t reader_u16(struct reader *reader)
{
    const uint8_t *at = reader_take(reader, 2);
    return at ? wire_load16(at) : 0;
}

static inline uint32_t reader_u32(struct reader *reader)
{
    const uint8_t *at = reader_take(reader, 4);
    return at ? wire_load32(at) : 0;
}

struct writer {
    uint8_t *bytes;
    size_t size; /* written so far */
    size_t capacity;
    bool failed;
};

static inline struct writer writer_of(void *buffer, size_t capacity)
{
    return (struct writer){.bytes = buffer, .capacity = capacity};
}

static inline size_t writer_room(const struct writer *writer)
{
    return writer->failed ? 0 : writer->capacity - writer->size;
}

/* Space for `size` bytes that the caller fills, or NULL. */
static inline uint8_t *writer_take(struct writer *writer, size_t size)
{
    if (writer->failed || size > writer_room(writer)) {
        writer->failed = true;
        return NULL;
    }
    writer->size += size;
    return writer->bytes + writer->size - size;
}

static inline void writer_bytes(struct writer *writer, const void *bytes, size_t size)
{
    uint8_t *at = writer_take(writer, size);
    if (at && size)
        memcpy(at, bytes, size);
}

static inline void writer_u8(struct writer *writer, uint8_t value)
{
    writer_bytes(writer, &value, 1);
}

static inline void writer_u16(struct writer *writer, uint16_t value)
{
    uint8_t *at = writer_take(writer, 2);
    if (at)
        wire_store16(at, value);
}

static inline void writer_u32(struct writer *writer, uint32_t value)
{
    uint8_t *at = writer_take(writer, 4);
    if (at)
        wire_store32(at, value);
}

/* Overwrites a field written earlier, such as a length. */
static inline void writer_patch16(struct writer *writer, size_t offset, uint16_t value)
{
    if (offset + 2 <= writer->size)
        wire_store16(writer->bytes + offset, value);
}
