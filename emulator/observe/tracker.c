#include "emulator/observe/tracker.h"

#include "emulator/model/address.h"

/* A kernel forwards at once; this allows for the wait for a neighbour's address. */
#define KERNEL_PATIENCE (200 * MILLISECOND)

struct tracker {
    struct run *run;
    struct ledger ledger;
};

static const struct flow *flow_of(const struct tracker *tracker, uint32_t id)
{
    return run_flow(tracker->run, ledger_packet(&tracker->ledger, id)->flow);
}

/* Which of the scenario's packets this is, or NO_PACKET. */
static uint32_t identify(const struct tracker *tracker, const uint8_t *bytes, size_t size)
{
    struct ip_packet ip;
    if (!ip_parse(bytes, size, &ip) || ip.destination_port != TRAFFIC_PORT)
        return NO_PACKET;
    uint32_t id = ledger_identify(&tracker->ledger, ip.payload, ip.payload_size);
    if (id == NO_PACKET)
        return NO_PACKET;
    const struct flow *flow = flow_of(tracker, id);
    bool ends_match =
        ip.source == address_of_node(flow->from) && ip.destination == address_of_node(flow->to);
    return ends_match ? id : NO_PACKET;
}

static void packet_offered(void *context, const struct offered_packet *offer)
{
    struct tracker *tracker = context;
    ledger_send(&tracker->ledger, offer->flow, offer->source, offer->time, offer->shortest,
                offer->size);
}

static void frame_sent(void *context, struct frame *frame, const struct inspection *inspection)
{
    struct tracker *tracker = context;
    if (inspection && inspection->inner)
        frame->packet = identify(tracker, inspection->inner, inspection->inner_size);
    else if (!inspection && frame->is_ip)
        frame->packet = identify(tracker, frame_packet(frame), frame_packet_size(frame));
    if (frame->packet == NO_PACKET)
        return;
    frame->kind = FRAME_DATA;
    ledger_transmit(&tracker->ledger, frame);
}

static void copies_changed(void *context, const struct frame *frame, int change)
{
    struct tracker *tracker = context;
    if (frame->kind == FRAME_DATA)
        ledger_recount_on_air(&tracker->ledger, frame, change);
}

static enum drop_reason cause_of(const struct fate *fate)
{
    for (size_t cause = DROP_REASON_COUNT; cause--;)
        if (fate->missed[cause])
            return cause;
    return DROP_OUT_OF_RANGE;
}

static void frame_settled(void *context, const struct frame *frame, const struct fate *fate)
{
    struct tracker *tracker = context;
    if (frame->kind != FRAME_DATA || fate->unfinished)
        return;
    if (fate->heard)
        copies_changed(tracker, frame, (int)(fate->heard + fate->duplicates) - 1);
    else
        ledger_lose(&tracker->ledger, frame, cause_of(fate));
}

static bool ttl_runs_out(const struct run *run, const struct frame *frame, uint32_t node)
{
    return run_protocol(run)->forwarding != FORWARD_BY_HEADER && frame->ip.ttl <= 1 &&
           frame->ip.destination != address_of_node(node);
}

static void frame_heard(void *context, const struct frame *frame, const uint32_t *nodes,
                        size_t count)
{
    struct tracker *tracker = context;
    for (size_t i = 0; frame->kind == FRAME_DATA && i < count; i++) {
        ledger_arrive(&tracker->ledger, frame, nodes[i], run_now(tracker->run));
        if (ttl_runs_out(tracker->run, frame, nodes[i]))
            ledger_drop(&tracker->ledger, frame->packet, nodes[i], DROP_TTL);
    }
}

static void frame_missed(void *context, const struct frame *frame)
{
    struct tracker *tracker = context;
    if (frame->kind == FRAME_DATA)
        ledger_lose(&tracker->ledger, frame, DROP_OUT_OF_RANGE);
}

static void payload_received(void *context, uint32_t node, const uint8_t *payload, size_t size)
{
    struct tracker *tracker = context;
    uint32_t id = ledger_identify(&tracker->ledger, payload, size);
    if (id != NO_PACKET && flow_of(tracker, id)->to == node &&
        ledger_packet(&tracker->ledger, id)->size == size)
        ledger_deliver(&tracker->ledger, id, node, run_now(tracker->run));
}

static void drop(struct tracker *tracker, uint32_t id, uint32_t node, enum drop_reason reason)
{
    if (id != NO_PACKET)
        ledger_drop(&tracker->ledger, id, node, reason);
}

static void payload_dropped(void *context, uint32_t node, const uint8_t *payload, size_t size,
                            enum drop_reason reason)
{
    struct tracker *tracker = context;
    drop(tracker, ledger_identify(&tracker->ledger, payload, size), node, reason);
}

static void packet_dropped(void *context, uint32_t node, const uint8_t *packet, size_t size,
                           enum drop_reason reason)
{
    drop(context, identify(context, packet, size), node, reason);
}

static void host_dropped(void *context, UNUSED uint64_t count, const struct frame *frame,
                         nanos since)
{
    struct tracker *tracker = context;
    if (frame && frame->addressee < run_scenario(tracker->run)->nodes.count)
        drop(tracker, frame->packet, frame->addressee, DROP_HOST);
    if (since != NEVER)
        ledger_suspect_host(&tracker->ledger, since);
}

static void close_vanished(struct tracker *tracker, nanos patience)
{
    ledger_close_vanished(&tracker->ledger, run_now(tracker->run) - patience,
                          run_protocol(tracker->run)->forwarding == FORWARD_BY_TABLE);
}

static void stepped(void *context, nanos due)
{
    if (due % SECOND == 0)
        close_vanished(context, KERNEL_PATIENCE);
}

static void node_stopped(void *context, uint32_t node)
{
    struct tracker *tracker = context;
    close_vanished(tracker, 0);
    ledger_drop_held(&tracker->ledger, node, DROP_NODE_DOWN);
}

static void ending(void *context)
{
    close_vanished(context, MILLISECOND);
}

static void release(void *context)
{
    struct tracker *tracker = context;
    ledger_free(&tracker->ledger);
    memory_free(tracker);
}

static const struct run_listener listener = {
    .stepped = stepped,
    .node_stopped = node_stopped,
    .ending = ending,
    .release = release,
    .frame_sent = frame_sent,
    .frame_settled = frame_settled,
    .frame_heard = frame_heard,
    .frame_missed = frame_missed,
    .copies_changed = copies_changed,
    .packet_offered = packet_offered,
    .payload_received = payload_received,
    .payload_dropped = payload_dropped,
    .packet_dropped = packet_dropped,
    .host_dropped = host_dropped,
};

void tracker_subscribe(struct run *run)
{
    struct tracker *tracker = memory_alloc(NULL, sizeof *tracker);
    tracker->run = run;
    ledger_init(&tracker->ledger);
    run_subscribe(run, &listener, tracker);
}

struct ledger *ledger_of(const struct run *run)
{
    struct tracker *tracker = run_subscriber(run, &listener);
    return &tracker->ledger;
}
