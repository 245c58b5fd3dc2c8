/*
 * Keeps what a replay of a run needs, within a fixed budget however long the run is. It only reads
 * the run, so the results are the same with it and without.
 */
#pragma once

#include "emulator/observe/replay/journeys.h"
#include "emulator/observe/replay/reel.h"
#include "emulator/observe/replay/route_book.h"
#include "emulator/observe/replay/scene.h"

#define REPLAY_FORMAT 2

/* In nodes passed; see struct journeys. */
enum {
    RECORDER_DELIVERED_BUDGET = 60000,
    RECORDER_LOST_BUDGET = 30000,
};

struct recorder {
    struct run *run;
    struct scene scene;
    struct route_book book;
    struct reel pictures;
    struct reel routes;
    struct journeys delivered;
    struct journeys *watcher; /* optional: it is given each delivery too */
    bool eventful;            /* since the last picture */
    journey_path path;        /* scratch */
};

/* Subscribes to a run that has not begun, and is freed with it. */
struct recorder *recorder_new(struct run *run);
struct recorder *recorder_of(const struct run *run); /* or NULL */

/* The replay so far. Lost packets are in the ledger, so the caller picks them out. */
json_t *recorder_export(const struct recorder *recorder, const struct journeys *lost);

/* The replay of a run that has ended, with the distribution of its delays. */
json_t *recorder_export_whole(const struct recorder *recorder);
