/* The life of a run: one scenario under one or more protocols, from its file to a verdict. */
#pragma once

#include <jansson.h>

#include "emulator/experiment/options.h"
#include "emulator/experiment/outcome.h"

/* Whoever asked for the experiment. All but `say` may be NULL. */
struct experiment_client {
    speaker *say;
    void (*progress)(void *context, const struct session *session, nanos now, double speed);
    /* Has the engine run the session, and does something of its own around that. */
    enum session_outcome (*attend)(void *context, struct session *session, struct error *error);
    /* Once the files are written, and before the runs are judged. */
    void (*results)(void *context, json_t *const *summaries, size_t count, const char *folder);
    void *context;
};

/* It catches SIGINT, SIGTERM and SIGHUP, which end the runs early. */
struct outcome experiment_perform(const struct experiment_options *options,
                                  const struct experiment_client *client);

/* Whether experiment_perform would accept the scenario, and on which clock. It may add to its notes
 * and warnings. */
bool experiment_check(const struct experiment_options *options, struct scenario *scenario,
                      enum session_clock *clock, struct error *error);
