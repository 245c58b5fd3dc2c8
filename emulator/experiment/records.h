/* The files that are written while a run lasts. */
#pragma once

#include "emulator/experiment/options.h"
#include "emulator/experiment/outcome.h"
#include "emulator/run/run.h"

/* Each is NULL unless it is wanted and open. */
struct records {
    struct journal *journal;
    struct trail_writer *trail;
    struct capture *capture;
};

/* In the run's folder. After a failure, too, they are to be closed. */
bool records_open(struct records *records, struct run *run, const char *folder,
                  const struct experiment_options *options, bool real_clock, struct error *error);
void records_flush(const struct records *records);

/* Tells the account of any that was cut short, or could not be written. */
void records_close(struct records *records, struct account *account);
