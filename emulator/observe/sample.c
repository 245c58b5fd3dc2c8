/* What the observer reads once a second. */
#include "emulator/observe/observer.h"

struct second_record *observer_second(struct run *run, nanos time)
{
    size_t second = (size_t)(time / SECOND);
    while (run_seconds_end(run) <= second)
        ARRAY_PUSH(NULL, &run->seconds, (struct second_record){0});
    return run_second(run, second);
}

static void add_sample(struct average *average, uint64_t value)
{
    average->sum += (double)value;
    average->count++;
}

void observer_sample(struct run *run)
{
    const struct counter_spec *counters = run->protocol->counters;
    struct second_record *second = observer_second(run, MAX(run->queue->now - 1, 0));
    second->links = world_link_count(run->world);
    second->link_changes = world_link_changes(run->world);

    uint64_t totals[PROTOCOL_COUNTERS_MAX] = {0};
    for (uint32_t node = 0; node < run->scenario->nodes.count; node++) {
        struct node_record *record = &run->nodes[node];
        record->stats = *run->ops->stats(run->engine, node);
        if (!world_is_running(run->world, node)) {
            node_stats_clear_levels(&record->stats, run->protocol);
            continue;
        }
        add_sample(&record->table_size, record->stats.table_size);
        add_sample(&second->table_size, record->stats.table_size);
        if (!scenario_daemon_of(run->protocol))
            add_sample(&run->memory_bytes, record->stats.memory_bytes);
        for (size_t i = 0; counters[i].name; i++)
            totals[i] += record->stats.counters[i];
    }
    for (size_t i = 0; counters[i].name; i++)
        if (counters[i].level)
            add_sample(&run->levels[i], totals[i]);
}
