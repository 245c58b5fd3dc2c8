#include "emulator/observe/totals.h"

#include <string.h>

#include "emulator/observe/archive.h"

static void add_nodes(struct totals *totals, const struct run *run)
{
    for (uint32_t node = 0; node < run->scenario->nodes.count; node++) {
        const struct node_record *record = &run->nodes[node];
        const struct node_stats *stats =
            run->ops ? run->ops->stats(run->engine, node) : &record->stats;
        totals->control_rx.packets += record->control_rx.packets;
        totals->control_rx.bytes += record->control_rx.bytes;
        for (size_t i = 0; run->protocol->counters[i].name; i++)
            totals->counts[i] += stats->counters[i];
    }
}

struct totals totals_so_far(const struct run *run)
{
    struct totals totals = {
        .time = run->queue ? run->queue->now : run->ended_at,
        .control_tx = run->control_tx,
        .header_bytes = run->header_bytes,
        .table_size = run->archive ? run->archive->table_size : (struct average){0},
        .memory_bytes = run->memory_bytes,
        .link_changes = world_link_changes(run->world),
        .radio = run->radio,
    };
    memcpy(totals.by_type, run->by_type, sizeof totals.by_type);
    memcpy(totals.levels, run->levels, sizeof totals.levels);
    add_nodes(&totals, run);
    ARRAY_EACH (second, &run->seconds) {
        totals.table_size.sum += second->table_size.sum;
        totals.table_size.count += second->table_size.count;
    }
    return totals;
}

static struct totals totals_at(const struct run *run, nanos edge)
{
    ARRAY_EACH (mark, &run->marks)
        if (mark->time == edge)
            return *mark;
    return edge ? totals_so_far(run) : (struct totals){0};
}

static void subtract_volume(struct volume *volume, struct volume earlier)
{
    volume->packets -= earlier.packets;
    volume->bytes -= earlier.bytes;
}

static void subtract_average(struct average *average, struct average earlier)
{
    average->sum -= earlier.sum;
    average->count -= earlier.count;
}

struct totals totals_within(const struct run *run, const struct scope *scope)
{
    struct totals start = totals_at(run, scope->from);
    struct totals totals = totals_at(run, scope->until);
    totals.time -= start.time;
    subtract_volume(&totals.control_tx, start.control_tx);
    subtract_volume(&totals.control_rx, start.control_rx);
    for (size_t type = 0; type < PROTOCOL_MESSAGE_TYPES_MAX; type++)
        subtract_volume(&totals.by_type[type], start.by_type[type]);
    totals.header_bytes -= start.header_bytes;
    for (size_t i = 0; i < PROTOCOL_COUNTERS_MAX; i++) {
        totals.counts[i] -= start.counts[i];
        subtract_average(&totals.levels[i], start.levels[i]);
    }
    subtract_average(&totals.table_size, start.table_size);
    subtract_average(&totals.memory_bytes, start.memory_bytes);
    totals.link_changes -= start.link_changes;
    totals.radio.sent -= start.radio.sent;
    totals.radio.retries -= start.radio.retries;
    totals.radio.received -= start.radio.received;
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++)
        totals.radio.missed[reason] -= start.radio.missed[reason];
    return totals;
}

/* A mark is taken a nanosecond early, since what happens at an edge belongs after it. */
static void await_edge(struct run *run, nanos after)
{
    nanos next = run->scenario->duration;
    ARRAY_EACH (expectation, &run->scenario->expectations) {
        nanos edge =
            expectation->scope.from > after ? expectation->scope.from : expectation->scope.until;
        if (edge > after)
            next = MIN(next, edge);
    }
    if (next < run->scenario->duration)
        timer_set(run->queue, &run->mark_timer, next - 1);
}

static void take_mark(void *context)
{
    struct run *run = context;
    struct totals mark = totals_so_far(run);
    mark.time = run->mark_timer.due + 1;
    ARRAY_PUSH(NULL, &run->marks, mark);
    await_edge(run, mark.time);
}

void totals_begin_marks(struct run *run)
{
    timer_init(&run->mark_timer, take_mark, run);
    await_edge(run, 0);
}
