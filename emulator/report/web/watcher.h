/*
 * Follows a run that is under way, at a cost that does not grow with its length: a packet's fate is
 * taken as settled a minute after it was sent, and is then counted once.
 */
#pragma once

#include "emulator/observe/replay/recorder.h"
#include "emulator/observe/replay/series.h"
#include "emulator/observe/tally.h"
#include "emulator/report/summary.h"

struct watcher {
    struct run *run; /* with a recorder */
    struct journeys recent;

    uint32_t settled_packets;
    size_t settled_seconds;
    struct tally tally;
    struct series series;
    struct journeys lost;
};

/* It must not move afterwards. */
void watcher_init(struct watcher *watcher, struct run *run);
void watcher_free(struct watcher *watcher);

/* Counts what has settled, and forgets the paths of packets sent over `window` ago. */
void watcher_catch_up(struct watcher *watcher, nanos window);

/* The figures so far, a picture, the packets sent within `window`, and these nodes' routes. */
json_t *watcher_export_now(struct watcher *watcher, const struct run_conditions *conditions,
                           nanos window, const uint32_t *nodes, size_t node_count);

/* The figures and the replay so far, which ends with a picture of `now`. */
json_t *watcher_export_history(const struct watcher *watcher,
                               const struct run_conditions *conditions, nanos now);
