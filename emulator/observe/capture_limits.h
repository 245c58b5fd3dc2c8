/* Which frames a capture keeps. */
#pragma once

#include <pcap/pcap.h>

#include "emulator/medium/frame.h"
#include "emulator/model/scenario.h"

/* As the user gave them. All zero keeps everything. */
struct capture_limits {
    ARRAY(const char *) names; /* of nodes and groups */
    const char *filter;        /* in libpcap's language */
    uint64_t bytes;            /* of all the files together */
};

struct sieve {
    bool *nodes;
    size_t node_count;
    struct bpf_program program;
};

/* False, with nothing to free, for an unknown name or a bad filter. */
bool sieve_init(struct sieve *sieve, const struct scenario *scenario,
                const struct capture_limits *limits, struct error *error);

/* Sets only the filter of a sieve that has none. */
bool sieve_compile(struct sieve *sieve, const char *filter, struct error *error);
void sieve_free(struct sieve *sieve);

/* Whether sieve_init would succeed. */
bool capture_check_limits(const struct scenario *scenario, const struct capture_limits *limits,
                          struct error *error);

/* Takes a frame's addressee too. */
static inline bool sieve_has_node(const struct sieve *sieve, uint32_t node)
{
    return node < sieve->node_count && sieve->nodes[node];
}

bool sieve_matches(const struct sieve *sieve, const struct frame *frame);
