/* One packet's steps, put together as people tell them: a hop is one entry, from start to end. */
#pragma once

#include "emulator/report/story/trail_reader.h"

#define STORY_UNKNOWN (-1)

struct story_entry {
    /* For a hop, what came of it; STEP_TRANSMITTED if nothing has yet. */
    enum step_kind kind;
    nanos time; /* for a hop, when the frame was handed to the radio */
    uint32_t node;
    nanos
        waited; /* since the packet entered the node, or the node last sent it; or STORY_UNKNOWN */
    enum drop_reason reason;
    bool decisive;

    /* A hop's. */
    uint32_t peer;
    uint32_t network;
    uint32_t retransmission; /* how often the node had sent it already */
    uint32_t attempts;
    struct trail_collision collision;
    nanos took;
};

struct story {
    ARRAY(struct story_entry) entries; /* in the order of time */
    struct map stays;                  /* node -> struct stay */
    uint32_t holder;                   /* the node that has it and has not sent it, or NO_NODE */
    struct trail_routes routes;        /* of the node whose loss counts */
};

static inline bool story_entry_is_hop(const struct story_entry *entry)
{
    return trail_has_field(entry->kind, TRAIL_PEER);
}

static inline bool story_entry_is_loss(const struct story_entry *entry)
{
    return trail_has_field(entry->kind, TRAIL_REASON);
}

static inline uint32_t story_entry_retries(const struct story_entry *entry)
{
    return MAX(entry->attempts, 1) - 1;
}

void story_init(struct story *story);
void story_free(struct story *story);
void story_add(struct story *story, const struct trail_step *step);
