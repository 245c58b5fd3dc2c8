/* The receiver's side of acknowledgements: which of a neighbour's last packets came. */
#include "node/proto/vsr/state.h"

/* Returns what is missing of the packet with this number and those before it. */
static uint16_t note_number(struct vsr *vsr, ipv4 peer, uint8_t number, bool came)
{
    struct vsr_record *record = map_get(&vsr->records, peer);
    if (!record)
        return !came;
    unsigned behind = (uint8_t)(record->number_received - number) % VSR_NUMBERS;
    if (behind >= VSR_NUMBERS / 2) {
        unsigned ahead = MIN(VSR_NUMBERS - behind, VSR_MISSING_BITS);
        record->missing = (uint16_t)(((record->missing + 1u) << ahead) - 1);
        record->number_received = number;
        behind = 0;
    }
    if (behind >= VSR_MISSING_BITS)
        return !came;
    record->missing &= (uint16_t) ~((unsigned)came << behind);
    return record->missing >> behind;
}

static void acknowledge(struct vsr *vsr, ipv4 peer, struct vsr_ack ack)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_ack(&writer, ack);
    vsr_send(vsr, peer, bytes, writer.size);
}

void vsr_receipt_note(struct vsr *vsr, ipv4 peer, const struct vsr_packet *packet)
{
    struct vsr_ack ack = {.source = packet->source,
                          .id = packet->id,
                          .missing = note_number(vsr, peer, packet->number, true)};
    if (packet->wants_ack)
        acknowledge(vsr, peer, ack);
}

bool vsr_poll_receive(struct vsr *vsr, const struct datagram *datagram)
{
    struct vsr_ack poll;
    if (datagram->broadcast || !vsr_read_poll(datagram, &poll))
        return false;
    poll.missing = note_number(vsr, datagram->peer, poll.number, false);
    acknowledge(vsr, datagram->peer, poll);
    return true;
}
