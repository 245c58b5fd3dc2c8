/* The command line of `run`, `compare`, `sweep` and `up`. */
#pragma once

#include <getopt.h>

#include "emulator/engine/session.h"
#include "emulator/observe/capture_limits.h"

struct engine_choice {
    const char *name;
    enum session_outcome (*run_session)(struct session *session, struct error *error);
};

struct run_options {
    const char *scenario;
    word_array protocols; /* empty: the scenario's own */
    word_array sets;      /* the shorthand flags too, in the order given */
    const char *folder;   /* NULL: a new one */
    const struct engine_choice *engine;
    const char *medium;
    bool netem;   /* it is that one */
    double speed; /* 0 for auto */
    bool serve;
    int port; /* to serve on; 0 for any, or SERVER_USUAL_PORT */
    bool force;
    bool pcap;
    struct capture_limits capture;
    const char *junit; /* a file, or NULL */
    bool json;
    bool quiet;
    bool help;
    bool engine_given;
    bool lean; /* no replay, report or trace record: for the many runs of a sweep */

    /* Only for `up`. */
    const char *name;
    struct live *live;
    bool endless;
};

#define PROTOCOL_HELP \
    "  -p, --protocol NAME   one that hopyard protocols lists, or a daemon of the scenario's\n"

/* Prints `usage`, then the options but -p; for a `live` mesh, not those that differ there. */
void run_options_print_help(const char *usage, bool live);

/* What an empty command line gives. There is nothing in it to free. */
struct run_options run_options_default(void);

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
int run_options_settle(struct run_options *options);

bool run_options_choose_engine(struct run_options *options, const char *name, struct error *error);
void run_options_free(struct run_options *options);
