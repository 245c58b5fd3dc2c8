/* Takes each frame from its sender, through the medium, to its receivers. */
#include <string.h>
#include <zlib.h>

#include "emulator/run/state.h"

/* Puts the frame's own IP header in front of the payload, which makes the packet that was sent. */
static void restore_inner(const struct frame *frame, struct inspection *inspection,
                          uint8_t packet[LINK_MTU])
{
    struct ip_packet header = frame->ip;
    header.protocol = inspection->inner_protocol;
    header.payload_size = inspection->inner_size;
    size_t header_size = ip_build_header(packet, &header, frame_packet(frame));
    memcpy(packet + header_size, inspection->inner, inspection->inner_size);
    inspection->inner = packet;
    inspection->inner_size += header_size;
}

/* A hash of an IP packet from its addresses on, which no hop changes. */
static void note_identity(const struct run *run, struct frame *frame, const uint8_t *packet,
                          size_t size)
{
    if (network_node_radio(run->scenario, frame->network, frame->sender)->duplicate > 0 &&
        size >= IP_HEADER_SIZE) {
        size_t start = packet[0] >> 4 == 6 ? 8 : 12;
        frame->identity = (uint64_t)crc32(0, packet + start, (unsigned)(size - start)) << 32 | size;
    }
}

static void send_datagram(struct run *run, struct frame *frame)
{
    struct inspection inspection = {0};
    struct datagram datagram = frame_datagram(frame);
    if (datagram.port != PORT_PROBE)
        run->nodes[frame->sender].protocol->inspect(&datagram, &inspection);
    uint8_t restored[LINK_MTU];
    if (inspection.inner_protocol)
        restore_inner(frame, &inspection, restored);
    if (inspection.inner)
        note_identity(run, frame, inspection.inner, inspection.inner_size);
    else
        frame->kind = FRAME_CONTROL;
    RUN_EMIT(run, frame_sent, frame, &inspection);
}

void run_tap_sent(struct run *run, struct frame *frame)
{
    frame->sent_at = run->queue->now;
    if (frame_port(frame, run->nodes[frame->sender].protocol)) {
        send_datagram(run, frame);
        return;
    }
    if (run_is_foreign_control(run, frame))
        frame->kind = FRAME_CONTROL;
    else if (frame->addressee != FRAME_BROADCAST)
        note_identity(run, frame, frame_packet(frame), frame_packet_size(frame));
    RUN_EMIT(run, frame_sent, frame, NULL);
}

void run_transmit(struct run *run, uint32_t node, uint32_t network, const uint8_t *bytes,
                  size_t size)
{
    struct frame *frame = frame_new(node, network, run->scenario->nodes.count, bytes, size);
    run_tap_sent(run, frame);
    air_send(run->media.items[network], frame);
    frame_release(frame);
}

/* A medium knows only that there was no link. */
static enum drop_reason explain_silence(const struct run *run, const struct frame *frame)
{
    if (frame->addressee >= run->scenario->nodes.count)
        return DROP_OUT_OF_RANGE;
    if (!world_is_running(run->world, frame->addressee))
        return DROP_NEXT_HOP_STOPPED;
    return world_is_cut(run->world, frame->network, frame->sender, frame->addressee)
               ? DROP_LINK_CUT
               : DROP_OUT_OF_RANGE;
}

static void settled(void *context, struct frame *frame, const struct fate *fate)
{
    struct run *run = context;
    struct fate explained = *fate;
    explained.missed[DROP_OUT_OF_RANGE] = 0;
    if (fate->missed[DROP_OUT_OF_RANGE])
        explained.missed[explain_silence(run, frame)] += fate->missed[DROP_OUT_OF_RANGE];
    frame->attempts = fate->attempts;
    RUN_EMIT(run, frame_settled, frame, &explained);
}

static void arrived(void *context, struct frame *frame, const uint32_t *nodes, size_t count)
{
    struct run *run = context;
    uint32_t *running = ARRAY_RESERVE(NULL, &run->receivers, count);
    size_t running_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (world_is_running(run->world, nodes[i]))
            running[running_count++] = nodes[i];
        else
            RUN_EMIT(run, frame_missed, frame);
    }
    if (!running_count)
        return;
    RUN_EMIT(run, frame_heard, frame, running, running_count);
    run->ops->deliver(run->engine, frame, running, running_count);
}

static void failed(void *context, struct frame *frame)
{
    struct run *run = context;
    if (run->nodes[frame->sender].protocol->link_failed && frame->is_ip &&
        frame->addressee != NO_NODE && world_is_running(run->world, frame->sender))
        run->ops->link_failed(run->engine, frame);
}

static void overheard(void *context, struct frame *frame, uint32_t node)
{
    struct run *run = context;
    if (world_is_running(run->world, node))
        run->ops->overhear(run->engine, frame, node);
}

const struct air_listener run_air_listener = {settled, arrived, failed, overheard};

void run_set_promiscuous(struct run *run, uint32_t node, uint32_t network, bool promiscuous)
{
    if (network < run->media.count)
        air_set_promiscuous(run->media.items[network], node, promiscuous);
}

void run_drop_frame(struct run *run, uint32_t node, const struct frame *frame,
                    enum drop_reason reason)
{
    RUN_EMIT(run, frame_refused, frame, node, reason);
}

/* Here copies arrive before they have been counted, so each is added and later taken off again. */
void run_tap_heard(struct run *run, struct frame *frame, uint32_t node)
{
    RUN_EMIT(run, copies_changed, frame, 1);
    arrived(run, frame, &node, 1);
}

void run_tap_settled(struct run *run, struct frame *frame, const struct fate *fate)
{
    settled(run, frame, fate);
    if (!fate->unfinished)
        RUN_EMIT(run, copies_changed, frame, -(int)(fate->heard + fate->duplicates));
    run_host_dropped(run, fate->missed[DROP_HOST], NEVER);
}

void run_host_dropped_frame(struct run *run, const struct frame *frame)
{
    RUN_EMIT(run, host_dropped, 1, frame, NEVER);
}

void run_host_dropped(struct run *run, uint64_t count, nanos since)
{
    if (count)
        RUN_EMIT(run, host_dropped, count, NULL, since);
}
