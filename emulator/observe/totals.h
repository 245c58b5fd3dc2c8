/*
 * What a run has counted, apart from its data packets. Every figure only grows, so that the totals
 * of a time window are those at its end less those at its start.
 */
#pragma once

#include "emulator/run/run.h"

struct totals {
    nanos time;
    struct volume control_tx;
    struct volume control_rx;
    struct volume by_type[PROTOCOL_MESSAGE_TYPES_MAX];
    uint64_t header_bytes;
    uint64_t counts[PROTOCOL_COUNTERS_MAX];
    struct average levels[PROTOCOL_COUNTERS_MAX];
    struct average table_size;
    struct average memory_bytes;
    uint64_t link_changes;
    struct radio_record radio;
};

/* From the start until now, or until the run's end. */
struct totals totals_so_far(const struct run *run);

/* Over the window of one of the scenario's expectations, as far as the run has come. */
struct totals totals_within(const struct run *run, const struct scope *scope);

/* Keeps the totals at the edges of those windows, from run_begin until run_end. */
void totals_begin_marks(struct run *run);
