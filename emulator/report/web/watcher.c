#include "emulator/report/web/watcher.h"

#define SETTLING_TIME (60 * SECOND)

enum {
    RECENT_BUDGET = 4000,
};

void watcher_init(struct watcher *watcher, struct run *run)
{
    *watcher = (struct watcher){
        .run = run, .recent = {.budget = RECENT_BUDGET}, .lost = {.budget = RECORDER_LOST_BUDGET}};
    recorder_of(run)->watcher = &watcher->recent;
    ledger_of(run)->unread_since = 0;
}

void watcher_free(struct watcher *watcher)
{
    recorder_of(watcher->run)->watcher = NULL;
    journeys_free(&watcher->recent);
    journeys_free(&watcher->lost);
}

static uint32_t first_packet_within(const struct run *run, nanos window)
{
    uint32_t id = ledger_end(ledger_of(run));
    while (id > ledger_of(run)->first &&
           ledger_packet(ledger_of(run), id - 1)->sent_at >= run_now(run) - window)
        id--;
    return id;
}

static void count_packets(const struct ledger *ledger, uint32_t first, uint32_t end,
                          struct tally *tally, struct series *series)
{
    for (uint32_t id = first; id < end; id++) {
        const struct packet *packet = ledger_packet(ledger, id);
        struct series_bin amounts = {.sent = 1, .delivered = packet->delivered_at != NEVER};
        if (amounts.delivered)
            amounts.delay_sum_ms = (double)(packet->delivered_at - packet->sent_at) / MILLISECOND;
        series_add(series, packet->sent_at / SECOND, amounts);
        tally_add(tally, ledger, id);
    }
}

static void count_control(const struct run *run, size_t first, size_t end, struct series *series)
{
    for (size_t second = first; second < end; second++)
        series_add(
            series, second,
            (struct series_bin){.control_bytes =
                                    counters_second(counters_of(run), second)->control_tx.bytes});
}

void watcher_catch_up(struct watcher *watcher, nanos window)
{
    const struct run *run = watcher->run;
    uint32_t packets = first_packet_within(run, SETTLING_TIME);
    size_t seconds = MIN(counters_seconds_end(counters_of(run)), (size_t)(run_now(run) / SECOND));
    count_packets(ledger_of(run), watcher->settled_packets, packets, &watcher->tally,
                  &watcher->series);
    journeys_add_lost(&watcher->lost, ledger_of(run), watcher->settled_packets, packets);
    count_control(run, watcher->settled_seconds, seconds, &watcher->series);
    watcher->settled_packets = packets;
    watcher->settled_seconds = seconds;
    ledger_of(run)->unread_since = run_now(run) - SETTLING_TIME;
    journeys_forget_before(&watcher->recent, first_packet_within(run, window));
}

static json_t *export_figures(const struct watcher *watcher,
                              const struct run_conditions *conditions)
{
    const struct run *run = watcher->run;
    struct tally tally = watcher->tally;
    struct series series = watcher->series;
    count_packets(ledger_of(run), watcher->settled_packets, ledger_end(ledger_of(run)), &tally,
                  &series);
    count_control(run, watcher->settled_seconds, counters_seconds_end(counters_of(run)), &series);
    return json_pack("{so so}", "summary", summary_build_interim(run, conditions, &tally), "series",
                     series_export(&series));
}

json_t *watcher_export_now(struct watcher *watcher, const struct run_conditions *conditions,
                           nanos window, const uint32_t *nodes, size_t node_count)
{
    const struct run *run = watcher->run;
    struct packed tables = {0};
    for (size_t i = 0; i < node_count; i++)
        if (nodes[i] < run_scenario(run)->nodes.count)
            route_book_pack(&recorder_of(run)->book, nodes[i], &tables);
    struct journeys lost = {.budget = RECENT_BUDGET};
    journeys_add_lost(&lost, ledger_of(run), first_packet_within(run, window),
                      ledger_end(ledger_of(run)));

    json_t *now = export_figures(watcher, conditions);
    json_object_set_new(now, "picture", scene_picture(&recorder_of(run)->scene));
    json_object_set_new(now, "tables", packed_finish(&tables));
    json_object_set_new(now, "delivered", journeys_export(&watcher->recent, run, PACKET_DELIVERED));
    json_object_set_new(now, "lost", journeys_export(&lost, run, PACKET_DROPPED));
    journeys_free(&lost);
    return now;
}

json_t *watcher_export_history(const struct watcher *watcher,
                               const struct run_conditions *conditions, nanos now)
{
    const struct run *run = watcher->run;
    struct journeys lost = journeys_copy(&watcher->lost);
    journeys_add_lost(&lost, ledger_of(run), watcher->settled_packets, ledger_end(ledger_of(run)));
    json_t *history = export_figures(watcher, conditions);
    json_t *replay = recorder_export(recorder_of(run), &lost);
    json_t *present = scene_picture(&recorder_of(run)->scene);
    json_object_set_new(present, "time_s", json_real(nanos_to_seconds(MAX(now, run_now(run)))));
    json_array_append_new(json_object_get(replay, "pictures"), present);
    json_object_set_new(history, "replay", replay);
    journeys_free(&lost);
    return history;
}
