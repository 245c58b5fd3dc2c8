/*
 * What a run has counted, apart from its data packets. Every figure only grows, so that the totals
 * of a time window are those at its end less those at its start.
 */
#pragma once

#include "emulator/model/scenario.h"
#include "node/core/drop.h"

struct volume {
    uint64_t packets;
    uint64_t bytes;
};

/* A sum of samples, for their mean. */
struct average {
    double sum;
    uint64_t count;
};

/* Frames on the medium, and what became of them at each addressee. */
struct radio_record {
    uint64_t sent;
    uint64_t retries;
    uint64_t received;
    uint64_t missed[DROP_REASON_COUNT];
};

struct totals {
    nanos time;
    struct volume control_tx;
    struct volume control_rx;
    struct volume by_protocol[SCENARIO_PROTOCOLS_MAX]; /* as in run_protocols */
    uint64_t header_bytes;
    /* These four are of the nodes that have run_protocol. */
    struct volume by_type[PROTOCOL_MESSAGE_TYPES_MAX];
    struct volume probes;
    uint64_t counts[PROTOCOL_COUNTERS_MAX];
    struct average levels[PROTOCOL_COUNTERS_MAX];
    struct average table_size;
    struct average memory_bytes; /* of one node */
    uint64_t link_changes;
    struct radio_record radio;
};

struct totals totals_between(const struct totals *start, const struct totals *end);
