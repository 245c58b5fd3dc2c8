/*
 * Stills of a run of any length, within a fixed budget: when the reel is full, it doubles the
 * interval and drops the stills in between. The first and the last always stay. A still is a JSON
 * object of strings, and a string that repeats the one before it costs nothing.
 */
#pragma once

#include <jansson.h>

#include "base/array.h"

struct still {
    nanos time;
    bool extra; /* taken for an event, and thinned out apart from the regular ones */
    json_t *members;
    size_t bytes;
};

struct reel {
    /* Set these four, and leave the rest zero. */
    nanos interval;
    nanos extra_interval;
    size_t count_max;
    size_t bytes_max;

    ARRAY(struct still) stills;
    nanos due;
    nanos extra_due;
};

static inline bool reel_is_due(const struct reel *reel, nanos now, bool after_event)
{
    return now >= reel->due || (after_event && now >= reel->extra_due);
}

/* Takes over `members`, which nobody may change afterwards. It replaces a still of that time. */
void reel_add(struct reel *reel, nanos now, json_t *members);

/* A list of objects, each with its `time_s` and the members that changed. */
json_t *reel_export(const struct reel *reel);

void reel_free(struct reel *reel);
