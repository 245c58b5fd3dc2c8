/* A small sweep to test with, and reading what it writes. */
#pragma once

#include "tests/support/command.h"

/* Two protocols, two points and three seeds, in virtual time. */
#define SMALL_SWEEP                                              \
    "duration: 15s\n"                                            \
    "radio: {profile: 80211b, loss: 5%}\n"                       \
    "groups:\n"                                                  \
    "  - {name: n, count: 6, area: {width: 450, height: 450},\n" \
    "     mobility: {model: random-waypoint, speed: 5..20}}\n"   \
    "traffic: [{count: 3, start: 8s, interval: 250ms}]\n"        \
    "sweep: {engine: sim, seeds: 1..3, protocols: [olsr, aodv], vary: {scale-to: [6, 9]}}\n"

#define SWEEP(...) command_execute(HOPYARD("sweep", __VA_ARGS__))

/* Asserts the exit status, and returns the command. */
struct command *sweeps_expect(int status, struct command *command);

/* A CSV file as a list of objects, whose values are the cells' texts. */
json_t *sweeps_read_csv(const char *name);
const char *sweeps_cell(json_t *rows, size_t row, const char *column);
double sweeps_number(json_t *rows, size_t row, const char *column); /* NAN if the cell is empty */

/* Expects the files that hold no host timing to be equal in two sweeps' folders. */
void sweeps_expect_same(const char *folder, const char *other);

/* Runs a script in the scratch folder, asserts success, and returns its output. */
const char *sweeps_shell(const char *script);
