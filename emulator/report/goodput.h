/* The figures of TCP flows. */
#pragma once

#include "emulator/run/run.h"

/* NAN marks what was not measured: a flow that is not TCP, or that never began. */
struct goodput {
    double bytes;
    double bps; /* over several flows, the mean */
    double retransmissions;
};

struct goodput goodput_of_flow(const struct run *run, size_t flow);
struct goodput goodput_of_run(const struct run *run);
