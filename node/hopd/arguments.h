/* hopd's command line. */
#pragma once

#include "node/core/protocol.h"
#include "node/hopd/kernel_routes.h"

struct arguments {
    const struct protocol *protocol;
    void *config;            /* the caller frees it, whatever the outcome */
    char *const *interfaces; /* NULL ends them */
    struct prefix mesh;      /* of length 0 if not given */
    prefix_array announced;  /* the caller frees these two likewise */
    prefix_array accepted;
    uint32_t cluster;      /* as node_start takes it */
    uint32_t cluster_size; /* 0 if not given */
    bool gateway;
    bool hosted;
    uint32_t slot;
};

enum arguments_outcome {
    ARGUMENTS_RUN,
    ARGUMENTS_ANSWERED, /* help or the version was printed */
    ARGUMENTS_WRONG,
};

enum arguments_outcome arguments_parse(struct arguments *arguments, int argc, char **argv,
                                       struct error *error);
