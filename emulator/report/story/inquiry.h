/* What a result folder's trail says about one flow, and perhaps about one of its packets. */
#pragma once

#include "emulator/report/story/story.h"

/* How a packet began and ended. */
struct ending {
    nanos sent_at;
    nanos delivered_at;
    uint32_t size;
    uint32_t shortest; /* 0 if there was no path */
    uint32_t hops;     /* if delivered */
    enum packet_outcome outcome;

    /* If dropped. */
    enum drop_reason reason;
    uint32_t node;     /* or NO_NODE */
    uint32_t next_hop; /* if a radio lost it on the way to one node; else NO_NODE */
};

struct inquiry {
    struct trail_reader trail;
    uint32_t flow;
    ARRAY(struct ending) endings; /* by their number in the flow */
    uint32_t packet;              /* a number, or NO_PACKET */
    struct story story;           /* that packet's */
};

/* Refuses a flow or packet that is not in the record. Free the inquiry either way. */
bool inquiry_make(struct inquiry *inquiry, const char *folder, uint32_t flow, uint32_t packet,
                  struct error *error);
void inquiry_free(struct inquiry *inquiry);

size_t inquiry_count(const struct inquiry *inquiry, enum packet_outcome outcome);
size_t inquiry_count_drops(const struct inquiry *inquiry, enum drop_reason reason);

/* Also "all" for FRAME_BROADCAST, and "nobody" for NO_NODE. */
const char *inquiry_name(const struct inquiry *inquiry, uint32_t node);

/* Whether the record holds the whole run. If not, `gap` says what it lacks. */
bool inquiry_is_complete(const struct inquiry *inquiry, struct error *gap);
