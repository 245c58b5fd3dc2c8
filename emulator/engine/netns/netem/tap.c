/*
 * The tap sees a frame as it enters the hub, and again at each port through which it leaves. The
 * kernel does not say what it drops, so a frame is lost when it is overdue, or when a later one has
 * left a link that keeps order. The cause follows from the state of the link when it entered.
 */
#include <string.h>
#include <zlib.h>

#include "emulator/engine/netns/netem/internal.h"

#define SWEEP_INTERVAL (100 * MILLISECOND)
/* How late a busy kernel may be in releasing a frame; and the same as the run ends. */
#define PATIENCE (500 * MILLISECOND)
#define LAST_PATIENCE (10 * MILLISECOND)

enum {
    ADDRESSES_SIZE = ETHERNET_HEADER_SIZE - 2,
    KEY_BYTES = 64, /* of the packet: they hold its identification and checksums */
};

/* Corruption changes the EtherType, so frames are recognised by all the rest. */
static uint64_t key_of(const struct hub_frame *seen)
{
    size_t size = MIN(seen->size - ETHERNET_HEADER_SIZE, KEY_BYTES);
    return map_pair_key(crc32(0, seen->bytes, ADDRESSES_SIZE),
                        crc32(0, seen->bytes + ETHERNET_HEADER_SIZE, size));
}

static bool is_copy_of(const struct hub_frame *seen, const struct frame *frame)
{
    return seen->size == frame->size && memcmp(seen->bytes, frame->bytes, ADDRESSES_SIZE) == 0 &&
           memcmp(seen->bytes + ETHERNET_HEADER_SIZE, frame_packet(frame),
                  frame_packet_size(frame)) == 0;
}

static void remember(struct netem *netem, struct flight *flight)
{
    struct flight **place = map_put(&netem->flights_by_key, flight->key, NULL);
    while (*place)
        place = &(*place)->next_alike;
    *place = flight;
    TAILQ_INSERT_TAIL(&netem->flights, flight, order);
    if (!timer_is_set(&netem->sweep))
        timer_set(netem->queue, &netem->sweep, flight->sent_at + SWEEP_INTERVAL);
}

static void conclude(struct netem *netem, struct flight *flight, nanos time)
{
    struct flight **first = map_get(&netem->flights_by_key, flight->key), **place = first;
    while (*place != flight)
        place = &(*place)->next_alike;
    *place = flight->next_alike;
    if (!*first)
        map_remove(&netem->flights_by_key, flight->key);
    TAILQ_REMOVE(&netem->flights, flight, order);
    reports_add(netem, (struct report){time, flight, REPORT_SETTLED, 0});
}

/* ---- Entering ---- */

static nanos time_to_send(const struct shape *shape, double bytes)
{
    if (!shape->bytes_per_second)
        return 0;
    return nanos_from_seconds(
        MIN(bytes / (double)shape->bytes_per_second, (double)SCENARIO_SECONDS_MAX));
}

static void add_crossing(struct netem *netem, struct flight *flight, struct link *link,
                         uint32_t receiver)
{
    if (!link || (!link->open && !link->changing))
        return;
    const struct shape *shape = &link->shape;
    double bytes =
        (double)flight->frame->size * (netem_radio(netem, flight->sender)->duplicate > 0 ? 2 : 1);
    nanos delayed = flight->sent_at + shape->delay + shape->jitter;
    nanos behind_all = MAX(link->empty_by, delayed) + time_to_send(shape, bytes);
    nanos behind_full = delayed + time_to_send(shape, (double)shape->limit * FRAME_SIZE_MAX);
    link->empty_by = MAX(link->empty_by, MIN(behind_all, behind_full));
    flight->crossings[flight->crossing_count++] = (struct crossing){
        .due_by = link->empty_by,
        .receiver = receiver,
        .number = link->entered++,
        .left_before = link->left,
        .lossy = shape->loss > 0 || netem_radio(netem, flight->sender)->burst.enter > 0,
        .doubtful = link->changing,
    };
}

static void see_entry(struct netem *netem, const struct hub_frame *seen, nanos time)
{
    uint32_t node = seen->port % netem->node_count;
    struct frame *frame =
        frame_new(node, seen->port / netem->node_count, netem->node_count, seen->bytes, seen->size);
    struct map *links = &netem->ports[seen->port].links;
    bool broadcast = frame->addressee == FRAME_BROADCAST;
    struct flight *flight = memory_resize(
        NULL, NULL, sizeof *flight + (broadcast ? links->count : 1) * sizeof *flight->crossings);
    *flight = (struct flight){.key = key_of(seen),
                              .frame = frame,
                              .sender = seen->port,
                              .sent_at = time,
                              .fate.attempts = 1};
    if (broadcast) {
        MAP_EACH (struct link, link, links)
            add_crossing(netem, flight, link, map_key_of(links, link));
    } else if (frame->addressee != NO_NODE) {
        uint32_t receiver = seen->port - node + frame->addressee;
        add_crossing(netem, flight, map_get(links, receiver), receiver);
    }
    flight->unsettled = flight->crossing_count;
    flight->fate.missed[DROP_OUT_OF_RANGE] = !broadcast && !flight->unsettled;
    reports_add(netem, (struct report){time, flight, REPORT_SENT, 0});
    if (flight->unsettled)
        remember(netem, flight);
    else
        reports_add(netem, (struct report){time, flight, REPORT_SETTLED, 0});
}

/* ---- Settling ---- */

static bool was_down(const struct port *port, const struct flight *flight,
                     const struct crossing *crossing)
{
    return port->down_from <= crossing->due_by && flight->sent_at <= port->down_until;
}

/* It relies on a link's missing frames being settled in the order in which they entered. */
static bool found_queue_full(const struct link *link, const struct crossing *crossing)
{
    int32_t ahead = (int32_t)(crossing->number - link->shortfall - crossing->left_before);
    /* The tap may see a frame leave on one processor just before another enters elsewhere. */
    int32_t doubt = ahead > 0 && !crossing->lossy;
    return link->shape.limit && ahead + doubt >= (int32_t)link->shape.limit;
}

static enum drop_reason find_cause(const struct netem *netem, const struct flight *flight,
                                   const struct crossing *crossing, const struct link *link)
{
    if (crossing->copies_seen)
        return DROP_CORRUPTED;
    /* By now the node may be running again, so the run could not tell. */
    bool down = was_down(&netem->ports[crossing->receiver], flight, crossing);
    if (down && flight->frame->addressee != FRAME_BROADCAST)
        return DROP_NEXT_HOP_STOPPED;
    if (down || crossing->doubtful)
        return DROP_OUT_OF_RANGE;
    if (flight->sent_at <= netem->blind_until)
        return DROP_HOST;
    if (found_queue_full(link, crossing))
        return DROP_QUEUE_FULL;
    return crossing->lossy ? DROP_LINK_LOSS : DROP_HOST;
}

static void settle(struct netem *netem, struct flight *flight, struct crossing *crossing)
{
    struct link *link = netem_link(netem, flight->sender, crossing->receiver);
    struct fate *fate = &flight->fate;
    if (crossing->copies_intact) {
        fate->heard++;
        fate->duplicates += crossing->copies_intact - 1;
    } else {
        enum drop_reason cause = find_cause(netem, flight, crossing, link);
        /* A broadcast is not meant for a node that is out of range. */
        fate->missed[cause] +=
            cause != DROP_OUT_OF_RANGE || flight->frame->addressee != FRAME_BROADCAST;
    }
    link->shortfall += 1 - crossing->copies_seen;
    crossing->settled = true;
    flight->unsettled--;
}

static bool is_overtaken(const struct netem *netem, const struct flight *flight,
                         const struct crossing *crossing)
{
    const struct link *link = netem_link(netem, flight->sender, crossing->receiver);
    bool keeps_order = netem_radio(netem, flight->sender)->reorder == 0 &&
                       (link->shape.bytes_per_second || !link->shape.jitter);
    return keeps_order && link->shape.limit && crossing->due_by > link->unordered_until &&
           sequence_newer(link->last_left, crossing->number, 32);
}

/* Settles what should have left before `overdue`. With `last`, whatever remains is unfinished. */
static void sweep_flights(struct netem *netem, nanos overdue, bool last)
{
    for (struct flight *flight = TAILQ_FIRST(&netem->flights), *next; flight; flight = next) {
        next = TAILQ_NEXT(flight, order);
        for (size_t i = 0; i < flight->crossing_count; i++) {
            struct crossing *crossing = &flight->crossings[i];
            if (!crossing->settled &&
                (crossing->due_by < overdue || is_overtaken(netem, flight, crossing) ||
                 (last && crossing->copies_intact)))
                settle(netem, flight, crossing);
        }
        flight->fate.unfinished = last && flight->unsettled;
        if (last || !flight->unsettled)
            conclude(netem, flight, netem->queue->now);
    }
}

static void sweep(void *context)
{
    struct netem *netem = context;
    sweep_flights(netem, netem->queue->now - PATIENCE, false);
    if (!TAILQ_EMPTY(&netem->flights))
        timer_set(netem->queue, &netem->sweep, netem->queue->now + SWEEP_INTERVAL);
}

/* ---- Leaving ---- */

static struct crossing *find_crossing(struct flight *flight, const struct hub_frame *seen)
{
    for (size_t i = 0; i < flight->crossing_count; i++) {
        struct crossing *crossing = &flight->crossings[i];
        if (crossing->receiver == seen->port)
            return !crossing->settled && crossing->copies_seen < 2 &&
                           is_copy_of(seen, flight->frame)
                       ? crossing
                       : NULL;
    }
    return NULL;
}

/* Of identical frames, the first that has not left yet; failing that, it is a duplicate. */
static struct crossing *recognise(const struct netem *netem, const struct hub_frame *seen,
                                  struct flight **owner)
{
    struct flight **first = map_get(&netem->flights_by_key, key_of(seen));
    struct crossing *found = NULL;
    for (struct flight *flight = first ? *first : NULL; flight; flight = flight->next_alike) {
        struct crossing *crossing = find_crossing(flight, seen);
        if (!crossing)
            continue;
        found = crossing;
        *owner = flight;
        if (!crossing->copies_seen)
            break;
    }
    return found;
}

static void see_exit(struct netem *netem, const struct hub_frame *seen, nanos time)
{
    struct flight *flight;
    struct crossing *crossing = recognise(netem, seen, &flight);
    if (!crossing) {
        /* Its entry was missed, or it was so late that it has been written off. */
        run_host_dropped(netem->run, 1, NEVER);
        return;
    }
    struct link *link = netem_link(netem, flight->sender, seen->port);
    link->left++;
    link->last_left = crossing->number;
    lag_record(netem->lag, time - crossing->due_by);
    crossing->copies_seen++;
    if (memcmp(seen->bytes, flight->frame->bytes, ETHERNET_HEADER_SIZE) == 0) {
        crossing->copies_intact++;
        reports_add(netem, (struct report){time, flight, REPORT_HEARD, seen->port});
    }
    if (netem_radio(netem, flight->sender)->duplicate == 0)
        settle(netem, flight, crossing);
    if (!flight->unsettled)
        conclude(netem, flight, time);
}

void netem_see(struct netem *netem, const struct hub_frame *seen, nanos time)
{
    if (seen->outgoing)
        see_exit(netem, seen, time);
    else
        see_entry(netem, seen, time);
}

void netem_note_blindness(struct netem *netem, nanos time)
{
    netem->blind_until = time;
}

void tap_init(struct netem *netem)
{
    TAILQ_INIT(&netem->flights);
    map_init(&netem->flights_by_key, NULL, sizeof(struct flight *));
    timer_init(&netem->sweep, sweep, netem);
    netem->blind_until = -1;
}

void tap_finish(struct netem *netem)
{
    sweep_flights(netem, netem->queue->now - LAST_PATIENCE, true);
    timer_cancel(netem->queue, &netem->sweep);
    map_free(&netem->flights_by_key);
}
