/* The air medium by itself, between nodes that only count what they hear. */
#pragma once

#include "emulator/medium/air.h"

enum {
    RIG_NODES_MAX = 16,
};

struct rig_node {
    uint64_t heard;
    uint64_t failures; /* link feedback */
    nanos first_heard_at;
    nanos last_heard_at;
    nanos heard_at_sum;
    uint32_t relay_to; /* where it passes on each unicast that it gets, or NO_NODE */
};

struct rig {
    struct scenario *scenario;
    struct world *world;
    struct timer_queue queue;
    struct air *air;
    struct rig_node nodes[RIG_NODES_MAX];
    uint64_t sent;
    uint64_t settled;
    struct fate total; /* summed over the settled frames */
};

struct rig *rig_new(const char *yaml);

/* Also checks that each frame was settled exactly once. */
void rig_free(struct rig *rig);

/* `size` counts from the IP header. `to` may be FRAME_BROADCAST. */
void rig_send(struct rig *rig, uint32_t from, uint32_t to, size_t size);
void rig_run(struct rig *rig, nanos duration);
