/* A scenario that is read but not run, and its network at one time: for `check` and `export`. */
#pragma once

#include <getopt.h>

#include "base/text.h"
#include "emulator/world/world.h"

enum {
    PREVIEW_AT = 256,
    PREVIEW_SEED,
    PREVIEW_DURATION,
    PREVIEW_SET,
    PREVIEW_OWN_FIRST, /* of the codes that are left to the command */
};

struct preview {
    const char *source;
    word_array sets;
    bool at_given;
    nanos at;
    bool help;

    struct scenario *scenario;
    struct world *world;
};

/*
 * These three return an exit status, having printed any complaint. The first takes whatever
 * getopt_long returned that the command has no use for; the second, what is left after the options.
 */
int preview_take_option(struct preview *preview, int code, char **argv);
int preview_take_source(struct preview *preview, int argc, char **argv);
int preview_load(struct preview *preview);

/* Builds the world as it is at `at`, after the events up to then. */
void preview_build_world(struct preview *preview);

/* Prints the scenario's notes and warnings. */
void preview_remark(const struct preview *preview);

void preview_free(struct preview *preview);
