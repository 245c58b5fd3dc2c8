/* Reads a trail step by step, even one that is still being written. Its bytes are not trusted. */
#pragma once

#include <stdio.h>

#include "base/text.h"
#include "emulator/observe/trail.h"

struct trail_flow {
    uint32_t from, to;
};

struct trail_route {
    uint32_t destination, next_hop;
};

/* A node's table, just after it lost a packet. */
struct trail_routes {
    bool known;
    nanos time;
    uint32_t node;
    uint32_t count;
    uint32_t next_hop; /* for that packet, or NO_NODE */
    uint32_t listed;
    struct trail_route list[TRAIL_ROUTES_LISTED]; /* by rising destination */
};

/* The transmission that a frame last collided with. */
struct trail_collision {
    enum signal_kind kind; /* SIGNAL_NONE if there was none */
    uint32_t sender, addressee;
    nanos began;
    bool has_packet;
    uint32_t flow, number;
};

struct trail_step {
    const struct trail_routes *routes; /* if not NULL, the record holds only this and `packet` */
    enum step_kind kind;
    enum packet_outcome outcome; /* from this step on */
    bool decisive;               /* as in struct ledger_step */
    nanos time;
    uint32_t packet; /* counting all flows' packets */
    uint32_t node;   /* for a frame, its sender */
    uint32_t peer;   /* a node, FRAME_BROADCAST or NO_NODE; NO_NODE too if there is no frame */
    nanos took;
    uint32_t attempts;
    struct trail_collision collision;
    enum drop_reason reason;
    uint32_t flow;
    uint32_t size;
    uint32_t hops;
    uint32_t network;
};

struct trail_reader {
    char *protocol;
    char *engine;
    enum forwarding forwarding;
    word_array nodes;
    ARRAY(struct trail_flow) flows;
    word_array networks;

    /* As far as it has been read. */
    nanos time;
    nanos full_at; /* when TRAIL_MARK_FULL came, or NEVER */
    nanos cut_at;  /* likewise */
    bool ended;

    unsigned format;
    struct map tables; /* node -> struct trail_routes */
    char *path;
    FILE *stream;
    ARRAY(enum drop_reason) reasons;
    uint32_t packets;
    bool failed;
};

/* Explains a folder that has no trail. Close the reader either way. */
bool trail_reader_open(struct trail_reader *reader, const char *folder, struct error *error);
void trail_reader_close(struct trail_reader *reader);

/* False at the end of the file, and at damage, which the next function tells apart. */
bool trail_reader_next(struct trail_reader *reader, struct trail_step *step);
bool trail_reader_check(const struct trail_reader *reader, struct error *error);
