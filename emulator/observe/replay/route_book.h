/*
 * Each node's next hop for each destination. A protocol that forwards by header keeps no such
 * table, so for it the book holds the hops that packets were lately seen to take.
 */
#pragma once

#include "emulator/observe/replay/packed.h"
#include "emulator/run/run.h"

#define ROUTE_BOOK_MEMORY (30 * SECOND)

struct route_book {
    struct run *run;
    struct map *seen; /* for each node, by destination; NULL if the protocol has tables */

    /* Scratch, by destination. */
    uint32_t *hops;
    uint64_t *known; /* a bit each */
};

void route_book_init(struct route_book *book, struct run *run);
void route_book_free(struct route_book *book);

/* A packet was delivered over this path. */
void route_book_note(struct route_book *book, const uint32_t *path, size_t length);

/* Appends a node's routes, while the run is under way. */
void route_book_pack(struct route_book *book, uint32_t node, struct packed *packed);
