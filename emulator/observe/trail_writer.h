/* Streams a run's trail to its folder. It keeps nothing about any packet in memory. */
#pragma once

#include "emulator/observe/tracker.h"
#include "emulator/observe/trail.h"

struct trail_writer;

/*
 * Listens to the ledger, in which no packet may be yet. The file never grows beyond
 * `bytes_max`; new packets are left out from 15/16 of that. NULL on failure.
 */
struct trail_writer *trail_open(struct run *run, const char *engine, const char *folder,
                                uint64_t bytes_max, struct error *error);

/* Lets a reader see the steps so far. */
void trail_flush(struct trail_writer *trail);

/* Whether packets were left out; if so, `note` says from when. */
bool trail_describe_cut(const struct trail_writer *trail, struct error *note);

/* Frees it. False if any write failed. */
bool trail_close(struct trail_writer *trail, struct error *error);
