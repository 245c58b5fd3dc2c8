/* Finds the first time that the tables lead every node to all that it could reach. */
#pragma once

#include "emulator/run/events.h"

void convergence_subscribe(struct run *run);

/* Looks now, as it does at each step. */
void convergence_check(struct run *run);

/* NEVER if that has not happened, or if the protocol keeps no full tables. */
nanos convergence_time(const struct run *run);
