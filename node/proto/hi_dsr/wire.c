/* Between heads: the three fields of the IP header that DSR uses, and then RFC 4728's header. */
#include "node/proto/hi_dsr/hi_dsr.h"

_Static_assert((int)HI_DSR_MESSAGE_MAX <= TREE_PAYLOAD_MAX, "a message must fit in an envelope");

/* 0 for a packet that is none of the four. */
static uint8_t type_of(const struct dsr_packet *packet)
{
    if (packet->is_request)
        return HI_DSR_RREQ;
    DSR_EACH_OPTION (option, packet) {
        if (option.type == DSR_REPLY)
            return dsr_reply_read(packet, option).last_external ? HI_DSR_RREP : 0;
        if (option.type == DSR_ERROR)
            return dsr_error_read(option).type == DSR_MEMBER_UNREACHABLE ? HI_DSR_DESTINATION_ERROR
                                                                         : HI_DSR_FORWARDING_ERROR;
    }
    return 0;
}

struct tree_message hi_dsr_message_write(const struct dsr_packet *packet,
                                         uint8_t bytes[HI_DSR_MESSAGE_MAX])
{
    struct writer writer = writer_of(bytes, HI_DSR_MESSAGE_MAX);
    writer_u8(&writer, packet->ttl);
    writer_u32(&writer, packet->source);
    writer_u32(&writer, packet->destination);
    dsr_header_write(&writer, packet);
    return (struct tree_message){type_of(packet), bytes, writer.size};
}

bool hi_dsr_message_read(const struct tree_message *message, struct dsr_packet *packet)
{
    struct reader reader = reader_of(message->bytes, message->size);
    uint8_t ttl = reader_u8(&reader);
    ipv4 source = reader_u32(&reader);
    dsr_packet_init(packet, source, reader_u32(&reader));
    packet->ttl = ttl;
    return dsr_header_read(reader.at, reader.left, packet) && !packet->payload &&
           !packet->must_drop && !dsr_packet_carries(packet, DSR_ACK) &&
           type_of(packet) == message->type;
}
