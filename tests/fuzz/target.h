/*
 * A fuzz target: code that takes any bytes, and aborts if the product misbehaves on them. Targets
 * know nothing of libFuzzer, so the unit tests can replay inputs with any compiler.
 */
#pragma once

#include "base/rng.h"
#include "node/core/protocol.h"

struct seed_sink {
    void (*take)(void *context, const uint8_t *bytes, size_t size);
    void *context;
};

/* An input being altered in place. */
struct mutation {
    uint8_t *bytes;
    size_t size;
    size_t capacity;
    struct rng rng;
    /* The fuzzer's own alterations, which know no format. Returns the new size. */
    size_t (*scramble)(uint8_t *bytes, size_t size, size_t capacity);
};

/* Its functions run in an empty working folder of their own. */
struct target {
    const char *name;
    /* Writes the files that inputs need, and offers the inputs to start from. */
    void (*prepare)(const struct target *target, const char *project, struct seed_sink *seeds);
    void (*run)(const struct target *target, const uint8_t *bytes, size_t size);
    void (*mutate)(struct mutation *mutation); /* optional */
    const struct protocol *protocol;           /* NULL for a parser */
    const void *detail;
};

/* The protocols' targets, and then the parsers'. False beyond the last. */
bool target_at(size_t index, struct target *target);
bool target_find(const char *name, struct target *target);

struct target protocol_target(const struct protocol *protocol);

/* A target with no name ends each list. */
extern const struct target text_targets[];
extern const struct target scenario_targets[];
extern const struct target result_targets[];

/* For formats of lines and numbers. */
void mutate_text(struct mutation *mutation);
