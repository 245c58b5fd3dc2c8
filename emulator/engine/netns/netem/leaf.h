/* The queues on a port: an HTB root, and under it a class and a netem leaf for each sender. */
#pragma once

#include "base/linux/netlink.h"
#include "emulator/world/world.h"

/* What a leaf does to one direction of a link. All zero is a link that needs no leaf. */
struct shape {
    double loss;
    nanos delay;
    nanos jitter;
    uint64_t bytes_per_second; /* 0: unlimited */
    uint32_t limit; /* frames that it holds, whether they wait for the rate or the delay */
};

struct shape shape_of_link(const struct radio *radio, const struct world_link *link);

/* Whether any link that the scenario can have needs a leaf. */
bool shape_is_needed(const struct scenario *scenario);

/* The priority that sends a frame to this sender's leaf. With 0, a frame passes straight through.
 */
uint32_t leaf_class(uint32_t sender);

/* These add to the batch, which leaf_commit carries out. */
void leaf_add_root(struct netlink *route, uint32_t port);
void leaf_add_class(struct netlink *route, uint32_t port, uint32_t sender);
void leaf_set(struct netlink *route, uint32_t port, uint32_t sender, const struct shape *shape,
              const struct radio *radio);
bool leaf_commit(struct netlink *route, struct error *error);

/* Whether the kernel can make leaves. It tries on the namespace's unused loopback device. */
bool leaf_try(struct netlink *route, struct error *error);
