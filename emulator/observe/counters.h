/* Counts a run's frames, and reads its nodes' levels once a second. */
#pragma once

#include "emulator/observe/totals.h"
#include "emulator/run/events.h"

struct node_record {
    struct volume control_tx;
    struct volume control_rx;
    uint64_t data_tx; /* frames, its own and forwarded */
    struct average table_size;
    struct node_stats stats; /* at the last sample */
};

/* One second of the run. Levels are read at its end. */
struct second_record {
    struct volume control_tx;
    size_t links;
    uint64_t link_changes; /* since time 0 */
    struct average table_size;
};

struct counters {
    struct run *run;
    struct totals totals; /* as yet without `time`, `link_changes` and running nodes' `counts` */
    uint64_t host_dropped;
    struct node_record *nodes;
    ARRAY(struct second_record) seconds; /* from `first_second` on */
    size_t first_second;
    nanos sampled_at;
    bool closed; /* `totals` is whole, but for the frames that radios still hold */

    struct timer_queue *queue;
    struct timer mark_timer;
    ARRAY(struct totals) marks; /* at the edges of the expectations' windows */
};

void counters_subscribe(struct run *run);
struct counters *counters_of(const struct run *run);

/* From the start until now, or until the run's end. */
struct totals counters_so_far(const struct counters *counters);

/* Over the window of one of the scenario's expectations, as far as the run has come. */
struct totals counters_within(const struct counters *counters, const struct scope *scope);

static inline struct second_record *counters_second(const struct counters *counters, size_t second)
{
    return &counters->seconds.items[second - counters->first_second];
}

static inline size_t counters_seconds_end(const struct counters *counters)
{
    return counters->first_second + counters->seconds.count;
}
