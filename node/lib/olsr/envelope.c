#include "node/lib/olsr/envelope.h"

#include "node/core/cluster_tree.h"
#include "node/lib/olsr/state.h"

bool olsr_envelope_read(struct reader *datagram, uint32_t *cluster)
{
    uint8_t version = reader_u16(datagram) >> 8;
    *cluster = reader_u16(datagram);
    return !datagram->failed && version == OLSR_ENVELOPE_VERSION && *cluster <= CLUSTER_MAX;
}

void olsr_envelope_write(struct writer *datagram, uint32_t cluster)
{
    writer_u16(datagram, OLSR_ENVELOPE_VERSION << 8);
    writer_u16(datagram, cluster);
}

bool olsr_envelope_receive(struct olsr *olsr, const struct datagram *datagram,
                           olsr_foreign_hook *foreign)
{
    struct reader bytes = reader_of(datagram->bytes, datagram->size);
    uint32_t cluster;
    bool readable = olsr_envelope_read(&bytes, &cluster);
    if (readable && cluster == olsr->node->cluster) {
        olsr_receive(olsr, datagram->peer, bytes.at, bytes.left);
        return true;
    }
    struct olsr_packet packet;
    if (!readable || !olsr_packet_open(bytes.at, bytes.left, &packet)) {
        node_count(olsr->node, OLSR_MALFORMED, 1);
        return false;
    }
    for (struct olsr_message message; olsr_packet_next(&packet, &message);)
        foreign(olsr->context, datagram->peer, cluster, &message);
    return false;
}

void olsr_envelope_inspect(const struct datagram *datagram, uint8_t last_type,
                           struct inspection *inspection)
{
    struct reader bytes = reader_of(datagram->bytes, datagram->size);
    uint32_t cluster;
    if (olsr_envelope_read(&bytes, &cluster))
        olsr_packet_inspect(bytes.at, bytes.left, last_type, inspection);
}
