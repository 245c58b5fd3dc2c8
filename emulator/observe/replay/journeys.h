/*
 * A sample of the paths that packets took, within a fixed budget: when it is full, it keeps half.
 * The choice depends only on a packet's number, so compared runs show the same packets.
 */
#pragma once

#include "emulator/observe/replay/packed.h"
#include "emulator/observe/tracker.h"

typedef ARRAY(uint32_t) journey_path;

struct journey {
    uint32_t packet;
    uint32_t length; /* of its path */
};

struct journeys {
    size_t budget; /* in nodes passed. Set it, and leave the rest zero */
    unsigned halvings;
    ARRAY(struct journey) list;
    journey_path nodes; /* their paths, one after another */
};

/* The way by which an undelivered packet last came to `node`, from its source. */
void journey_trace(const struct ledger *ledger, uint32_t packet, uint32_t node, journey_path *path);

void journeys_add(struct journeys *journeys, uint32_t packet, const journey_path *path);

/* Adds the lost packets among those from `first` up to `end`. */
void journeys_add_lost(struct journeys *journeys, const struct ledger *ledger, uint32_t first,
                       uint32_t end);

/* Drops the packets before this one, and takes every packet again until the budget is spent. */
void journeys_forget_before(struct journeys *journeys, uint32_t packet);

struct journeys journeys_copy(const struct journeys *journeys);

/* `one_in` and the `list`, which leaves out any packet whose outcome is no longer this one. */
json_t *journeys_export(const struct journeys *journeys, const struct run *run,
                        enum packet_outcome outcome);

void journeys_free(struct journeys *journeys);
