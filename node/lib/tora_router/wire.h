/* The four packets of section 4.6. */
#pragma once

#include "node/core/protocol.h"
#include "node/lib/imep/wire.h"
#include "node/lib/tora_router/height.h"

enum tora_message_type {
    TORA_QRY = 1,
    TORA_UPD,
    TORA_CLR,
    TORA_OPT,
};

enum tora_optimization {
    TORA_OPTIMIZE_OFF,
    TORA_OPTIMIZE_PARTIAL,
    TORA_OPTIMIZE_FULL,
};

/* How a destination wants its routes kept. All zero is on demand, with no optimisation. */
struct tora_mode {
    uint32_t sequence;
    uint32_t period_ms;
    uint8_t optimization;
    bool proactive;
};

struct tora_message {
    enum tora_message_type type;
    ipv4 destination;
    bool repeated;             /* QRY: its source has asked before, in vain */
    struct tora_mode mode;     /* UPD and OPT */
    struct tora_height height; /* UPD and OPT; in a CLR, the reflected level and the sender */
};

/* False unless the bytes are exactly one valid message. */
bool tora_message_read(const uint8_t *bytes, size_t size, struct tora_message *message);
void tora_message_write(struct writer *writer, const struct tora_message *message);

/*
 * Counts a packet that came in a datagram of this size, and the messages in it. The protocol's
 * types from `first_type` on are IMEP_MESSAGE_TYPES, then QRY and the rest up to `last`.
 */
void tora_packet_inspect(const struct imep_packet *packet, size_t size, unsigned first_type,
                         enum tora_message_type last, struct inspection *inspection);
