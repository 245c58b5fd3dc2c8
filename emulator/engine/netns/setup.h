/* Builds everything that a run needs, and removes it again. A failure is in `netns->failure`. */
#pragma once

#include "emulator/engine/netns/netns.h"

/* The path of hopd, which lies beside this program, or NULL. Free it with memory_free. */
char *setup_find_hopd(struct error *error);

void setup_init(struct netns *netns, struct session *session, struct run *run);

/* Whether the host has the programs and descriptors for all these runs. */
bool setup_check_host(struct netns *meshes, size_t count);

/* Starts the keeper, which lasts no longer than the calling thread. */
bool setup_begin(struct netns *netns);

/* Builds nodes, until about the real time `limit` or until setup_is_built. */
bool setup_continue(struct netns *netns, nanos limit);
bool setup_is_built(const struct netns *netns);

/* Just before the clock starts: launches the daemons that would not wait for it. */
bool setup_finish(struct netns *netns);

/* Undoes all that, however far it got. Returns what keeper_stop does. */
double setup_demolish(struct netns *netns);
