/*
 * What a sweep is asked for: variants (a protocol, perhaps with settings of its own) by points (a
 * value for each varied key) by seeds. It comes from the scenario's `sweep:` block and from flags.
 */
#pragma once

#include "emulator/load/document.h"
#include "emulator/model/scenario.h"

enum {
    PLAN_RUNS_MAX = 100000,
};

struct variant {
    const char *name;
    const struct value *protocol;
    const struct value *settings; /* a mapping from dotted paths, or NULL */
};

struct axis {
    const char *key;
    const struct value *values; /* a list */
    word_array labels;          /* each value as one line of text */
};

struct plan {
    struct document document; /* owns the values and names */
    const char *source;
    ARRAY(const char *) sets;
    const struct value *engine; /* the definition's, or NULL */
    ARRAY(struct variant) variants;
    ARRAY(struct axis) axes;
    ARRAY(uint64_t) seeds; /* rising, so that sums do not depend on how they were written */
    size_t point_count;
};

/* The command line. It must outlast the plan. */
struct plan_flags {
    const char *source;
    const char *const *sets; /* "KEY=VALUE" */
    size_t set_count;
    const word_array *protocols; /* names of variants or protocols */
    const word_array *varied;    /* "KEY=V1,V2" */
    const char *seeds;           /* or NULL */
};

/* Free the plan either way. */
bool plan_read(struct plan *plan, const struct plan_flags *flags, struct error *error);
void plan_free(struct plan *plan);

/* Which of an axis's values a point has. The last axis changes fastest. */
size_t plan_position(const struct plan *plan, size_t point, size_t axis);
const char *plan_label(const struct plan *plan, size_t point, size_t axis);

/* "vsr at scale-to=30, radio.range=250m", for messages. Free it with memory_free. */
char *plan_describe(const struct plan *plan, size_t variant, size_t point);

struct scenario *plan_load(const struct plan *plan, size_t variant, size_t point, uint64_t seed,
                           struct error *error);

/* The parts of plan_read. `block` is the definition's key of that name, or NULL. */
bool variants_read(struct plan *plan, const struct value *block, const word_array *chosen,
                   const struct value *fallback, struct error *error);
bool axes_read(struct plan *plan, const struct value *block, const word_array *varied,
               struct error *error);
bool seeds_read(struct plan *plan, const struct value *value, struct error *error);

/* Refuses a key that the sweep sets itself. */
bool plan_check_key(const char *key, struct place place, struct error *error);

/* A text value, as if `flag` had given it. */
struct value *plan_flag_value(struct plan *plan, const char *flag, const char *text);
