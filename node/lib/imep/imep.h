/*
 * What TORA expects of the layer below it (section 3 of its draft): to be told when a link comes
 * and goes, and to have each of its messages reach every neighbour once and in order. The draft
 * leaves that to IMEP. This layer gives IMEP's services, in a format of its own.
 *
 * A neighbour is any non-zero 32-bit name: an address, or a cluster's id. What a node sends is one
 * numbered stream of objects, broadcast in blocks. An acknowledgement is cumulative, and waits for
 * a packet that is going anyway, at the latest the next beacon. Only a neighbour that sees a gap
 * speaks up sooner, and only then is anything sent again. The wait before a block grows with the
 * number of neighbours, so that a neighbourhood sends at about the same rate however full it is.
 *
 *   links.c  who is a neighbour     stream.c  the objects     imep.c  when packets go, and come
 */
#pragma once

#include "node/core/node.h"
#include "node/lib/imep/wire.h"

#define IMEP_EVERY_NEIGHBOUR UINT32_MAX

struct imep_config {
    nanos beacon_interval;
    nanos neighbour_timeout;
    nanos delivery_timeout;
    nanos block_delay;
};

/* The options of a `struct imep_config` that lies `base` bytes into a configuration. */
/* clang-format off */
#define IMEP_OPTION(base, name, field, ...) \
    {name, QUANTITY_TIME, (base) + offsetof(struct imep_config, field), __VA_ARGS__}
#define IMEP_OPTION_SPECS(base, beacon, neighbour, delivery)                            \
    IMEP_OPTION(base, "beacon-interval", beacon_interval, beacon, 0.02, 600,            \
                "between beacons, and the longest that an acknowledgement waits"),      \
    IMEP_OPTION(base, "neighbour-timeout", neighbour_timeout, neighbour, 0.04, 3600,    \
                "a neighbour that is silent for this long is lost"),                    \
    IMEP_OPTION(base, "delivery-timeout", delivery_timeout, delivery, 0.08, 3600,       \
                "so is one that does not acknowledge within this time"),                \
    IMEP_OPTION(base, "block-delay", block_delay, "8ms", 0.0001, 10,                    \
                "messages wait to share a packet for up to this long for each neighbour")

#define IMEP_MESSAGE_TYPES "BEACON", "BLOCK"

#define IMEP_COUNTER_SPECS                                            \
    {"links_lost", false, "times that a link to a neighbour ended"},  \
    {"retransmissions", false, "packets that repeated messages"}
/* clang-format on */

/* From the owner's `first_counter` on. */
enum imep_counter {
    IMEP_LINKS_LOST,
    IMEP_RETRANSMISSIONS,
    IMEP_COUNTER_COUNT,
};

/* How packets leave: to one neighbour or to IMEP_EVERY_NEIGHBOUR, with no promise of arrival. */
struct imep_carrier {
    void *context;
    size_t packet_max; /* for imep_packet_write; from 256 to UDP_PAYLOAD_MAX */
    void (*send)(void *context, uint32_t neighbour, const struct imep_packet *packet);
};

/* The layer above. It may call imep_send and the functions that only read. */
struct imep_owner {
    void *context;
    unsigned first_counter;
    /* When one end gives a link up, the other does too before they use it again. */
    void (*link_changed)(void *context, uint32_t neighbour, bool up);
    void (*deliver)(void *context, uint32_t neighbour, const uint8_t *object, size_t size);
};

struct imep;

bool imep_check_config(const struct imep_config *config, struct error *error);

/* `config` outlives the result, and the rest is copied. Its own name is the node's address. */
struct imep *imep_new(struct node *node, const struct imep_config *config,
                      const struct imep_carrier *carrier, const struct imep_owner *owner);
void imep_free(struct imep *imep);

/* To every neighbour. An object with the same key that has not left yet is withdrawn. */
void imep_send(struct imep *imep, uint64_t key, const uint8_t *object, size_t size);

void imep_receive(struct imep *imep, uint32_t neighbour, const struct imep_packet *packet);

/* Something else has come from the neighbour; or the radio has failed to reach it. */
void imep_note_heard(struct imep *imep, uint32_t neighbour);
void imep_note_failure(struct imep *imep, uint32_t neighbour);

/* The neighbour acts on old news: what it has not acknowledged is sent again soon. */
void imep_hurry(struct imep *imep, uint32_t neighbour);

/* For a carrier that knows by itself when a neighbour has come or gone. */
void imep_greet(struct imep *imep, uint32_t neighbour);
void imep_forget(struct imep *imep, uint32_t neighbour);

/* When the link came up, or NEVER if it is not up. */
nanos imep_link_since(const struct imep *imep, uint32_t neighbour);
size_t imep_link_count(const struct imep *imep);

/* Adds a list under this key, of objects that each have an "address". */
void imep_describe(const struct imep *imep, const char *key, struct description *description);
