/* The controller's side of node/hopd/nursery.h. */
#pragma once

#include "emulator/engine/netns/netns.h"

#define NURSERY_GONE "the process that starts the daemons was killed, or is frozen"

/*
 * Has hopd started in the node with these arguments, and sets the member's channel. It does not
 * wait: the daemon's first message gives its process.
 */
bool nursery_order(struct member *member, char *const *arguments, struct error *error);
