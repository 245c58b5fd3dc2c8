/*
 * The real clock, on which nodes work by themselves. Whatever comes from one is put on the queue at
 * the scenario time when it happened, so the model sees the true order and spacing of events even
 * while the controller is behind.
 */
#pragma once

#include "emulator/engine/netns/netns.h"

/* ---- real.c ---- */

nanos real_now(void *netns); /* in scenario time */

/* ---- arrivals.c: from the nodes to the queue ---- */

/*
 * `cause`, unless it is NULL, has just been handed a packet. What its kernel did about that took no
 * time in the model, so it counts as happening at the queue's present.
 */
void arrivals_read_hub(struct netns *netns, const struct member *cause);
void arrivals_read_traffic(struct member *member, bool just_handed);

void arrivals_add_frame(struct member *member, const struct hub_frame *frame, nanos time);
void arrivals_add_drop(struct member *member, const struct hosting_message *message, size_t size);

/* Frees those that are still on the queue, and empties it. */
void arrivals_discard(struct netns *netns);
