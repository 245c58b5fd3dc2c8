#include "emulator/observe/tracker.h"

#include "emulator/model/udp.h"

/* A kernel forwards at once; this allows for the wait for a neighbour's address. */
#define KERNEL_PATIENCE (200 * MILLISECOND)
/* No protocol holds a packet for this long. */
#define DAEMON_HOLD_MAX (60 * SECOND)

struct tracker {
    struct run *run;
    struct ledger ledger;
    nanos retries_until; /* a protocol may yet send again what a radio lost */
};

static const struct flow *flow_of(const struct tracker *tracker, uint32_t id)
{
    return run_flow(tracker->run, ledger_packet(&tracker->ledger, id)->flow);
}

/* Which of the scenario's packets this is, or NO_PACKET. */
static uint32_t identify(const struct tracker *tracker, const uint8_t *bytes, size_t size)
{
    struct udp_packet udp;
    if (!udp_parse(bytes, size, &udp) || udp.destination_port != TRAFFIC_PORT ||
        !run_owns_payload(tracker->run, &udp.source, udp.source_port, udp.payload,
                          udp.payload_size))
        return NO_PACKET;
    return ledger_identify(&tracker->ledger, udp.payload, udp.payload_size);
}

static bool is_destination(const struct tracker *tracker, uint32_t id, uint32_t node)
{
    return flow_ends_at(run_scenario(tracker->run), flow_of(tracker, id), node);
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
    else if (!inspection && frame_has_ip(frame))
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

static void lose(struct tracker *tracker, const struct frame *frame, enum drop_reason reason)
{
    ledger_lose(&tracker->ledger, frame, reason);
    if (run_node_protocol(tracker->run, frame->sender)->forwarding != FORWARD_BY_TABLE)
        tracker->retries_until = run_now(tracker->run) + DAEMON_HOLD_MAX;
}

static void frame_settled(void *context, const struct frame *frame, const struct fate *fate)
{
    struct tracker *tracker = context;
    if (frame->kind != FRAME_DATA || fate->unfinished)
        return;
    if (fate->heard)
        copies_changed(tracker, frame, (int)(fate->heard + fate->duplicates) - 1);
    else
        lose(tracker, frame, cause_of(fate));
}

static bool ttl_runs_out(const struct tracker *tracker, const struct frame *frame, uint32_t node)
{
    return frame_ttl(frame) <= 1 &&
           run_node_protocol(tracker->run, node)->forwarding != FORWARD_BY_HEADER &&
           !is_destination(tracker, frame->packet, node);
}

static void frame_heard(void *context, const struct frame *frame, const uint32_t *nodes,
                        size_t count)
{
    struct tracker *tracker = context;
    for (size_t i = 0; frame->kind == FRAME_DATA && i < count; i++) {
        ledger_arrive(&tracker->ledger, frame, nodes[i], run_now(tracker->run));
        if (ttl_runs_out(tracker, frame, nodes[i]))
            ledger_drop(&tracker->ledger, frame->packet, nodes[i], DROP_TTL);
    }
}

static void frame_missed(void *context, const struct frame *frame)
{
    struct tracker *tracker = context;
    if (frame->kind == FRAME_DATA)
        lose(tracker, frame, DROP_NEXT_HOP_STOPPED);
}

static void payload_received(void *context, uint32_t node, const uint8_t *payload, size_t size)
{
    struct tracker *tracker = context;
    uint32_t id = ledger_identify(&tracker->ledger, payload, size);
    if (id != NO_PACKET && is_destination(tracker, id, node) &&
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

static bool only_forwards(const struct tracker *tracker, uint32_t node)
{
    const struct protocol *protocol = run_node_protocol(tracker->run, node);
    const struct scenario_daemon *daemon = scenario_daemon_of(protocol);
    return protocol->forwarding == FORWARD_BY_TABLE && !(daemon && daemon->overlay);
}

static void frame_refused(void *context, const struct frame *frame, uint32_t node,
                          enum drop_reason reason)
{
    drop(context, frame->packet, node, reason);
}

static void host_dropped(void *context, UNUSED uint64_t count, const struct frame *frame,
                         nanos since)
{
    struct tracker *tracker = context;
    if (frame && frame->addressee < run_scenario(tracker->run)->nodes.count)
        drop(tracker, frame->packet, frame->addressee, DROP_HOST);
    if (since == NEVER)
        return;
    /* A daemon may have held a packet for long before the host lost it on its way out. */
    MAP_EACH (struct holding, holding, &tracker->ledger.held)
        holding->host_suspected |=
            holding->since >= since || !only_forwards(tracker, holding->node);
}

/* Closes the packets that entered a node, and can no longer be there. */
static void close_vanished(struct tracker *tracker, nanos patience)
{
    struct ledger *ledger = &tracker->ledger;
    MAP_EACH (struct holding, holding, &ledger->held) {
        uint32_t id = map_key_of(&ledger->held, holding);
        nanos held = run_now(tracker->run) - holding->since;
        if (held <= patience)
            continue;
        if (holding->host_suspected)
            ledger_vanish(ledger, id, DROP_HOST);
        else if (only_forwards(tracker, holding->node))
            ledger_vanish(ledger, id,
                          is_destination(tracker, id, holding->node) ? DROP_UNSEEN : DROP_NO_ROUTE);
        else if (held > DAEMON_HOLD_MAX)
            ledger_vanish(ledger, id, DROP_UNSEEN);
    }
}

static void stepped(void *context, nanos due)
{
    struct tracker *tracker = context;
    if (due % SECOND == 0 || run_is_closed(tracker->run))
        close_vanished(tracker, KERNEL_PATIENCE);
}

static void node_stopped(void *context, uint32_t node)
{
    struct tracker *tracker = context;
    close_vanished(tracker, 0);
    ledger_drop_held(&tracker->ledger, node, DROP_NODE_DOWN);
}

static bool awaits_packets(void *context)
{
    struct tracker *tracker = context;
    return tracker->ledger.on_air || tracker->ledger.held.count ||
           run_now(tracker->run) < tracker->retries_until;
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
    .awaits_packets = awaits_packets,
    .ending = ending,
    .release = release,
    .frame_sent = frame_sent,
    .frame_settled = frame_settled,
    .frame_heard = frame_heard,
    .frame_missed = frame_missed,
    .frame_refused = frame_refused,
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
