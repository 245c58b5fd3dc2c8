/*
 * For protocols that run one OLSR in each cluster. A datagram is a version, the size and the id of
 * the sender's cluster, and then an OLSR packet.
 */
#pragma once

#include "node/lib/olsr/olsr.h"

enum {
    OLSR_ENVELOPE_VERSION = 1,
    OLSR_ENVELOPE_SIZE = 4,
};

struct olsr_envelope {
    uint16_t cluster;
    uint8_t size; /* see node/lib/self_clustering; 0 where clusters are given */
};

/* Leaves the reader at the OLSR packet. */
bool olsr_envelope_read(struct reader *datagram, struct olsr_envelope *envelope);
void olsr_envelope_write(struct writer *datagram, struct olsr_envelope envelope);
void olsr_envelope_set_size(struct olsr *olsr, uint8_t size);

/* Unless 0: TCs are ignored, and not relayed, once the core knows so many addresses. */
void olsr_envelope_set_horizon(struct olsr *olsr, size_t addresses);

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
