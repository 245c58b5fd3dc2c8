/* A scenario that is read but not run, and its network at one time: for `check` and `export`. */
#pragma once

#include "base/flags.h"
#include "base/text.h"
#include "emulator/world/world.h"

struct preview {
    const char *source;
    word_array sets;
    bool at_given;
    nanos at;

    struct scenario *scenario;
    struct world *world;
};

/* --at and the settings, for a struct preview. */
extern const struct flag preview_flags[];

/* Returns an exit status, having printed any complaint. */
int preview_load(struct preview *preview, const char *source);

/* Builds the world as it is at `at`, after the events up to then. */
void preview_build_world(struct preview *preview);

/* Prints the scenario's notes and warnings. */
void preview_remark(const struct preview *preview);

void preview_free(struct preview *preview);
