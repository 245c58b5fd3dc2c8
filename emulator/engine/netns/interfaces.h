/* A node's interfaces and addresses, and what its own programs do to them. */
#pragma once

#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/engine/netns/netns.h"

/* ---- interfaces.c ---- */

struct veth_plan interfaces_plan(const struct member *member);

/* Gives the node its addresses and raises its interfaces, whatever has been done to them. */
bool interfaces_bring_up(struct member *member, struct error *error);
bool interfaces_take_down(struct member *member, struct error *error);

/* The scenario's addresses, beyond the one that a node is created with. */
bool interfaces_add_addresses(struct member *member, struct error *error);

/* Writes frames to the node. Returns false if any was lost, of which the run has been told. */
bool interfaces_write(struct member *member, struct frame *const *frames, size_t count);

/* Tells the run of the frames that the node's kernel could not pass to the hub. */
void interfaces_count_drops(struct member *member);

/* From now on the node has programs that may change things. It may be called again. */
bool interfaces_watch(struct member *member, struct error *error);

/* Follows what they have changed. The context is the member. */
void interfaces_read_news(void *context);

/* ---- arp.c: ARP never goes on the air. A request is answered with a permanent entry. ---- */

void arp_answer(struct member *member, uint32_t network, ipv4 target);

/* The node has this address now, beside its own. */
void arp_claim(struct member *member, ipv4 address);

void arp_free(struct netns *netns);
