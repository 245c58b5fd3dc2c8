/*
 * The netem medium: the kernel carries every frame, and the controller only watches.
 *
 * The ports join a bridge. An nftables map lets a frame pass from one port to another only
 * if the two have a link, and gives it a priority. That picks the sender's HTB class on the
 * receiver's port, whose leaf is a netem queue: so each direction of each link has its own.
 */
#pragma once

#include "emulator/engine/netns/kernel/hub.h"
#include "emulator/engine/session.h"
#include "node/hopd/lag.h"

struct netem;

/*
 * Takes over two netlink sockets of the hub's namespace, even on failure, when it returns NULL.
 * The run is to be on `queue`. `lag` gets how late the kernel's side ran.
 */
struct netem *netem_open(struct run *run, int route_socket, int filter_socket,
                         struct timer_queue *queue, struct lag *lag, struct error *error);
void netem_close(struct netem *netem); /* or NULL */

bool netem_add_port(struct netem *netem, uint32_t port, struct error *error);

/* Once all ports are there: gives the kernel the links of time 0. */
bool netem_start(struct netem *netem, struct error *error);

/* Whether the kernel can give a link loss or delay, which the scenario may not have needed. */
bool netem_can_shape(struct netem *netem, struct error *error);

/* After a node's interface has gone down, and after it has come up again. */
void netem_stop_port(struct netem *netem, uint32_t port);
bool netem_restart_port(struct netem *netem, uint32_t port, struct error *error);

/*
 * Makes the kernel's links those of the run's world. The tap cannot know which side of a change a
 * frame meets while it is being made, so read the tap before, and again before confirming.
 */
bool netem_update_links(struct netem *netem, struct error *error);
void netem_confirm_links(struct netem *netem);

/* The tap saw a frame enter or leave the hub at this scenario time. Give them in the tap's order.
 */
void netem_see(struct netem *netem, const struct hub_frame *seen, nanos time);

/* The tap has missed some frames up to this scenario time. */
void netem_note_blindness(struct netem *netem, nanos time);

/* Before the run ends: settles every frame, and adds its figures to the host report. */
bool netem_finish(struct netem *netem, struct host_report *host, struct error *error);
