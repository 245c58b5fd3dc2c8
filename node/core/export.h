/* How a protocol that is built as a shared object makes itself known to hopyard and hopd. */
#pragma once

#include "node/core/node.h"

/* `release` stays the first member in every release, as it is read before anything else. */
struct protocol_export {
    const char *release;
    size_t node_size, protocol_size; /* which tell most builds between releases apart */
    const struct protocol *protocol;
};

/* Once in the shared object, outside any function: HOPYARD_EXPORT(mine_protocol); */
#define HOPYARD_EXPORT(descriptor)                                                         \
    __attribute__((visibility("default"))) const struct protocol_export hopyard_export = { \
        HOPYARD_VERSION, sizeof(struct node), sizeof(struct protocol), &(descriptor)}
