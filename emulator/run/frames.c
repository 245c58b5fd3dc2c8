/* Follows each frame from its sender, through the medium, to its receivers, and counts it. */
#include "emulator/model/address.h"
#include "emulator/observe/capture.h"
#include "emulator/observe/observer.h"
#include "emulator/observe/replay/recorder.h"

static void add_volume(struct volume *volume, size_t bytes)
{
    volume->packets++;
    volume->bytes += bytes;
}

/* Which of the scenario's packets this is, or NO_PACKET. */
static uint32_t identify(const struct run *run, const uint8_t *bytes, size_t size)
{
    struct ip_packet ip;
    if (!ip_parse(bytes, size, &ip) || ip.destination_port != TRAFFIC_PORT)
        return NO_PACKET;
    uint32_t id = ledger_identify(&run->ledger, ip.payload, ip.payload_size);
    if (id == NO_PACKET)
        return NO_PACKET;
    const struct flow *flow = &run->flows.items[ledger_packet(&run->ledger, id)->flow];
    bool ends_match =
        ip.source == address_of_node(flow->from) && ip.destination == address_of_node(flow->to);
    return ends_match ? id : NO_PACKET;
}

static void count_control(struct run *run, const struct frame *frame,
                          const struct inspection *inspection)
{
    add_volume(&run->control_tx, frame_packet_size(frame));
    add_volume(&run->nodes[frame->sender].control_tx, frame_packet_size(frame));
    add_volume(&observer_second(run, run->queue->now)->control_tx, frame_packet_size(frame));

    /* The packet's own headers go to the first type in it, so that the types add up. */
    struct volume *first = NULL;
    size_t headers = frame->ip.size;
    for (size_t type = 0; run->protocol->message_types[type]; type++) {
        run->by_type[type].packets += inspection->by_type[type].messages;
        run->by_type[type].bytes += inspection->by_type[type].bytes;
        headers -= inspection->by_type[type].bytes;
        if (!first && inspection->by_type[type].messages)
            first = &run->by_type[type];
    }
    if (first)
        first->bytes += headers;
}

static void show_at_node(struct run *run, uint32_t node, const struct frame *frame)
{
    if (run->capture)
        capture_at_node(run->capture, node, run->queue->now, frame);
    if (run->tap.see)
        run->tap.see(run->tap.context, node, frame, NULL);
}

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

static void classify_datagram(struct run *run, struct frame *frame)
{
    struct inspection inspection = {0};
    struct datagram datagram = frame_datagram(frame);
    run->protocol->inspect(&datagram, &inspection);
    uint8_t restored[LINK_MTU];
    if (inspection.inner_protocol)
        restore_inner(frame, &inspection, restored);
    if (inspection.inner) {
        run->header_bytes += frame->ip.size - inspection.inner_size;
        frame->packet = identify(run, inspection.inner, inspection.inner_size);
    } else {
        frame->kind = FRAME_CONTROL;
        count_control(run, frame, &inspection);
    }
}

void run_tap_sent(struct run *run, struct frame *frame)
{
    uint32_t node = frame->sender;
    frame->sent_at = run->queue->now;
    if (frame_port(frame, run->protocol))
        classify_datagram(run, frame);
    else if (frame->is_ip)
        frame->packet = identify(run, frame_packet(frame), frame_packet_size(frame));
    if (frame->packet != NO_PACKET) {
        frame->kind = FRAME_DATA;
        run->nodes[node].data_tx++;
        ledger_transmit(&run->ledger, frame);
    } else if (observer_is_foreign_control(run, frame)) {
        frame->kind = FRAME_CONTROL;
        count_control(run, frame, &(struct inspection){0});
    }
    run->radio.sent++;
    show_at_node(run, node, frame);
}

void run_transmit(struct run *run, uint32_t node, const uint8_t *bytes, size_t size)
{
    struct frame *frame = frame_new(node, run->scenario->nodes.count, bytes, size);
    run_tap_sent(run, frame);
    air_send(run->air, frame);
    frame_release(frame);
}

static void settled(void *context, struct frame *frame, const struct fate *fate)
{
    struct run *run = context;
    enum drop_reason reason = DROP_OUT_OF_RANGE;
    frame->attempts = fate->attempts;
    run->radio.retries += MAX(fate->attempts, 1) - 1;
    for (size_t cause = 0; cause < DROP_REASON_COUNT; cause++) {
        run->radio.missed[cause] += fate->missed[cause];
        if (fate->missed[cause])
            reason = cause;
    }
    if (frame->kind == FRAME_DATA && !fate->unfinished) {
        if (fate->heard)
            ledger_recount_on_air(&run->ledger, frame, (int)(fate->heard + fate->duplicates) - 1);
        else
            ledger_lose(&run->ledger, frame, reason);
    }
    if (run->capture)
        capture_on_air(run->capture, run->queue->now, frame, fate);
    if (run->tap.see)
        run->tap.see(run->tap.context, NO_NODE, frame, fate);
}

static bool ttl_runs_out(const struct run *run, const struct frame *frame, uint32_t node)
{
    return run->protocol->forwarding != FORWARD_BY_HEADER && frame->ip.ttl <= 1 &&
           frame->ip.destination != address_of_node(node);
}

static void receive(struct run *run, const struct frame *frame, uint32_t node)
{
    if (frame->kind == FRAME_CONTROL) {
        add_volume(&run->nodes[node].control_rx, frame_packet_size(frame));
    } else if (frame->kind == FRAME_DATA) {
        ledger_arrive(&run->ledger, frame, node, run->queue->now);
        if (ttl_runs_out(run, frame, node))
            ledger_drop(&run->ledger, frame->packet, node, DROP_TTL);
    }
    show_at_node(run, node, frame);
}

static void arrived(void *context, struct frame *frame, const uint32_t *nodes, size_t count)
{
    struct run *run = context;
    uint32_t *running = ARRAY_RESERVE(NULL, &run->receivers, count);
    size_t running_count = 0;
    for (size_t i = 0; i < count; i++) {
        if (world_is_running(run->world, nodes[i])) {
            receive(run, frame, nodes[i]);
            running[running_count++] = nodes[i];
            continue;
        }
        run->radio.missed[DROP_OUT_OF_RANGE]++;
        if (frame->kind == FRAME_DATA)
            ledger_lose(&run->ledger, frame, DROP_OUT_OF_RANGE);
    }
    run->radio.received += running_count;
    if (running_count)
        run->ops->deliver(run->engine, frame, running, running_count);
}

static void failed(void *context, struct frame *frame)
{
    struct run *run = context;
    if (run->protocol->link_failed && frame->is_ip && frame->addressee != NO_NODE &&
        world_is_running(run->world, frame->sender))
        run->ops->link_failed(run->engine, frame);
}

const struct air_listener observer_air_listener = {settled, arrived, failed};

/* Here copies arrive before they have been counted, so each is added and later taken off again. */
void run_tap_heard(struct run *run, struct frame *frame, uint32_t node)
{
    if (frame->kind == FRAME_DATA)
        ledger_recount_on_air(&run->ledger, frame, 1);
    arrived(run, frame, &node, 1);
}

void run_tap_settled(struct run *run, struct frame *frame, const struct fate *fate)
{
    settled(run, frame, fate);
    if (frame->kind == FRAME_DATA && !fate->unfinished)
        ledger_recount_on_air(&run->ledger, frame, -(int)(fate->heard + fate->duplicates));
    run->host_dropped += fate->missed[DROP_HOST];
}

void run_receive_payload(struct run *run, uint32_t node, const uint8_t *payload, size_t size)
{
    uint32_t id = ledger_identify(&run->ledger, payload, size);
    if (id == NO_PACKET)
        return;
    const struct packet *packet = ledger_packet(&run->ledger, id);
    if (run->flows.items[packet->flow].to != node || packet->size != size)
        return;
    if (run->recorder)
        recorder_note_delivery(run->recorder, id, node);
    ledger_deliver(&run->ledger, id, node, run->queue->now);
}

void run_drop_packet(struct run *run, uint32_t node, const uint8_t *packet, size_t size,
                     enum drop_reason reason)
{
    uint32_t id = identify(run, packet, size);
    if (id != NO_PACKET)
        ledger_drop(&run->ledger, id, node, reason);
}

void run_drop_payload(struct run *run, uint32_t node, const uint8_t *payload, size_t size,
                      enum drop_reason reason)
{
    uint32_t id = ledger_identify(&run->ledger, payload, size);
    if (id != NO_PACKET)
        ledger_drop(&run->ledger, id, node, reason);
    run->host_dropped += reason == DROP_HOST;
}

void run_host_dropped_frame(struct run *run, const struct frame *frame)
{
    run->host_dropped++;
    if (frame->kind == FRAME_DATA && frame->addressee < run->scenario->nodes.count)
        ledger_drop(&run->ledger, frame->packet, frame->addressee, DROP_HOST);
}

void run_host_dropped(struct run *run, uint64_t count, nanos since)
{
    run->host_dropped += count;
    if (count)
        ledger_suspect_host(&run->ledger, since);
}
