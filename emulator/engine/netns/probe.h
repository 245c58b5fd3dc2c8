/* Tries out, one by one, the things that the netns engine needs of a host. */
#pragma once

#include "node/core/protocol.h"

struct probe {
    const char *name;
    const char *needed_for; /* NULL if no namespace run can do without it */
    /* Says what it found, or else the cause and the remedy. It leaves nothing behind. */
    bool (*attempt)(struct error *finding);
    bool (*is_needed_by)(const struct protocol *protocol); /* NULL if by none in particular */
};

/* In an order where each may rely on the essential ones before it. A NULL name ends the list. */
extern const struct probe probes[];
