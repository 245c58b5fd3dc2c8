/* Builds everything that a session needs, and removes it again. */
#pragma once

#include "emulator/engine/netns/netns.h"

/* The path of hopd, which lies beside this program, or NULL. Free it with memory_free. */
char *setup_find_hopd(struct error *error);

/* Returns when every daemon is ready. On failure, the reason is in `netns->failure`. */
bool setup_build(struct netns *netns, struct session *session);

/* Undoes setup_build, however far it got. Returns what keeper_stop does. */
double setup_demolish(struct netns *netns);
