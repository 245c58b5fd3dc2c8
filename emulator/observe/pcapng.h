/* Writes pcapng, which libpcap can only read. It is the format that has per-packet comments. */
#pragma once

#include <stdio.h>

#include "base/base.h"

enum {
    PCAPNG_HEADER_SIZE = 60,
};

/* A section with one Ethernet interface and nanosecond time stamps. Errors show in ferror(). */
void pcapng_write_header(FILE *stream);

/* The comment is UTF-8, and shorter than 64 KiB. An empty one is left out. */
void pcapng_write_packet(FILE *stream, nanos time, const uint8_t *bytes, size_t size,
                         const char *comment);

/* How many bytes that would write. */
size_t pcapng_packet_size(size_t size, const char *comment);
