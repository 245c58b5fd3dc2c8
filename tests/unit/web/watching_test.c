/* Recording and watching a run in virtual time. */
#include <criterion/criterion.h>
#include <math.h>

#include "emulator/engine/sim/sim.h"
#include "emulator/load/load.h"
#include "emulator/report/web/watcher.h"

static const char walkers[] =
    "duration: 150s\n"
    "radio: {profile: lossy}\n"
    "groups:\n"
    "  - {name: n, count: 12, area: {width: 900, height: 300},\n"
    "     mobility: {model: random-waypoint, speed: 5..15}}\n"
    "traffic: [{from: any, to: any, count: 3, start: 10s, size: 100, interval: exp(0.5)}]\n"
    "events: [{at: 20s, node-stop: n-3}, {at: 25s, node-start: n-3}]\n";

static const struct run_conditions conditions = {"sim", "air", .host = {.lag_ms_p99 = NAN}};

struct outcome {
    json_t *summary;
    json_t *last_view; /* if it was watched */
};

static struct outcome perform(const char *protocol, bool watched)
{
    struct error error;
    struct scenario *scenario =
        scenario_load(&(struct scenario_request){"test", .text = walkers}, &error);
    cr_assert(scenario, "%s", error.text);
    struct run *run = observe(run_new(scenario, protocol_find(protocol)));
    struct watcher watcher;
    if (watched) {
        recorder_new(run);
        watcher_init(&watcher, run);
    }
    struct timer_queue queue = {0};
    struct sim *sim = sim_new(run, &queue, 0);
    struct outcome outcome = {0};
    while (queue.now < scenario->duration) {
        nanos until = MIN(queue.now + 730 * MILLISECOND, scenario->duration);
        timer_queue_run(&queue, until - 1);
        queue.now = until;
        if (watched) {
            watcher_catch_up(&watcher, SECOND);
            json_decref(outcome.last_view);
            outcome.last_view =
                watcher_export_now(&watcher, &conditions, SECOND, (uint32_t[]){3, 99}, 2);
        }
    }
    sim_free(sim);
    outcome.summary = summary_build(run, &conditions);
    if (watched) {
        cr_expect_gt(watcher.settled_packets, 0);
        watcher_free(&watcher);
    }
    timer_queue_free(&queue);
    run_free(run);
    scenario_free(scenario);
    return outcome;
}

static void outcome_free(struct outcome outcome)
{
    json_decref(outcome.summary);
    json_decref(outcome.last_view);
}

Test(web_watching, changes_no_result)
{
    static const char *const names[] = {"deferred", "vsr", "aodv"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct outcome alone = perform(names[i], false), watched = perform(names[i], true);
        cr_expect(json_equal(alone.summary, watched.summary), "%s", names[i]);
        outcome_free(alone);
        outcome_free(watched);
    }
}

Test(web_watching, the_running_figures_end_as_the_summary_has_them)
{
    static const char *const paths[] = {
        "duration_s",     "data.sent",        "data.delivered",          "data.delay_ms.mean",
        "data.hops_mean", "control.tx_bytes", "data.drops.out_of_range", "data.drops.link_loss"};
    struct outcome outcome = perform("olsr", true);
    const json_t *running = json_object_get(outcome.last_view, "summary");
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        cr_expect_gt(summary_number(running, paths[i]), 0, "%s", paths[i]);
        cr_expect_eq(summary_number(running, paths[i]), summary_number(outcome.summary, paths[i]),
                     "%s", paths[i]);
    }
    outcome_free(outcome);
}
