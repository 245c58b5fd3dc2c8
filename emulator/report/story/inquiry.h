/* What a result folder's trail says about one flow or all, and perhaps about single packets. */
#pragma once

#include "emulator/report/story/story.h"

/* How a packet began and ended. */
struct ending {
    uint32_t flow;
    uint32_t number; /* in the flow */
    nanos sent_at;
    nanos stirred_at; /* its latest step */
    nanos delivered_at;
    uint32_t size;
    uint32_t shortest;  /* 0 if there was no path */
    uint32_t hops;      /* if delivered; 0 if its way could not be followed */
    uint32_t last_node; /* where it was delivered or lost, or last arrived */
    enum packet_outcome outcome;

    /* If dropped. */
    nanos lost_at; /* by a radio: when that was handed the frame */
    enum drop_reason reason;
    uint32_t node;     /* or NO_NODE */
    uint32_t next_hop; /* if a radio lost it on the way to one node; else NO_NODE */
};

struct inquiry {
    struct trail_reader trail;
    const char *folder;           /* borrowed */
    bool real_time;               /* the run kept it, so it is known not to repeat */
    double duration_s;            /* NAN until the run has ended */
    char *plugin;                 /* the file that the run's protocol came from, or NULL */
    uint32_t flow;                /* or EVERY_FLOW */
    ARRAY(struct ending) endings; /* in the order sent */
    uint32_t packet;              /* a number, or NO_PACKET */
    struct story story;           /* that packet's */
};

/* Refuses a flow or packet that is not in the record. Free the inquiry either way. */
bool inquiry_make(struct inquiry *inquiry, const char *folder, uint32_t flow, uint32_t packet,
                  struct error *error);
void inquiry_free(struct inquiry *inquiry);

/*
 * After an inquiry into every flow, reads the trail again for the stories of some packets.
 * `stories` leads from an index into the endings to a struct story.
 */
bool inquiry_tell(const struct inquiry *inquiry, struct map *stories, struct error *error);

size_t inquiry_count(const struct inquiry *inquiry, enum packet_outcome outcome);
size_t inquiry_count_drops(const struct inquiry *inquiry, enum drop_reason reason);

/* Also "all" for FRAME_BROADCAST, and "nobody" for NO_NODE. */
const char *inquiry_name(const struct inquiry *inquiry, uint32_t node);

const char *inquiry_network(const struct inquiry *inquiry, uint32_t network);

/* Whether the record holds the whole run. If not, `gap` says what it lacks. */
bool inquiry_is_complete(const struct inquiry *inquiry, struct error *gap);
