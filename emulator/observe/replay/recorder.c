#include "emulator/observe/replay/recorder.h"

#include <math.h>

#include "emulator/observe/tally.h"

enum {
    PICTURES_MAX = 256,
    PICTURE_BYTES_MAX = 1200000,
    ROUTE_BYTES_MAX = 900000,
    SMALL_NETWORK = 100,
    DELAY_STEPS = 200,
};

/* A long run starts sparsely, rather than take pictures to throw away; but it may be cut short. */
static nanos first_interval(const struct scenario *scenario)
{
    nanos interval = scenario->nodes.count <= SMALL_NETWORK ? SECOND / 2 : SECOND;
    while (interval < 4 * SECOND && scenario->duration / interval >= PICTURES_MAX)
        interval *= 2;
    return interval;
}

static void release(void *context)
{
    struct recorder *recorder = context;
    scene_free(&recorder->scene);
    route_book_free(&recorder->book);
    reel_free(&recorder->pictures);
    reel_free(&recorder->routes);
    journeys_free(&recorder->delivered);
    ARRAY_FREE(&recorder->path);
    memory_free(recorder);
}

static void record_picture(struct recorder *recorder)
{
    reel_add(&recorder->pictures, run_now(recorder->run), scene_picture(&recorder->scene));
    recorder->eventful = false;
}

/* Where all the tables together are too large, the later nodes go without. */
static void record_routes(struct recorder *recorder)
{
    struct packed tables = {0};
    for (uint32_t node = 0;
         node < run_scenario(recorder->run)->nodes.count && tables.text.count < ROUTE_BYTES_MAX / 2;
         node++)
        route_book_pack(&recorder->book, node, &tables);
    reel_add(&recorder->routes, run_now(recorder->run),
             json_pack("{so}", "tables", packed_finish(&tables)));
}

static void stepped(void *context, UNUSED nanos due)
{
    struct recorder *recorder = context;
    nanos now = run_now(recorder->run);
    if (run_is_closed(recorder->run))
        return;
    if (reel_is_due(&recorder->pictures, now, recorder->eventful))
        record_picture(recorder);
    if (reel_is_due(&recorder->routes, now, false))
        record_routes(recorder);
}

static void began(void *context, UNUSED struct timer_queue *queue)
{
    stepped(context, 0);
}

static void changed(void *context)
{
    struct recorder *recorder = context;
    recorder->eventful = true;
    scene_forget_links(&recorder->scene);
}

static void closing(void *context)
{
    struct recorder *recorder = context;
    record_picture(recorder);
    record_routes(recorder);
}

static void note_step(void *context, const struct ledger_step *step)
{
    struct recorder *recorder = context;
    if (step->kind != STEP_DELIVERED || !step->decisive)
        return;
    uint32_t packet = step->packet;
    journey_path *path = &recorder->path;
    journey_trace(ledger_of(recorder->run), packet, step->node, path);
    route_book_note(&recorder->book, path->items, path->count);
    journeys_add(&recorder->delivered, packet, path);
    if (recorder->watcher)
        journeys_add(recorder->watcher, packet, path);
}

static const struct run_listener listener = {
    .began = began, .stepped = stepped, .changed = changed, .closing = closing, .release = release};

struct recorder *recorder_new(struct run *run)
{
    struct recorder *recorder = memory_alloc(NULL, sizeof *recorder);
    nanos interval = first_interval(run_scenario(run));
    /* Tables grow with the square of the network. */
    nanos route_interval =
        run_scenario(run)->nodes.count <= SMALL_NETWORK ? interval : 8 * interval;
    *recorder = (struct recorder){
        .run = run,
        .pictures = {interval, WORLD_STEP, .count_max = PICTURES_MAX,
                     .bytes_max = PICTURE_BYTES_MAX},
        .routes = {route_interval, route_interval, .count_max = PICTURES_MAX,
                   .bytes_max = ROUTE_BYTES_MAX},
        .delivered = {.budget = RECORDER_DELIVERED_BUDGET},
    };
    scene_init(&recorder->scene, run);
    route_book_init(&recorder->book, run);
    run_subscribe(run, &listener, recorder);
    ledger_listen(ledger_of(run), (struct ledger_listener){note_step, recorder});
    return recorder;
}

struct recorder *recorder_of(const struct run *run)
{
    return run_subscriber(run, &listener);
}

json_t *recorder_export(const struct recorder *recorder, const struct journeys *lost)
{
    const struct run *run = recorder->run;
    json_t *causes = json_array();
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++)
        json_array_append_new(causes, json_string(drop_reason_name(reason)));
    return json_pack("{si so so sb so so so so}", "format", REPLAY_FORMAT, "scene",
                     scene_describe(&recorder->scene), "pictures", reel_export(&recorder->pictures),
                     "routes_observed", recorder->book.seen != NULL, "routes",
                     reel_export(&recorder->routes), "causes", causes, "delivered",
                     journeys_export(&recorder->delivered, run, PACKET_DELIVERED), "lost",
                     journeys_export(lost, run, PACKET_DROPPED));
}

static json_t *export_delays(const struct ledger *ledger)
{
    double shares[DELAY_STEPS + 1], delays_ms[DELAY_STEPS + 1];
    for (size_t i = 0; i <= DELAY_STEPS; i++)
        shares[i] = (double)i / DELAY_STEPS;
    tally_delay_percentiles(ledger, &SCOPE_WHOLE_RUN, ledger->delivered, shares, delays_ms,
                            DELAY_STEPS + 1);
    json_t *list = json_array();
    for (size_t i = 0; !isnan(delays_ms[0]) && i <= DELAY_STEPS; i++)
        json_array_append_new(list, json_real(delays_ms[i]));
    return list;
}

json_t *recorder_export_whole(const struct recorder *recorder)
{
    const struct ledger *ledger = ledger_of(recorder->run);
    struct journeys lost = {.budget = RECORDER_LOST_BUDGET};
    journeys_add_lost(&lost, ledger, ledger->first, ledger_end(ledger));
    json_t *replay = recorder_export(recorder, &lost);
    json_object_set_new(replay, "delay_quantiles_ms", export_delays(ledger));
    journeys_free(&lost);
    return replay;
}
