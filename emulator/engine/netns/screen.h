/*
 * Keeps what a kernel does by its own timers and random draws out of a run on the step clock. hopd
 * avoids all that by itself, so only a run with other people's programs needs it.
 */
#pragma once

#include "emulator/engine/netns/netns.h"

/* Whether a frame of the node's may go on. It may change the frame, or fail the run. */
bool screen_pass(struct member *sender, uint8_t *frame, size_t size);
