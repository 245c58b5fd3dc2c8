/* Striking a run at an exact stage, and examining what it leaves. */
#pragma once

#include "tests/support/lab.h"

/* Ten packets cross two links. A protocol that needs no TUN device is ready for them in time. */
#define TEN_PACKETS          \
    QUICK_OLSR THREE_IN_LINE \
        "duration: 1.6s\n"   \
        "traffic: [{from: a, to: c, start: 1.3s, stop: 1.4s, interval: 10ms}]\n"

enum stage {
    STAGE_SET_UP,    /* the first node's daemon is ready, and the second node is not there */
    STAGE_RUN,       /* the first frame is about to be relayed */
    STAGE_TEAR_DOWN, /* the keeper is about to be told to go */
    STAGE_WRITING,   /* summary.json is there, and the next file is about to get its name */
};

/* Makes the test the heir of whatever its commands leave, and waits until all of that has ended. */
void fault_adopt_orphans(void);
void fault_await_orphans(void);

/* A suite's `.init`: needs namespaces, and adopts orphans. */
void fault_prepare(void);

/* Starts hopyard, and holds it at that stage as a debugger would. Skips the test if it cannot. */
struct command *fault_hold_at(enum stage stage, const char *const *arguments);
void fault_let_go(const struct command *run);

/* Waits for the run, asserts its status and a part of what it said, and that no process is left. */
void fault_expect_end(struct command *run, int status, const char *message);

/* The names in a folder, hidden ones too, in order and with a space after each. */
const char *fault_list(const char *folder);

/* Asserts that the summary, sheets and scenario are whole and agree. Returns the summary. */
json_t *fault_read_figures(const char *folder);

/* Asserts that a capture ends with a whole frame. Returns how many it has. */
size_t fault_count_frames(const char *name);
