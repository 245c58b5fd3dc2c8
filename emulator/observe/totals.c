#include "emulator/observe/totals.h"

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

struct totals totals_between(const struct totals *start, const struct totals *end)
{
    struct totals totals = *end;
    totals.time -= start->time;
    subtract_volume(&totals.control_tx, start->control_tx);
    subtract_volume(&totals.control_rx, start->control_rx);
    for (size_t type = 0; type < PROTOCOL_MESSAGE_TYPES_MAX; type++)
        subtract_volume(&totals.by_type[type], start->by_type[type]);
    subtract_volume(&totals.probes, start->probes);
    for (size_t i = 0; i < SCENARIO_PROTOCOLS_MAX; i++)
        subtract_volume(&totals.by_protocol[i], start->by_protocol[i]);
    totals.header_bytes -= start->header_bytes;
    for (size_t i = 0; i < PROTOCOL_COUNTERS_MAX; i++) {
        totals.counts[i] -= start->counts[i];
        subtract_average(&totals.levels[i], start->levels[i]);
    }
    subtract_average(&totals.table_size, start->table_size);
    subtract_average(&totals.memory_bytes, start->memory_bytes);
    totals.link_changes -= start->link_changes;
    totals.radio.sent -= start->radio.sent;
    totals.radio.retries -= start->radio.retries;
    totals.radio.received -= start->radio.received;
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++)
        totals.radio.missed[reason] -= start->radio.missed[reason];
    return totals;
}
