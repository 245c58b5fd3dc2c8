/*
 * journal.tsv: a run's events, checks and daemons' lines, each with its scenario time. A row is the
 * time in seconds, a node, the other end of a link or nothing, a source and a line of text.
 */
#pragma once

#include "emulator/run/run.h"

#define JOURNAL_FILE "journal.tsv"
#define JOURNAL_HEADING "time_s\tnode\tpeer\tsource\ttext\n"

/*
 * Subscribes to a run that has its folder. Daemons' logs are read when the engine says that a node
 * has worked, or with `polls` at each step of the world. NULL on failure.
 */
struct journal *journal_open(struct run *run, bool polls, struct error *error);

void journal_flush(struct journal *journal);

/* Adds the checks, and frees the journal either way. */
bool journal_close(struct journal *journal, struct error *error);
