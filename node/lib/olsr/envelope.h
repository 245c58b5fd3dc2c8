/*
 * For protocols that run one OLSR in each given cluster. A datagram is a version, a zero byte and
 * the sender's cluster id, then an OLSR packet.
 */
#pragma once

#include "node/lib/olsr/olsr.h"

enum {
    OLSR_ENVELOPE_VERSION = 1,
    OLSR_ENVELOPE_SIZE = 4,
};

/* Leaves the reader at the OLSR packet. */
bool olsr_envelope_read(struct reader *datagram, uint32_t *cluster);
void olsr_envelope_write(struct writer *datagram, uint32_t cluster);

typedef void olsr_foreign_hook(void *context, ipv4 sender, uint32_t cluster,
                               const struct olsr_message *message);

/*
 * Gives the core a packet from its own cluster, and returns true. The messages of any other go to
 * `foreign`, with the context of the core's hooks.
 */
bool olsr_envelope_receive(struct olsr *olsr, const struct datagram *datagram,
                           olsr_foreign_hook *foreign);

/* As olsr_packet_inspect. */
void olsr_envelope_inspect(const struct datagram *datagram, uint8_t last_type,
                           struct inspection *inspection);
