/* Other people's programs in a node, on the step clock. On the real clock all this does nothing. */
#pragma once

#include "emulator/engine/netns/hold/hold.h"
#include "emulator/engine/netns/netns.h"

struct holding {
    struct hold *hold;
    struct timer timer;
    bool visited; /* what the node sends now follows from a visit */
    ARRAY(struct hub_frame) put_off;
    bool dismissed;
};

/*
 * For a command that is about to be started, and will run from the node's next serve. All a
 * daemon's commands have its node as their key. It may compute for `patience` in one instant.
 * `invitation` is for hold_enter, or -1.
 */
bool holding_invite(struct member *member, uint32_t key, nanos patience, int *invitation,
                    struct error *error);

/* Lets the node's programs work at the queue's present time, and says whether they did. */
bool holding_serve(struct member *member);

/* Lets them answer visitors, such as birdc, while time stands still; and says the same. */
bool holding_visit(struct member *member);

/*
 * A daemon that answers a visitor may also send what it was keeping for its next waking, as BIRD
 * does. Such a frame is kept in `put_off` until that waking. Says whether this one is.
 */
bool holding_put_off(struct member *sender, const struct hub_frame *frame);
void holding_forget_frames(struct member *member);

/* For a command that has ended: waits until the descriptor says so too, by becoming readable. */
void holding_await_news(struct member *member, int descriptor);

/* The commands with this key have been reaped. */
void holding_retire(struct member *member, uint32_t key);

/*
 * After the run, for a daemon that has been asked to end: gives it a time of its own for that.
 * False if it could not be held to the end of that.
 */
bool holding_dismiss(struct member *member, nanos grace, struct error *error);

void holding_destroy(struct member *member);

/* Fails the run, which could start again on the real clock. Returns false. */
bool holding_give_up(struct member *member, const char *reason);
