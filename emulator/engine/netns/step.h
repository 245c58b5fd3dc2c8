/* What a kind of daemon, or a check, needs of the step clock. */
#pragma once

#include "emulator/engine/netns/netns.h"

#define STEP_ALL_FRAMES UINT32_MAX

/*
 * Gives the medium what the node has sent since its grant began, as far as its `count`th frame.
 * Returns false if there are fewer, which is certain only once the kernel is at rest.
 */
bool step_collect(struct member *member, uint32_t count);

/* Gives the run the payloads that have reached the node, and returns whether there were any. */
bool step_read_traffic(struct member *member);

/* After any other program has used the node's kernel: lets its daemon deal with what followed. */
void step_visit(struct member *member);

/* Lets the programs that are held in the node work, and its daemon deal with what followed. */
void step_attend(struct member *member);
