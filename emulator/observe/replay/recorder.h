/*
 * Keeps what a replay of a run needs, within a fixed budget however long the run is. It only reads
 * the run, so the results are the same with it and without.
 */
#pragma once

#include "emulator/observe/replay/journeys.h"
#include "emulator/observe/replay/reel.h"
#include "emulator/observe/replay/route_book.h"
#include "emulator/observe/replay/scene.h"

#define REPLAY_FORMAT 1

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

/* For a run that has not begun. */
struct recorder *recorder_new(struct run *run);
void recorder_free(struct recorder *recorder); /* takes NULL */

/* The run calls these: as it begins and at each step, at an event, and at its last instant. */
void recorder_step(struct recorder *recorder);
void recorder_note_event(struct recorder *recorder);
void recorder_finish(struct recorder *recorder);

/* Before the ledger hears of it, and forgets the path. */
void recorder_note_delivery(struct recorder *recorder, uint32_t packet, uint32_t node);

/* The replay so far. Lost packets are in the ledger, so the caller picks them out. */
json_t *recorder_export(const struct recorder *recorder, const struct journeys *lost);

/* The replay of a run that has ended, with the distribution of its delays. */
json_t *recorder_export_whole(const struct recorder *recorder);
