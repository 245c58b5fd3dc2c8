#include "emulator/observe/counters.h"

static struct second_record *second_at(struct counters *counters, nanos time)
{
    size_t second = (size_t)(time / SECOND);
    while (counters_seconds_end(counters) <= second)
        ARRAY_PUSH(NULL, &counters->seconds, (struct second_record){0});
    return counters_second(counters, second);
}

/* ---- Frames ---- */

static void add_frame(struct volume *volume, const struct frame *frame)
{
    volume->packets++;
    volume->bytes += frame_packet_size(frame);
}

/* The packet's own headers go to the first type in it, so that the types add up. */
static void count_messages(struct volume *by_type, const struct protocol *protocol,
                           const struct frame *frame, const struct inspection *inspection)
{
    struct volume *first = NULL;
    size_t headers = frame->ip.size;
    for (size_t type = 0; protocol->message_types[type]; type++) {
        by_type[type].packets += inspection->by_type[type].messages;
        by_type[type].bytes += inspection->by_type[type].bytes;
        headers -= inspection->by_type[type].bytes;
        if (!first && inspection->by_type[type].messages)
            first = &by_type[type];
    }
    if (first)
        first->bytes += headers;
}

static void frame_sent(void *context, struct frame *frame, const struct inspection *inspection)
{
    struct counters *counters = context;
    struct totals *totals = &counters->totals;
    if (counters->closed)
        return;
    if (inspection && inspection->inner)
        totals->header_bytes += frame->ip.size - inspection->inner_size;
    if (frame->kind != FRAME_CONTROL)
        return;
    add_frame(&totals->control_tx, frame);
    add_frame(&counters->nodes[frame->sender].control_tx, frame);
    add_frame(&second_at(counters, frame->sent_at)->control_tx, frame);
    const struct protocol *protocol = run_node_protocol(counters->run, frame->sender);
    const protocol_array *all = run_protocols(counters->run);
    for (size_t i = 0; i < all->count; i++)
        if (all->items[i] == protocol)
            add_frame(&totals->by_protocol[i], frame);
    if (!inspection || protocol != run_protocol(counters->run))
        return;
    if (frame_port(frame, protocol) == &probe_port)
        add_frame(&totals->probes, frame);
    else
        count_messages(totals->by_type, protocol, frame, inspection);
}

static void frame_settled(void *context, const struct frame *frame, const struct fate *fate)
{
    struct counters *counters = context;
    struct radio_record *radio = &counters->totals.radio;
    if (fate->attempts && run_sent_in_time(counters->run, frame)) {
        radio->sent++;
        counters->nodes[frame->sender].data_tx += frame->kind == FRAME_DATA;
    }
    if (counters->closed)
        return;
    radio->retries += MAX(fate->attempts, 1) - 1;
    for (size_t cause = 0; cause < DROP_REASON_COUNT; cause++)
        radio->missed[cause] += fate->missed[cause];
}

static void frame_heard(void *context, const struct frame *frame, const uint32_t *nodes,
                        size_t count)
{
    struct counters *counters = context;
    if (counters->closed)
        return;
    counters->totals.radio.received += count;
    if (frame->kind != FRAME_CONTROL)
        return;
    counters->totals.control_rx.packets += count;
    counters->totals.control_rx.bytes += count * frame_packet_size(frame);
    for (size_t i = 0; i < count; i++)
        add_frame(&counters->nodes[nodes[i]].control_rx, frame);
}

static void frame_missed(void *context, UNUSED const struct frame *frame)
{
    struct counters *counters = context;
    counters->totals.radio.missed[DROP_NEXT_HOP_STOPPED] += !counters->closed;
}

static void host_dropped(void *context, uint64_t count, UNUSED const struct frame *frame,
                         UNUSED nanos since)
{
    struct counters *counters = context;
    counters->host_dropped += count;
}

/* ---- Levels ---- */

static void add_sample(struct average *average, uint64_t value)
{
    average->sum += (double)value;
    average->count++;
}

static void sample(struct counters *counters)
{
    const struct run *run = counters->run;
    const struct protocol *protocol = run_protocol(run);
    struct second_record *second = second_at(counters, MAX(run_now(run) - 1, 0));
    second->links = world_link_count(run_world(run));
    second->link_changes = world_link_changes(run_world(run));
    counters->sampled_at = run_now(run);

    uint64_t levels[PROTOCOL_COUNTERS_MAX] = {0};
    for (uint32_t node = 0; node < run_scenario(run)->nodes.count; node++) {
        struct node_record *record = &counters->nodes[node];
        const struct protocol *own = run_node_protocol(run, node);
        record->stats = *run_node_stats(run, node);
        if (!world_is_running(run_world(run), node)) {
            node_stats_clear_levels(&record->stats, own);
            continue;
        }
        add_sample(&record->table_size, record->stats.table_size);
        add_sample(&second->table_size, record->stats.table_size);
        add_sample(&counters->totals.table_size, record->stats.table_size);
        if (!scenario_daemon_of(own))
            add_sample(&counters->totals.memory_bytes, record->stats.memory_bytes);
        for (size_t i = 0; own == protocol && protocol->counters[i].name; i++)
            levels[i] += record->stats.counters[i];
    }
    for (size_t i = 0; protocol->counters[i].name; i++)
        if (protocol->counters[i].level)
            add_sample(&counters->totals.levels[i], levels[i]);
}

static void stepped(void *context, nanos due)
{
    struct counters *counters = context;
    if (due % SECOND == 0 && !counters->closed)
        sample(counters);
}

/* ---- Totals ---- */

static void add_counts(struct totals *totals, const struct run *run, uint32_t node)
{
    const struct protocol *protocol = run_protocol(run);
    if (run_node_protocol(run, node) != protocol || !protocol->counters[0].name)
        return;
    const struct node_stats *stats = run_node_stats(run, node);
    for (size_t i = 0; protocol->counters[i].name; i++)
        totals->counts[i] += stats->counters[i];
}

static void protocol_leaving(void *context, uint32_t node)
{
    struct counters *counters = context;
    if (!counters->closed)
        add_counts(&counters->totals, counters->run, node);
}

struct totals counters_so_far(const struct counters *counters)
{
    const struct run *run = counters->run;
    struct totals totals = counters->totals;
    if (counters->closed)
        return totals;
    totals.time = run_now(run);
    totals.link_changes = world_link_changes(run_world(run));
    for (uint32_t node = 0; run_is_under_way(run) && node < run_scenario(run)->nodes.count; node++)
        add_counts(&totals, run, node);
    return totals;
}

static struct totals totals_at(const struct counters *counters, nanos edge)
{
    ARRAY_EACH (mark, &counters->marks)
        if (mark->time == edge)
            return *mark;
    return edge ? counters_so_far(counters) : (struct totals){0};
}

struct totals counters_within(const struct counters *counters, const struct scope *scope)
{
    struct totals start = totals_at(counters, scope->from);
    struct totals end = totals_at(counters, scope->until);
    return totals_between(&start, &end);
}

/* A mark is taken a nanosecond early, since what happens at an edge belongs after it. */
static void await_edge(struct counters *counters, nanos after)
{
    const struct scenario *scenario = run_scenario(counters->run);
    nanos next = scenario->duration;
    ARRAY_EACH (expectation, &scenario->expectations) {
        nanos edge =
            expectation->scope.from > after ? expectation->scope.from : expectation->scope.until;
        if (edge > after)
            next = MIN(next, edge);
    }
    if (next < scenario->duration)
        timer_set(counters->queue, &counters->mark_timer, next - 1);
}

static void take_mark(void *context)
{
    struct counters *counters = context;
    struct totals mark = counters_so_far(counters);
    mark.time = counters->mark_timer.due + 1;
    ARRAY_PUSH(NULL, &counters->marks, mark);
    await_edge(counters, mark.time);
}

static void began(void *context, struct timer_queue *queue)
{
    struct counters *counters = context;
    counters->queue = queue;
    timer_init(&counters->mark_timer, take_mark, counters);
    await_edge(counters, 0);
}

static void closing(void *context)
{
    struct counters *counters = context;
    if (counters->sampled_at != run_now(counters->run))
        sample(counters);
    counters->totals = counters_so_far(counters);
    counters->closed = true;
    timer_cancel(counters->queue, &counters->mark_timer);
}

static void release(void *context)
{
    struct counters *counters = context;
    ARRAY_FREE(&counters->marks);
    ARRAY_FREE(&counters->seconds);
    memory_free(counters->nodes);
    memory_free(counters);
}

static const struct run_listener listener = {
    .began = began,
    .stepped = stepped,
    .protocol_leaving = protocol_leaving,
    .closing = closing,
    .release = release,
    .frame_sent = frame_sent,
    .frame_settled = frame_settled,
    .frame_heard = frame_heard,
    .frame_missed = frame_missed,
    .host_dropped = host_dropped,
};

void counters_subscribe(struct run *run)
{
    struct counters *counters = memory_alloc(NULL, sizeof *counters);
    counters->run = run;
    counters->nodes = memory_alloc(NULL, run_scenario(run)->nodes.count * sizeof *counters->nodes);
    counters->sampled_at = NEVER;
    run_subscribe(run, &listener, counters);
}

struct counters *counters_of(const struct run *run)
{
    return run_subscriber(run, &listener);
}
