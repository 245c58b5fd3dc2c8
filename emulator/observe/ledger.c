#include "emulator/observe/ledger.h"

#include "base/array_shift.h"
#include "base/wire.h"

void ledger_init(struct ledger *ledger)
{
    *ledger = (struct ledger){.free_visit = NO_VISIT, .unread_since = NEVER};
    map_init(&ledger->held, NULL, sizeof(struct holding));
}

void ledger_free(struct ledger *ledger)
{
    ARRAY_EACH (flow, &ledger->flows)
        ARRAY_FREE(&flow->packets);
    ARRAY_FREE(&ledger->flows);
    ARRAY_FREE(&ledger->packets);
    ARRAY_FREE(&ledger->visits);
    ARRAY_FREE(&ledger->listeners);
    map_free(&ledger->held);
}

void ledger_listen(struct ledger *ledger, struct ledger_listener listener)
{
    ARRAY_PUSH(NULL, &ledger->listeners, listener);
}

void ledger_stop_listening(struct ledger *ledger, const void *context)
{
    for (size_t i = ledger->listeners.count; i--;)
        if (ledger->listeners.items[i].context == context)
            ARRAY_REMOVE(&ledger->listeners, i);
}

static void tell(const struct ledger *ledger, struct ledger_step step)
{
    ARRAY_EACH (listener, &ledger->listeners)
        listener->note(listener->context, &step);
}

static void enter_node(struct ledger *ledger, uint32_t id, uint32_t node, uint32_t came_from,
                       nanos now)
{
    struct packet *packet = ledger_packet(ledger, id);
    uint32_t hops = came_from == NO_VISIT ? 0 : ledger->visits.items[came_from].hops + 1;
    struct visit visit = {node, came_from, packet->visits, hops};
    if (ledger->free_visit == NO_VISIT) {
        packet->visits = ledger->visits.count;
        ARRAY_PUSH(NULL, &ledger->visits, visit);
    } else {
        packet->visits = ledger->free_visit;
        ledger->free_visit = ledger->visits.items[packet->visits].earlier;
        ledger->visits.items[packet->visits] = visit;
    }
    *(struct holding *)map_put(&ledger->held, id, NULL) =
        (struct holding){.since = now, .node = node};
}

static struct holding *holding_at(const struct ledger *ledger, uint32_t id, uint32_t node)
{
    struct holding *holding = map_get(&ledger->held, id);
    return holding && holding->node == node ? holding : NULL;
}

static void leave_node(struct ledger *ledger, uint32_t id, uint32_t node)
{
    if (holding_at(ledger, id, node))
        map_remove(&ledger->held, id);
}

static uint32_t latest_visit(const struct ledger *ledger, const struct packet *packet,
                             uint32_t node)
{
    uint32_t visit = packet->visits;
    while (visit != NO_VISIT && ledger->visits.items[visit].node != node)
        visit = ledger->visits.items[visit].earlier;
    return visit;
}

static uint16_t hops_at(const struct ledger *ledger, uint32_t visit)
{
    return visit == NO_VISIT ? 0 : MIN(ledger->visits.items[visit].hops, UINT16_MAX);
}

uint32_t ledger_send(struct ledger *ledger, uint32_t flow, uint32_t source, nanos now, int shortest,
                     size_t size)
{
    uint32_t id = ledger_end(ledger);
    ARRAY_PUSH(NULL, &ledger->packets,
               (struct packet){.sent_at = now,
                               .delivered_at = NEVER,
                               .flow = flow,
                               .visits = NO_VISIT,
                               .dropped_at = NO_NODE,
                               .size = size,
                               .shortest = MAX(shortest, 0)});
    enter_node(ledger, id, source, NO_VISIT, now);
    while (ledger->flows.count <= flow)
        ARRAY_PUSH(NULL, &ledger->flows, (struct ledger_flow){0});
    ARRAY_PUSH(NULL, &ledger->flows.items[flow].packets, id);
    tell(ledger, (struct ledger_step){STEP_SENT, id, .node = source});
    return id;
}

uint32_t ledger_identify(const struct ledger *ledger, const uint8_t *payload, size_t size)
{
    struct reader reader = reader_of(payload, size);
    uint32_t flow = reader_u32(&reader);
    uint32_t number = reader_u32(&reader);
    if (reader.failed || flow >= ledger->flows.count)
        return NO_PACKET;
    const struct ledger_flow *entry = &ledger->flows.items[flow];
    uint32_t index = number - entry->first;
    return index < entry->packets.count ? entry->packets.items[index] : NO_PACKET;
}

void ledger_transmit(struct ledger *ledger, struct frame *frame)
{
    struct packet *packet = ledger_packet(ledger, frame->packet);
    packet->on_air++;
    ledger->on_air++;
    frame->visit = latest_visit(ledger, packet, frame->sender);
    packet->strayed |= frame->visit == NO_VISIT;
    leave_node(ledger, frame->packet, frame->sender);
    tell(ledger,
         (struct ledger_step){STEP_TRANSMITTED, frame->packet, frame->addressee, .frame = frame});
}

/* Returns whether this loss is now the one that counts. */
static bool note_drop(struct ledger *ledger, struct packet *packet, uint32_t node, uint32_t visit,
                      enum drop_reason reason)
{
    bool has_cause = packet->dropped_at != NO_NODE && packet->reason != DROP_DUPLICATE;
    if (packet->delivered_at != NEVER ||
        (has_cause && (reason == DROP_DUPLICATE || hops_at(ledger, visit) < packet->hops)))
        return false;
    packet->hops = hops_at(ledger, visit);
    packet->dropped_at = node;
    packet->reason = reason;
    return true;
}

void ledger_lose(struct ledger *ledger, const struct frame *frame, enum drop_reason reason)
{
    struct packet *packet = ledger_packet(ledger, frame->packet);
    packet->on_air--;
    ledger->on_air--;
    bool decisive = note_drop(ledger, packet, frame->sender, frame->visit, reason);
    tell(ledger,
         (struct ledger_step){STEP_LOST, frame->packet, frame->addressee, frame, reason, decisive});
}

static enum step_kind judge_arrival(const struct ledger *ledger, const struct frame *frame,
                                    uint32_t node)
{
    const struct packet *packet = ledger_packet(ledger, frame->packet);
    if (packet->delivered_at != NEVER)
        return STEP_COPIED;
    const struct visit *visits = ledger->visits.items;
    uint32_t before = latest_visit(ledger, packet, node);
    if (before == NO_VISIT)
        return STEP_ARRIVED;
    bool passed = false;
    for (uint32_t step = frame->visit; step != NO_VISIT; step = visits[step].came_from)
        passed |= visits[step].node == node;
    return passed && visits[before].came_from != frame->visit ? STEP_RETURNED : STEP_COPIED;
}

void ledger_arrive(struct ledger *ledger, const struct frame *frame, uint32_t node, nanos now)
{
    struct packet *packet = ledger_packet(ledger, frame->packet);
    enum step_kind kind = judge_arrival(ledger, frame, node);
    packet->on_air--;
    ledger->on_air--;
    packet->looped |= kind == STEP_RETURNED;
    struct holding *holding = holding_at(ledger, frame->packet, node);
    if (kind != STEP_COPIED)
        enter_node(ledger, frame->packet, node, frame->visit, now);
    else if (holding)
        holding->copies++;
    tell(ledger, (struct ledger_step){kind, frame->packet, node, .frame = frame});
}

void ledger_recount_on_air(struct ledger *ledger, const struct frame *frame, int change)
{
    ledger_packet(ledger, frame->packet)->on_air += change;
    ledger->on_air += change;
    if (ledger_outcome(ledger, frame->packet) == PACKET_DROPPED)
        tell(ledger, (struct ledger_step){STEP_RECOUNTED, .packet = frame->packet});
}

static void forget_path(struct ledger *ledger, uint32_t id)
{
    struct packet *packet = ledger_packet(ledger, id);
    map_remove(&ledger->held, id);
    while (packet->visits != NO_VISIT) {
        uint32_t visit = packet->visits;
        packet->visits = ledger->visits.items[visit].earlier;
        ledger->visits.items[visit].earlier = ledger->free_visit;
        ledger->free_visit = visit;
    }
}

void ledger_deliver(struct ledger *ledger, uint32_t id, uint32_t node, nanos now)
{
    struct packet *packet = ledger_packet(ledger, id);
    if (packet->delivered_at != NEVER) {
        ledger->flows.items[packet->flow].duplicates++;
        tell(ledger, (struct ledger_step){STEP_DELIVERED, id, .node = node});
        return;
    }
    packet->delivered_at = now;
    packet->dropped_at = node;
    packet->hops = packet->strayed ? 0 : hops_at(ledger, latest_visit(ledger, packet, node));
    ledger->followed += packet_was_followed(packet);
    ledger->delivered++;
    ledger->hops_sum += packet->hops;
    ledger->delay_sum_s += nanos_to_seconds(now - packet->sent_at);
    tell(ledger, (struct ledger_step){STEP_DELIVERED, id, node, .decisive = true});
    forget_path(ledger, id);
}

static void drop(struct ledger *ledger, enum step_kind kind, uint32_t id, uint32_t node,
                 enum drop_reason reason)
{
    struct packet *packet = ledger_packet(ledger, id);
    bool decisive = note_drop(ledger, packet, node, latest_visit(ledger, packet, node), reason);
    leave_node(ledger, id, node);
    tell(ledger, (struct ledger_step){kind, id, node, NULL, reason, decisive});
}

void ledger_drop(struct ledger *ledger, uint32_t id, uint32_t node, enum drop_reason reason)
{
    /* Discarding a copy matters only if it is the one that the book has been following. */
    struct holding *holding = holding_at(ledger, id, node);
    if (reason != DROP_DUPLICATE || (holding && !holding->copies))
        drop(ledger, STEP_DROPPED, id, node, reason);
    else if (holding)
        holding->copies--;
}

void ledger_drop_held(struct ledger *ledger, uint32_t node, enum drop_reason reason)
{
    MAP_EACH (struct holding, holding, &ledger->held)
        if (holding->node == node)
            ledger_drop(ledger, map_key_of(&ledger->held, holding), node, reason);
}

void ledger_vanish(struct ledger *ledger, uint32_t id, enum drop_reason reason)
{
    const struct holding *holding = map_get(&ledger->held, id);
    drop(ledger, STEP_VANISHED, id, holding->node, reason);
}

enum packet_outcome ledger_outcome(const struct ledger *ledger, uint32_t id)
{
    const struct packet *packet = ledger_packet(ledger, id);
    if (packet->delivered_at != NEVER)
        return PACKET_DELIVERED;
    return packet->on_air || map_get(&ledger->held, id) ? PACKET_IN_FLIGHT : PACKET_DROPPED;
}

void ledger_forget_before(struct ledger *ledger, uint32_t id)
{
    for (uint32_t old = ledger->first; old < id; old++)
        forget_path(ledger, old);
    ARRAY_EACH (flow, &ledger->flows) {
        size_t count = 0;
        while (count < flow->packets.count && flow->packets.items[count] < id)
            count++;
        ARRAY_SHIFT(&flow->packets, count);
        flow->first += count;
    }
    ARRAY_SHIFT(&ledger->packets, id - ledger->first);
    ledger->first = id;
}
