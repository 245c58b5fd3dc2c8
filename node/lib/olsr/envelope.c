#include "node/lib/olsr/envelope.h"

#include "node/core/cluster_tree.h"
#include "node/lib/olsr/state.h"

bool olsr_envelope_read(struct reader *datagram, struct olsr_envelope *envelope)
{
    uint8_t version = reader_u8(datagram);
    envelope->size = reader_u8(datagram);
    envelope->cluster = reader_u16(datagram);
    return !datagram->failed && version == OLSR_ENVELOPE_VERSION &&
           envelope->cluster <= CLUSTER_MAX;
}

void olsr_envelope_write(struct writer *datagram, struct olsr_envelope envelope)
{
    writer_u8(datagram, OLSR_ENVELOPE_VERSION);
    writer_u8(datagram, envelope.size);
    writer_u16(datagram, envelope.cluster);
}

void olsr_envelope_set_size(struct olsr *olsr, uint8_t size)
{
    olsr->outbox.envelope.size = size;
}

void olsr_envelope_set_horizon(struct olsr *olsr, size_t addresses)
{
    olsr->horizon = addresses;
}

bool olsr_envelope_receive(struct olsr *olsr, const struct datagram *datagram,
                           olsr_foreign_hook *foreign)
{
    struct reader bytes = reader_of(datagram->bytes, datagram->size);
    struct olsr_envelope envelope;
    bool readable = olsr_envelope_read(&bytes, &envelope);
    if (readable && envelope.cluster == olsr->node->cluster) {
        olsr_receive(olsr, datagram->peer, bytes.at, bytes.left);
        return true;
    }
    struct olsr_packet packet;
    if (!readable || !olsr_packet_open(bytes.at, bytes.left, &packet)) {
        node_count(olsr->node, OLSR_MALFORMED, 1);
        return false;
    }
    for (struct olsr_message message; olsr_packet_next(&packet, &message);)
        foreign(olsr->context, datagram->peer, envelope.cluster, &message);
    return false;
}

void olsr_envelope_inspect(const struct datagram *datagram, uint8_t last_type,
                           struct inspection *inspection)
{
    struct reader bytes = reader_of(datagram->bytes, datagram->size);
    struct olsr_envelope envelope;
    if (olsr_envelope_read(&bytes, &envelope))
        olsr_packet_inspect(bytes.at, bytes.left, last_type, inspection);
}
