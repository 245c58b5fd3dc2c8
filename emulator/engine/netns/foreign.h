/* A node whose daemon is someone else's, and so tells the controller nothing. */
#pragma once

#include "emulator/engine/netns/netns.h"

struct foreign {
    const struct scenario_daemon *daemon;
    ARRAY(int) endings;     /* one for each command, readable when it has ended */
    int route_news;         /* a netlink socket that hears of each change to the node's routes */
    struct nl_cache *rules; /* as they were last read, or NULL */
    nanos routes_read;      /* in scenario time */
    struct map groups;      /* the multicast addresses that have a permanent neighbour entry */
};

/* ---- foreign.c ---- */

/* Whether the programs of the run's daemons, and those around them, are installed. */
bool foreign_check_programs(const struct run *run, struct error *error);

/* ---- foreign_routes.c ---- */

/* Brings `member->routes`, and the table size in its slot, up to date. */
void foreign_read_routes(struct member *member);

/* ---- foreign_neighbours.c ---- */

/*
 * Gives the node permanent neighbour entries for what this frame of its own shows it to need.
 * Returns whether that answers the frame, which then does not go on the air.
 */
bool foreign_answer_frame(struct member *member, uint32_t network, const uint8_t *bytes,
                          size_t size);

/* The node that has this IPv6 address, link-local or its own, as its IPv4 address; or 0. */
ipv4 foreign_owner_of(const uint8_t bytes[16]);
