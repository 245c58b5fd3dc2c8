/* The parts of a run that watch it. */
#pragma once

#include "emulator/run/run.h"

/* frames.c */
extern const struct air_listener observer_air_listener;

/* The record of the second that holds `time`. */
struct second_record *observer_second(struct run *run, nanos time);

/* Reads the nodes' levels and the world's links, at the end of a second or of the run. */
void observer_sample(struct run *run);

/* Sets `converged_at` the first time that the tables lead every node to all that it could reach. */
void observer_check_convergence(struct run *run);

/* Whether the run's daemon is someone else's, and this frame is taken to be that daemon's. */
bool observer_is_foreign_control(const struct run *run, const struct frame *frame);
