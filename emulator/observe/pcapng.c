#include "emulator/observe/pcapng.h"

#include <string.h>

enum {
    BLOCK_SECTION = 0x0a0d0d0a,
    BLOCK_INTERFACE = 1,
    BLOCK_PACKET = 6,
    BYTE_ORDER_MARK = 0x1a2b3c4d,
    OPTION_COMMENT = 1,
    OPTION_TIME_RESOLUTION = 9,
    LINK_ETHERNET = 1,
};

/* Fields are in this machine's byte order, which the section header declares. */
static void put32(FILE *stream, uint32_t value)
{
    fwrite(&value, sizeof value, 1, stream);
}

static void put_pair(FILE *stream, uint16_t first, uint16_t second)
{
    fwrite((uint16_t[]){first, second}, sizeof first, 2, stream);
}

static size_t padded(size_t size)
{
    return (size + 3) & ~(size_t)3;
}

static void put_padded(FILE *stream, const void *bytes, size_t size)
{
    fwrite(bytes, 1, size, stream);
    fwrite("\0\0\0", 1, padded(size) - size, stream);
}

/* Ends a block that has this one option. */
static void put_option_and_end(FILE *stream, uint16_t code, const void *value, size_t size,
                               uint32_t block_size)
{
    put_pair(stream, code, size);
    put_padded(stream, value, size);
    put32(stream, 0);
    put32(stream, block_size);
}

void pcapng_write_header(FILE *stream)
{
    put32(stream, BLOCK_SECTION);
    put32(stream, 28);
    put32(stream, BYTE_ORDER_MARK);
    put_pair(stream, 1, 0);    /* the version */
    put32(stream, UINT32_MAX); /* the section's length is not given */
    put32(stream, UINT32_MAX);
    put32(stream, 28);

    put32(stream, BLOCK_INTERFACE);
    put32(stream, 32);
    put_pair(stream, LINK_ETHERNET, 0);
    put32(stream, 0); /* packets are not cut */
    put_option_and_end(stream, OPTION_TIME_RESOLUTION, &(uint8_t){9}, 1, 32);
}

size_t pcapng_packet_size(size_t size, const char *comment)
{
    return 32 + padded(size) + (*comment ? 8 + padded(strlen(comment)) : 0);
}

void pcapng_write_packet(FILE *stream, nanos time, const uint8_t *bytes, size_t size,
                         const char *comment)
{
    uint32_t block_size = pcapng_packet_size(size, comment);
    put32(stream, BLOCK_PACKET);
    put32(stream, block_size);
    put32(stream, 0); /* the interface */
    put32(stream, (uint64_t)time >> 32);
    put32(stream, (uint32_t)time);
    put32(stream, size);
    put32(stream, size);
    put_padded(stream, bytes, size);
    if (*comment)
        put_option_and_end(stream, OPTION_COMMENT, comment, strlen(comment), block_size);
    else
        put32(stream, block_size);
}
