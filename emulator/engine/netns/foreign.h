/* A node whose daemon is someone else's, and so tells the controller nothing. */
#pragma once

#include "emulator/engine/netns/netns.h"

struct foreign {
    const struct scenario_daemon *daemon;
    int route_news;    /* a netlink socket that hears of each change to the node's routes */
    nanos routes_read; /* in scenario time */
    struct map groups; /* the multicast addresses that have a permanent neighbour entry */
};

/* ---- foreign.c ---- */

/* Whether the daemon of each run that has one is installed. */
bool foreign_check_programs(const struct session *session, struct error *error);

/* Sets `member->foreign`, for a node that has just been created. */
bool foreign_create(struct member *member, const struct scenario_daemon *daemon,
                    struct error *error);
void foreign_destroy(struct member *member);

/* Starts the daemon in an emptied folder. `member->channel` becomes readable when it ends. */
bool foreign_spawn(struct member *member, struct error *error);

/* Adds to the news of the daemon's end what its log last said, and where that is. */
void foreign_explain_end(const struct member *member, int status, struct error *error);

/* ---- foreign_routes.c ---- */

/* Brings `member->routes`, and the table size in its slot, up to date. Harmless with hopd. */
void foreign_read_routes(struct member *member);

/* ---- foreign_neighbours.c ---- */

/*
 * Gives the node permanent neighbour entries for what this frame of its own shows it to need.
 * Returns whether that answers the frame, which then does not go on the air.
 */
bool foreign_answer_frame(struct member *member, const uint8_t *bytes, size_t size);

/* The node that has this link-local IPv6 address, as its IPv4 address; or 0. */
ipv4 foreign_owner_of(const uint8_t address[16]);
