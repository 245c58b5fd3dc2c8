#include "emulator/experiment/experiment.h"

#include <errno.h>
#include <signal.h>
#include <sys/resource.h>

#include "base/linux/stopwatch.h"
#include "base/text.h"
#include "emulator/cli/closing_table.h"
#include "emulator/cli/command.h"
#include "emulator/cli/progress.h"
#include "emulator/cli/terminal.h"
#include "emulator/engine/netns/netem/scope.h"
#include "emulator/experiment/judge.h"
#include "emulator/experiment/real_time.h"
#include "emulator/live/live.h"
#include "emulator/load/load.h"
#include "emulator/observe/archive.h"
#include "emulator/observe/capture.h"
#include "emulator/observe/replay/recorder.h"
#include "emulator/observe/trail_writer.h"
#include "emulator/report/expect.h"
#include "emulator/report/folder.h"
#include "emulator/report/web/dashboard.h"

struct experiment {
    const struct run_options *options;
    bool comparison;
    struct scenario *scenario;
    struct session session;
    struct progress progress;
    struct run_conditions conditions;
    struct result_folder top;
    struct result_folder *subfolders; /* one for each run of a comparison */
    struct trail_writer **trails;
    json_t **summaries;
    struct dashboard *dashboard; /* or NULL */
};

static volatile sig_atomic_t caught_signal;

static void catch_signal(int number)
{
    caught_signal = number;
}

static void prepare_process(void)
{
    static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        struct sigaction before;
        sigaction(signals[i], NULL, &before);
        if (signals[i] != SIGHUP || before.sa_handler != SIG_IGN) /* nohup */
            sigaction(signals[i], &(struct sigaction){.sa_handler = catch_signal}, NULL);
    }
    /* Each node takes several, and one more with captures. */
    struct rlimit files;
    if (getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

static void warn(UNUSED void *context, const char *text)
{
    terminal_say("warning", text);
}

static void announce(const struct experiment *experiment)
{
    ARRAY_EACH (note, &experiment->scenario->notes)
        terminal_say("note", *note);
    const struct radio *radio = &experiment->scenario->radio;
    if (experiment->options->netem)
        terminal_say(radio->shared_channel || radio->link_feedback ? "warning" : "note",
                     netem_caveat(radio));
    ARRAY_EACH (warning, &experiment->scenario->warnings)
        terminal_say("warning", *warning);
    struct run *judge = experiment->session.runs[0];
    for (size_t i = 0; i < experiment->session.run_count; i++)
        if (experiment->session.runs[i]->protocol->uses_clusters)
            judge = experiment->session.runs[i];
    world_warn(judge->world, judge->protocol->uses_clusters, warn, NULL);
    if (experiment->dashboard)
        fprintf(stderr, "dashboard: http://127.0.0.1:%u/\n", dashboard_port(experiment->dashboard));
}

static bool check_expectations(const struct experiment *experiment, const struct run *run,
                               struct error *error)
{
    json_t *summary = summary_build(run, &experiment->conditions);
    bool known = expect_check_figures(run, summary, error);
    json_decref(summary);
    return known;
}

static bool prepare_runs(struct experiment *experiment, struct error *error)
{
    const struct run_options *options = experiment->options;
    if ((options->netem && !netem_check_scenario(experiment->scenario, error)) ||
        !capture_check_limits(experiment->scenario, &options->capture, error))
        return false;
    struct session *session = &experiment->session;
    size_t count = MAX(options->protocols.count, 1);
    session->runs = memory_alloc(NULL, count * sizeof *session->runs);
    experiment->subfolders = memory_alloc(NULL, count * sizeof *experiment->subfolders);
    experiment->trails = memory_alloc(NULL, count * sizeof *experiment->trails);
    experiment->summaries = memory_alloc(NULL, count * sizeof *experiment->summaries);
    for (size_t i = 0; i < count; i++) {
        const struct protocol *protocol =
            experiment->comparison
                ? scenario_choose_protocol(experiment->scenario, options->protocols.items[i], error)
                : experiment->scenario->protocol;
        if (!protocol)
            return false;
        session->runs[session->run_count++] = run_new(experiment->scenario, protocol);
        if (!options->lean)
            session->runs[i]->recorder = recorder_new(session->runs[i]);
        if (!scenario_check_protocol(experiment->scenario, protocol, error) ||
            !check_expectations(experiment, session->runs[i], error))
            return false;
    }
    return real_time_settle(options, experiment->scenario, session, error);
}

static bool load(struct experiment *experiment, struct error *error)
{
    const struct run_options *options = experiment->options;
    struct scenario_request request = {.source = options->scenario,
                                       .sets = (const char *const *)options->sets.items,
                                       .set_count = options->sets.count,
                                       .endless = options->endless};
    experiment->scenario = scenario_load(&request, error);
    return experiment->scenario && prepare_runs(experiment, error);
}

static bool open_dashboard(struct experiment *experiment, struct error *error)
{
    if (experiment->options->serve)
        experiment->dashboard = dashboard_open(&experiment->session, &experiment->conditions,
                                               experiment->options->port, error);
    return !experiment->options->serve || experiment->dashboard;
}

static struct result_folder *folder_of(struct experiment *experiment, size_t run)
{
    return experiment->comparison ? &experiment->subfolders[run] : &experiment->top;
}

static bool claim_folders(struct experiment *experiment, struct error *error)
{
    const struct run_options *options = experiment->options;
    char *label =
        text_format("%.40s-%s", experiment->scenario->name,
                    experiment->comparison ? "compare" : experiment->scenario->protocol->name);
    bool ok = options->folder
                  ? folder_claim(&experiment->top, options->folder, options->force, error)
                  : folder_claim_new(&experiment->top, label, error);
    memory_free(label);
    for (size_t i = 0; ok && experiment->comparison && i < experiment->session.run_count; i++) {
        char *path =
            text_format("%s/%s", experiment->top.path, experiment->session.runs[i]->protocol->name);
        ok = folder_claim(&experiment->subfolders[i], path, options->force, error);
        memory_free(path);
    }
    for (size_t i = 0; ok && i < experiment->session.run_count; i++)
        experiment->session.runs[i]->folder = folder_of(experiment, i)->path;
    return ok;
}

/* The files that are written while the runs last. */
static bool open_records(struct experiment *experiment, struct error *error)
{
    const struct run_options *options = experiment->options;
    if (experiment->comparison && !folder_reserve(&experiment->top, NULL, error))
        return false;
    for (size_t i = 0; i < experiment->session.run_count; i++) {
        struct run *run = experiment->session.runs[i];
        const char *folder = folder_of(experiment, i)->path;
        if (!folder_reserve(folder_of(experiment, i), run, error))
            return false;
        if (!options->lean)
            experiment->trails[i] =
                trail_open(run, options->engine->name, folder, TRAIL_BYTES_MAX, error);
        if (!options->lean && !experiment->trails[i])
            return false;
        if (options->pcap)
            run->capture = capture_open(experiment->scenario, &options->capture, folder, error);
        if (options->pcap && !run->capture)
            return false;
    }
    return true;
}

static int close_records(struct experiment *experiment, size_t index)
{
    struct run *run = experiment->session.runs[index];
    struct trail_writer *trail = experiment->trails[index];
    int status = EXIT_OK;
    struct error error;
    if (trail && trail_describe_cut(trail, &error))
        terminal_say("warning", error.text);
    if (trail && !trail_close(trail, &error))
        status = command_fail(EXIT_HOST_FAILED, "%s", error.text);
    if (run->capture && capture_describe_cut(run->capture, &error))
        terminal_say("warning", error.text);
    if (run->capture && !capture_close(run->capture, &error))
        status = command_fail(EXIT_HOST_FAILED, "%s", error.text);
    experiment->trails[index] = NULL;
    run->capture = NULL;
    return status;
}

static bool on_progress(void *context, nanos now, double speed)
{
    struct experiment *experiment = context;
    struct error error;
    if (experiment->dashboard && !dashboard_update(experiment->dashboard, now, speed, &error))
        terminal_say("warning", error.text);
    for (size_t i = 0; i < experiment->session.run_count; i++)
        if (experiment->trails[i])
            trail_flush(experiment->trails[i]);
    if (!experiment->options->quiet && !caught_signal)
        progress_show(&experiment->progress, now, speed);
    return !caught_signal;
}

static int write_results(struct experiment *experiment)
{
    int status = EXIT_OK;
    struct error error;
    for (size_t i = 0; i < experiment->session.run_count; i++) {
        struct run *run = experiment->session.runs[i];
        experiment->summaries[i] = summary_build(run, &experiment->conditions);
        /* First, so that they cannot take the space that was set aside for the figures. */
        if (close_records(experiment, i) != EXIT_OK)
            status = EXIT_HOST_FAILED;
        if (!folder_write_run(folder_of(experiment, i), run, experiment->summaries[i], &error))
            status = command_fail(EXIT_HOST_FAILED, "%s", error.text);
    }
    if (experiment->comparison && !folder_write_comparison(&experiment->top, experiment->summaries,
                                                           experiment->session.run_count, &error))
        status = command_fail(EXIT_HOST_FAILED, "%s", error.text);
    return status;
}

static void print_results(const struct experiment *experiment)
{
    const struct run_options *options = experiment->options;
    if (options->live ? live_wants_json(options->live) : options->json) {
        json_t *all = json_object();
        for (size_t i = 0; i < experiment->session.run_count; i++)
            json_object_set(all, experiment->session.runs[i]->protocol->name,
                            experiment->summaries[i]);
        json_dumpf(experiment->comparison ? all : experiment->summaries[0], stdout,
                   SUMMARY_JSON_FLAGS);
        putchar('\n');
        json_decref(all);
    } else {
        closing_table_print(stdout, experiment->summaries, experiment->session.run_count);
    }
    command_flush_output();
    terminal_say("results", options->live ? live_folder(options->live) : experiment->top.path);
}

/* For runs that will not begin. */
static int give_up(const struct experiment *experiment, int status, const char *why)
{
    judge_unfinished(experiment->options, why, &(struct error){0});
    return status > EXIT_SIGNAL_BASE ? status : command_fail(status, "%s", why);
}

/* A mesh that had no end has one now, and its results say so. */
static void fix_duration(struct experiment *experiment)
{
    struct run *run = experiment->session.runs[0];
    experiment->scenario->duration = MAX(run->ended_at, MILLISECOND);
    ARRAY_EACH (flow, &run->flows)
        flow->stop = MIN(flow->stop, run->ended_at);
}

static int conduct(struct experiment *experiment)
{
    struct session *session = &experiment->session;
    struct error error;
    experiment->progress =
        (struct progress){.runs = session->runs, .run_count = session->run_count};
    fflush(NULL); /* the engine may fork */
    const struct run_options *options = experiment->options;
    enum session_outcome outcome = options->live ? live_run_session(options->live, session, &error)
                                                 : options->engine->run_session(session, &error);
    progress_erase(&experiment->progress);
    if (outcome == SESSION_NOT_STARTED && caught_signal)
        return give_up(experiment, EXIT_SIGNAL_BASE + caught_signal, "the run was interrupted");
    if (outcome == SESSION_NOT_STARTED)
        return give_up(experiment, EXIT_HOST_FAILED, error.text);

    if (options->endless)
        fix_duration(experiment);
    experiment->conditions.outcome = outcome;
    experiment->conditions.host = session->host;
    int status = write_results(experiment);
    print_results(experiment);
    if (experiment->dashboard)
        dashboard_finish(experiment->dashboard, experiment->top.path);
    const char *trouble = status ? "the results could not all be written" : NULL;
    if (outcome == SESSION_FAILED) {
        trouble = error.text;
        status = command_fail(EXIT_HOST_FAILED, "%s", trouble);
    } else if (outcome == SESSION_INTERRUPTED && caught_signal) {
        trouble = "the run was interrupted";
        status = status ? status : EXIT_SIGNAL_BASE + caught_signal;
    }
    int verdict = judge_session(experiment->options, session, experiment->summaries, trouble);
    return verdict ? verdict : status;
}

static void release(struct experiment *experiment)
{
    bool unused = !experiment->summaries || !experiment->summaries[0];
    dashboard_close(experiment->dashboard);
    for (size_t i = 0; experiment->summaries && i < experiment->session.run_count; i++) {
        struct run *run = experiment->session.runs[i];
        close_records(experiment, i);
        recorder_free(run->recorder);
        archive_free(run->archive);
        run_free(run);
        json_decref(experiment->summaries[i]);
        folder_release(&experiment->subfolders[i], unused);
    }
    folder_release(&experiment->top, unused);
    memory_free(experiment->session.runs);
    memory_free(experiment->subfolders);
    memory_free(experiment->trails);
    memory_free(experiment->summaries);
    if (experiment->scenario)
        scenario_free(experiment->scenario);
}

bool experiment_check(const struct run_options *options, struct scenario *scenario,
                      struct error *error)
{
    struct experiment experiment = {
        .options = options,
        .scenario = scenario,
        .session = {.speed = options->speed, .netem = options->netem},
        .conditions = {.engine = options->engine->name, .medium = options->medium},
    };
    bool runnable = prepare_runs(&experiment, error);
    experiment.scenario = NULL;
    release(&experiment);
    return runnable;
}

int experiment_perform(const struct run_options *options, bool comparison)
{
    struct experiment experiment = {
        .options = options,
        .comparison = comparison,
        .session = {.speed = options->speed,
                    .netem = options->netem,
                    .started = stopwatch_now(),
                    .progress = on_progress,
                    .context = &experiment},
        .conditions = {.engine = options->engine->name, .medium = options->medium},
    };
    struct error error;
    int status = EXIT_OK;
    if (!judge_unfinished(options, "the run did not finish", &error) ||
        !load(&experiment, &error) || !open_dashboard(&experiment, &error) ||
        !claim_folders(&experiment, &error)) {
        status = give_up(&experiment, command_blame(errno), error.text);
    } else {
        prepare_process();
        announce(&experiment);
        status = open_records(&experiment, &error)
                     ? conduct(&experiment)
                     : give_up(&experiment, EXIT_HOST_FAILED, error.text);
    }
    release(&experiment);
    return status;
}
