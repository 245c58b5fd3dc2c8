#include "emulator/medium/frame.h"

#include <assert.h>

#include "base/wire.h"
#include "emulator/model/address.h"
#include "emulator/model/scenario.h"

static uint32_t find_addressee(const uint8_t *bytes, size_t node_count)
{
    ipv4 address = address_from_mac(bytes);
    if (address == IPV4_BROADCAST)
        return FRAME_BROADCAST;
    return address_to_node(address) < node_count ? address_to_node(address) : NO_NODE;
}

struct frame *frame_new(uint32_t sender, uint32_t network, size_t node_count, const uint8_t *bytes,
                        size_t size)
{
    assert(size >= ETHERNET_HEADER_SIZE);
    struct frame *frame = memory_resize(NULL, NULL, sizeof *frame + size);
    *frame = (struct frame){
        .references = 1,
        .network = network,
        .sender = sender,
        .addressee = find_addressee(bytes, node_count),
        .packet = NO_PACKET,
        .size = size,
    };
    memcpy(frame->bytes, bytes, size);
    frame->is_ip = wire_load16(bytes + 2 * MAC_SIZE) == ETHERTYPE_IPV4 &&
                   ip_parse(frame_packet(frame), frame_packet_size(frame), &frame->ip);
    return frame;
}

void frame_release(struct frame *frame)
{
    if (--frame->references == 0)
        memory_free(frame);
}

const char *signal_kind_name(enum signal_kind kind)
{
    static const char *const names[SIGNAL_KIND_COUNT] = {"none", "data", "control", "other",
                                                         "ACK",  "RTS",  "CTS"};
    return names[kind];
}
