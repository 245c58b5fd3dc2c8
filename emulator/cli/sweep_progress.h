/* A sweep's progress on standard error: one line redrawn on a terminal, plain lines elsewhere. */
#pragma once

#include "emulator/sweep/pool.h"

struct sweep_progress {
    nanos next_line; /* real time */
    size_t done_shown;
    bool drawn;
};

/* Call it as often as you like: it keeps its own pace. */
void sweep_progress_show(struct sweep_progress *shown, const struct pool_progress *progress);
void sweep_progress_erase(struct sweep_progress *shown);
