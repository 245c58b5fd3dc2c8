/* The command line of `run`, `compare`, `sweep` and `up`. */
#pragma once

#include <getopt.h>

#include "emulator/experiment/options.h"

struct run_options {
    struct experiment_options experiment;
    bool json;
    bool quiet;
    bool help;
    bool engine_given;
    const char *name; /* only for `up` */
};

#define PROTOCOL_HELP \
    "  -p, --protocol NAME   one that hopyard protocols lists, or a daemon of the scenario's\n"

/* Prints `usage`, then the options but -p; for a `live` mesh, not those that differ there. */
void run_options_print_help(const char *usage, bool live);

/* Returns an exit status, having printed any complaint. Free the options either way. */
int run_options_parse(struct run_options *options, int argc, char **argv);

/* A command's further options. Their codes are its letters, or from OWN_OPTION_FIRST up. */
struct own_options {
    const char *letters;
    const struct option *table;
    bool (*apply)(void *context, int code, const char *value, struct error *error);
    void *context;
};

#define OWN_OPTION_FIRST 512

/* The two halves of run_options_parse: each option by itself, then how they go together. */
int run_options_read(struct run_options *options, const struct own_options *own, int argc,
                     char **argv);
int run_options_settle(const struct run_options *options);

void run_options_free(struct run_options *options);
