/* The flags that `run`, `compare`, `sweep` and `up` share. */
#pragma once

#include "emulator/cli/command.h"
#include "emulator/experiment/options.h"

struct run_options {
    struct experiment_options experiment;
    bool json;
    bool quiet;
    bool engine_given;
};

#define RUN_FIELD(member) offsetof(struct run_options, member)
#define ONE_SCENARIO .least = 1, .most = 1, .wanted = "give one scenario"
#define ONE_SERVED_SCENARIO \
    .least = 1, .most = 1, .wanted = "give one scenario, and any port as --serve=PORT"

/* --seed, --duration and --set, for a word_array of KEY=VALUE. */
extern const struct flag setting_flags[];

/* The rest is for a struct run_options. These say how each run is done. */
extern const struct flag engine_flags[];

/* All but -p, for a command that is not a sweep. */
extern const struct flag run_flags[];

flag_taker run_options_take_protocols;

/* Whether the choices go together. Returns an exit status, having printed any complaint. */
int run_options_settle(const struct run_options *options);
void run_options_free(struct run_options *options);
