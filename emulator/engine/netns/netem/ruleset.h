/* The hub's nftables rules: which port hears which, and the frames that are copied or damaged. */
#pragma once

#include "base/error.h"
#include "emulator/engine/netns/netem/nft.h"
#include "emulator/model/radio.h"

/* One direction of a link, between two ports. */
struct passage {
    uint32_t from, to;
    uint32_t priority;
};

typedef ARRAY(struct passage) passage_array;

/* No frame passes a bridge until it has a passage. There is room for `capacity` of them. */
bool ruleset_create(struct nft *nft, size_t capacity, struct error *error);

/* In this order, and at one instant unless there are thousands. */
bool ruleset_change(struct nft *nft, const passage_array *closed, const passage_array *opened,
                    struct error *error);

/*
 * Duplicates and corrupts the radio's shares of the frames on their way to a port's queues. netem
 * has options for both, but recent kernels refuse its duplication beside another leaf, and a router
 * would pass on a payload in which it had flipped a bit. Here a corrupted frame loses its
 * EtherType, so that the receiver discards it as a radio would.
 */
bool ruleset_impair_port(struct nft *nft, uint32_t port, const struct radio *radio,
                         struct error *error);
