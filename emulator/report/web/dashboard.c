#include "emulator/report/web/dashboard.h"

#include <math.h>
#include <unistd.h>

#include "base/linux/stopwatch.h"
#include "emulator/report/web/report.h"
#include "emulator/report/web/watcher.h"

/* In real time. A page asks twice a second, or once if it is in the background. */
#define REFRESH_INTERVAL (350 * MILLISECOND)
#define CATCH_UP_INTERVAL SECOND
#define LIFETIME (3 * SECOND)
#define SILENCE (1500 * MILLISECOND)
#define STALL_MAX (6 * SECOND) /* of a page on a busy machine */
#define FAREWELL_MAX (4 * SECOND)

enum {
    /* Each document takes at most one part in this many of a processor's time. */
    THRIFT = 100,
};

struct dashboard {
    const struct session *session;
    const struct run_conditions *conditions;
    struct server *server;
    bool started;
    struct watcher *watchers;
    nanos next_catch_up;
    nanos next_allowed[SERVER_DOCUMENT_COUNT];
    nanos rests[SERVER_DOCUMENT_COUNT]; /* the last */
};

struct dashboard *dashboard_open(const struct session *session,
                                 const struct run_conditions *conditions, int port,
                                 struct error *error)
{
    struct server *server = server_open(port, error);
    if (!server)
        return NULL;
    struct dashboard *dashboard = memory_alloc(NULL, sizeof *dashboard);
    *dashboard = (struct dashboard){session, conditions, .server = server};
    dashboard->watchers = memory_alloc(NULL, session->run_count * sizeof *dashboard->watchers);
    for (size_t i = 0; i < session->run_count; i++)
        watcher_init(&dashboard->watchers[i], session->runs[i]);
    return dashboard;
}

unsigned dashboard_port(const struct dashboard *dashboard)
{
    return server_port(dashboard->server);
}

/* The packets that the page may still be drawing, in scenario time. */
static nanos packet_window(double speed)
{
    return nanos_from_seconds(6 * CLAMP(speed, 1, 10));
}

static json_t *prepare(struct dashboard *dashboard, enum server_document which,
                       const struct server_demand *demand, nanos now, double speed)
{
    const struct session *session = dashboard->session;
    struct run_conditions conditions = *dashboard->conditions;
    conditions.outcome = SESSION_INTERRUPTED;
    conditions.host = HOST_REPORT_UNKNOWN;
    conditions.host.lag_ms_p99 = session->host.lag_ms_p99;
    json_t *runs = json_array();
    for (size_t i = 0; i < session->run_count; i++) {
        struct watcher *watcher = &dashboard->watchers[i];
        json_array_append_new(runs,
                              which == SERVER_HISTORY
                                  ? watcher_export_history(watcher, &conditions, now)
                                  : watcher_export_now(watcher, &conditions, packet_window(speed),
                                                       demand->nodes, demand->node_count));
    }
    nanos duration = run_scenario(session->runs[0])->duration;
    bool endless = duration >= SCENARIO_SECONDS_MAX * SECOND;
    return json_pack(
        "{ss s{sb sf sf sf so sf sf} so}", "version", HOPYARD_VERSION, "live", "paused",
        session_is_paused(session, now), "id", nanos_to_seconds(session->started), "refresh_s",
        nanos_to_seconds(dashboard->rests[SERVER_NOW]), "time_s", nanos_to_seconds(now), "end_s",
        endless ? json_null() : json_real(nanos_to_seconds(duration)), "speed", speed,
        "fixed_speed", session->speed, "runs", runs);
}

bool dashboard_update(struct dashboard *dashboard, nanos now, double speed, struct error *error)
{
    if (!run_is_under_way(dashboard->session->runs[0])) /* the engine is still setting up */
        return true;
    if (!dashboard->started) {
        dashboard->started = true;
        word_array folders = {0};
        for (size_t i = 0; i < dashboard->session->run_count; i++)
            ARRAY_PUSH(NULL, &folders, text_copy(run_folder(dashboard->session->runs[i])));
        if (!server_start(dashboard->server, folders, error))
            return false;
    }
    nanos real = stopwatch_now();
    if (real >= dashboard->next_catch_up) {
        dashboard->next_catch_up = real + CATCH_UP_INTERVAL;
        for (size_t i = 0; i < dashboard->session->run_count; i++)
            watcher_catch_up(&dashboard->watchers[i], packet_window(speed));
    }
    struct server_demand demand = server_read_demand(dashboard->server);
    for (size_t which = 0; which < SERVER_DOCUMENT_COUNT; which++) {
        if (!demand.wanted[which] || real < dashboard->next_allowed[which])
            continue;
        nanos before = stopwatch_read(CLOCK_THREAD_CPUTIME_ID);
        json_t *document = prepare(dashboard, which, &demand, now, speed);
        nanos rest = THRIFT * (stopwatch_read(CLOCK_THREAD_CPUTIME_ID) - before);
        dashboard->rests[which] = rest;
        server_publish(dashboard->server, which, document, LIFETIME + rest);
        dashboard->next_allowed[which] = real + MAX(rest, REFRESH_INTERVAL);
    }
    return true;
}

static bool is_watched(struct dashboard *dashboard)
{
    nanos asked = server_read_demand(dashboard->server).last_active;
    return asked && stopwatch_now() - asked < STALL_MAX;
}

/* Whether a page has asked since then, and none for a while. */
static bool is_served(struct dashboard *dashboard, nanos published)
{
    nanos asked = server_read_demand(dashboard->server).last_active;
    return asked >= published && stopwatch_now() - asked >= SILENCE;
}

static bool publish_report(struct dashboard *dashboard, const char *folder)
{
    json_t *report = report_new();
    /* Whoever could not write the folder has said so. */
    bool ok = report_add_folder(report, folder, &(struct error){0});
    for (size_t which = 0; ok && which < SERVER_DOCUMENT_COUNT; which++)
        server_publish(dashboard->server, which, json_incref(report), NEVER);
    json_decref(report);
    return ok;
}

void dashboard_finish(struct dashboard *dashboard, const char *folder)
{
    if (!is_watched(dashboard) || !publish_report(dashboard, folder))
        return;
    nanos published = stopwatch_now();
    bool undisturbed = true; /* by a signal */
    while (undisturbed && !is_served(dashboard, published) &&
           stopwatch_now() - published < FAREWELL_MAX)
        undisturbed = usleep(50 * MILLISECOND / MICROSECOND) == 0;
}

void dashboard_close(struct dashboard *dashboard)
{
    if (!dashboard)
        return;
    server_close(dashboard->server);
    for (size_t i = 0; i < dashboard->session->run_count; i++)
        watcher_free(&dashboard->watchers[i]);
    memory_free(dashboard->watchers);
    memory_free(dashboard);
}
