/* Writes pcapng, which libpcap can only read. It is the format that has per-packet comments. */
#pragma once

#include <stdio.h>

#include "emulator/model/network.h"

/*
 * Writes a section with nanosecond time stamps, and an Ethernet interface for each network; or, for
 * a node, for each that it is on. Returns its size. Errors show in ferror().
 */
size_t pcapng_write_header(FILE *stream, const struct scenario *scenario, uint32_t node);

/* The number of a network's interface in such a section. */
uint32_t pcapng_interface(const struct scenario *scenario, uint32_t node, uint32_t network);

/* The comment is UTF-8, and shorter than 64 KiB. An empty one is left out. */
void pcapng_write_packet(FILE *stream, uint32_t interface, nanos time, const uint8_t *bytes,
                         size_t size, const char *comment);

/* How many bytes that would write. */
size_t pcapng_packet_size(size_t size, const char *comment);
