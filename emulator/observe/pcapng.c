#include "emulator/observe/pcapng.h"

#include <string.h>

enum {
    BLOCK_SECTION = 0x0a0d0d0a,
    BLOCK_INTERFACE = 1,
    BLOCK_PACKET = 6,
    BYTE_ORDER_MARK = 0x1a2b3c4d,
    OPTION_COMMENT = 1,
    OPTION_NAME = 2,
    OPTION_TIME_RESOLUTION = 9,
    SECTION_SIZE = 28,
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

/* Ends a block with its last option. */
static void put_option_and_end(FILE *stream, uint16_t code, const void *value, size_t size,
                               uint32_t block_size)
{
    put_pair(stream, code, size);
    put_padded(stream, value, size);
    put32(stream, 0);
    put32(stream, block_size);
}

/* A network that is the only one needs no name. */
static size_t put_interface(FILE *stream, const char *name)
{
    uint32_t size = 32 + (name ? 4 + padded(strlen(name)) : 0);
    put32(stream, BLOCK_INTERFACE);
    put32(stream, size);
    put_pair(stream, LINK_ETHERNET, 0);
    put32(stream, 0); /* packets are not cut */
    if (name) {
        put_pair(stream, OPTION_NAME, strlen(name));
        put_padded(stream, name, strlen(name));
    }
    put_option_and_end(stream, OPTION_TIME_RESOLUTION, &(uint8_t){9}, 1, size);
    return size;
}

size_t pcapng_write_header(FILE *stream, const struct scenario *scenario, uint32_t node)
{
    put32(stream, BLOCK_SECTION);
    put32(stream, SECTION_SIZE);
    put32(stream, BYTE_ORDER_MARK);
    put_pair(stream, 1, 0);    /* the version */
    put32(stream, UINT32_MAX); /* the section's length is not given */
    put32(stream, UINT32_MAX);
    put32(stream, SECTION_SIZE);
    size_t size = SECTION_SIZE;
    for (uint32_t network = 0; network < network_count(scenario); network++)
        if (node == NO_NODE || network_has_node(scenario, network, node))
            size += put_interface(stream, scenario->networks.count ? network_name(scenario, network)
                                                                   : NULL);
    return size;
}

uint32_t pcapng_interface(const struct scenario *scenario, uint32_t node, uint32_t network)
{
    if (node == NO_NODE)
        return network;
    struct interface_list own = interfaces_of(scenario, node);
    uint32_t before = 0;
    for (size_t i = 0; i < own.count; i++)
        before += own.networks[i] < network;
    return before;
}

size_t pcapng_packet_size(size_t size, const char *comment)
{
    return 32 + padded(size) + (*comment ? 8 + padded(strlen(comment)) : 0);
}

void pcapng_write_packet(FILE *stream, uint32_t interface, nanos time, const uint8_t *bytes,
                         size_t size, const char *comment)
{
    uint32_t block_size = pcapng_packet_size(size, comment);
    put32(stream, BLOCK_PACKET);
    put32(stream, block_size);
    put32(stream, interface);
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
