/* Progress on standard error: a table redrawn in place on a terminal, plain lines elsewhere. */
#pragma once

#include "emulator/run/run.h"

struct progress {
    struct run *const *runs;
    size_t run_count;
    nanos next_due;     /* real time */
    size_t lines_drawn; /* to be erased */
};

/* Call it as often as you like: it keeps its own pace. */
void progress_show(struct progress *progress, nanos now, double speed);

void progress_erase(struct progress *progress);
