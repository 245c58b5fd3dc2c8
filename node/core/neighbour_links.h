/*
 * On which of a node's interfaces each neighbour is reached: the best one on which the two hear
 * each other. Interfaces are numbered from 0, the best first. Protocols know nothing of this, and
 * take any two directions for one link, so where there is a choice, probes show which are one-way.
 */
#pragma once

#include "base/map.h"

enum {
    NODE_INTERFACES_MAX = 8,
};

/* Bit i stands for interface i. */
typedef uint8_t interface_set;

/* The one byte on PORT_PROBE. It goes by an interface on which its addressee is heard. */
enum link_probe {
    PROBE_ASK = 1,
    PROBE_LOST = 2,      /* "I no longer hear you on another one" */
    PROBE_ANSWER = 0x80, /* added to either, which then goes back the way it came */
};

/* The interfaces on which each is to be sent. */
struct due_probes {
    interface_set ask;
    interface_set lost;
};

struct neighbour_links {
    struct map neighbours;
};

void neighbour_links_init(struct neighbour_links *links);
void neighbour_links_free(struct neighbour_links *links);

/*
 * Notes a datagram from the neighbour. Its other usable interfaces are given up when it has twice
 * been heard without them.
 */
void neighbour_links_hear(struct neighbour_links *links, ipv4 neighbour, unsigned interface,
                          interface_set usable, nanos now);

/* Gives up one interface to the neighbour if it has another that may work, and returns that. */
bool neighbour_links_fail(struct neighbour_links *links, ipv4 neighbour, unsigned interface,
                          interface_set usable);

/* Now and then: the interfaces better than the chosen one on which the neighbour was once heard. */
interface_set neighbour_links_take_retries(struct neighbour_links *links, ipv4 neighbour,
                                           interface_set usable, nanos now);

/* Call it on hearing the neighbour. None is due for one that has only ever had one interface. */
struct due_probes neighbour_links_take_probes(struct neighbour_links *links, ipv4 neighbour,
                                              interface_set usable, nanos now);

/* Notes a probe from the neighbour, and returns whether it wants an answer. */
bool neighbour_links_probed(struct neighbour_links *links, ipv4 neighbour, unsigned interface,
                            uint8_t probe, nanos now);

/* For a neighbour that is heard on no usable interface, the best usable one; failing that, 0. */
unsigned neighbour_links_choose(const struct neighbour_links *links, ipv4 neighbour,
                                interface_set usable);
