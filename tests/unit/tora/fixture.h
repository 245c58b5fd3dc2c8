/*
 * Stations in one room, with no radio model. Each is either a TORA router, or a bare reliable layer
 * that says what the test tells it to and keeps what it hears. Station n has the
 * address 10.0.0.n+1.
 */
#pragma once

#include <criterion/criterion.h>

#include "node/lib/tora_router/router.h"

enum {
    STATIONS_MAX = 201,
};

struct heard {
    uint32_t sender;
    uint8_t size;
    uint8_t bytes[IMEP_OBJECT_MAX];
};

struct station {
    struct node node;
    struct node_stats stats;
    struct tora_router *router; /* NULL for a bare one */
    struct imep *imep;
    bool deaf;
    bool mute;
    ARRAY(struct heard) heard; /* by a bare one */
    unsigned ups, downs;       /* the same */
    unsigned broadcasts, unicasts;
};

struct flight {
    nanos arrives;
    uint32_t sender, addressee;
    uint8_t type;
    uint8_t *bytes;
    size_t size;
};

struct room {
    struct tora_settings settings;
    struct station stations[STATIONS_MAX];
    size_t count;
    double loss;
    nanos jitter; /* packets overtake each other within this */
    nanos now;
    struct rng rng;
    ARRAY(struct flight) flights;
};

extern struct room room;

static inline ipv4 station_address(size_t index)
{
    return 0x0a000001 + index;
}

/* Station 0 is a router if `with_router`. All use TORA's defaults, and have their links up. */
void room_open(size_t count, bool with_router, uint32_t first_sequence);
void room_close(void);
void room_run(nanos duration);

/* Gives a bare station a new layer, with no memory of the old. */
void room_restart(size_t index);
