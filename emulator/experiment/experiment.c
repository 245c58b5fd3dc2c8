#include "emulator/experiment/experiment.h"

#include <errno.h>
#include <signal.h>
#include <sys/resource.h>

#include "base/linux/stopwatch.h"
#include "base/text.h"
#include "emulator/experiment/judge.h"
#include "emulator/experiment/needs.h"
#include "emulator/experiment/records.h"
#include "emulator/load/load.h"
#include "emulator/model/clustering.h"
#include "emulator/observe/capture.h"
#include "emulator/observe/replay/recorder.h"
#include "emulator/report/clusters.h"
#include "emulator/report/expect.h"
#include "emulator/report/folder/contents.h"
#include "emulator/report/web/dashboard.h"

#define INTERRUPTION "the run was interrupted"

struct experiment {
    const struct experiment_options *options;
    const struct experiment_client *client;
    struct account account;
    struct scenario *scenario;
    struct session session;
    struct run_conditions conditions;
    struct result_folder *top;
    struct result_folder **folders; /* of each run: the top, or a part of it */
    struct records *records;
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

static void warn(void *context, const char *text)
{
    const struct experiment *experiment = context;
    account_say(&experiment->account, "warning", text);
}

static void fail(struct experiment *experiment, const struct error *error)
{
    account_complain(&experiment->account, OUTCOME_FAILED, error->text);
}

static bool is_told_clusters(const struct run *run)
{
    return clustering_is_told(clustering_of_run(run_scenario(run), run_protocol(run)));
}

static void remark_on_clusters(struct experiment *experiment, const struct run *run)
{
    if (!clusters_stayed_one(run))
        return;
    char text[160];
    snprintf(text, sizeof text, "the network stayed one cluster, in which %.40s behaves as OLSR",
             run_protocol(run)->name);
    account_say(&experiment->account, "note", text);
}

static void announce(struct experiment *experiment)
{
    ARRAY_EACH (note, &experiment->scenario->notes)
        account_say(&experiment->account, "note", *note);
    ARRAY_EACH (warning, &experiment->scenario->warnings)
        warn(experiment, *warning);
    struct run *judge = experiment->session.runs[0];
    for (size_t i = 0; i < experiment->session.run_count; i++)
        if (is_told_clusters(experiment->session.runs[i]))
            judge = experiment->session.runs[i];
    world_warn(run_world(judge), is_told_clusters(judge), warn, experiment);
    if (!experiment->dashboard)
        return;
    char address[32];
    snprintf(address, sizeof address, "http://127.0.0.1:%u/",
             dashboard_port(experiment->dashboard));
    account_say(&experiment->account, "dashboard", address);
}

static bool check_expectations(const struct experiment *experiment, const struct run *run,
                               struct error *error)
{
    json_t *summary = summary_build(run, &experiment->conditions);
    bool known = expect_check_figures(run, summary, error);
    json_decref(summary);
    return known;
}

static struct run *new_run(const struct experiment *experiment, const struct protocol *protocol)
{
    struct run *run = observe(run_new(experiment->scenario, protocol));
    if (!experiment->options->lean)
        recorder_new(run);
    return run;
}

static bool prepare_runs(struct experiment *experiment, struct error *error)
{
    const struct experiment_options *options = experiment->options;
    if (!capture_check_limits(experiment->scenario, &options->capture, error))
        return false;
    struct session *session = &experiment->session;
    size_t count = options->comparison ? options->protocols.count : 1;
    session->runs = memory_alloc(NULL, count * sizeof *session->runs);
    experiment->folders = memory_alloc(NULL, count * sizeof *experiment->folders);
    experiment->records = memory_alloc(NULL, count * sizeof *experiment->records);
    experiment->summaries = memory_alloc(NULL, count * sizeof *experiment->summaries);
    for (size_t i = 0; i < count; i++) {
        const struct protocol *protocol =
            experiment->options->comparison
                ? scenario_choose_protocol(experiment->scenario, options->protocols.items[i], error)
                : experiment->scenario->protocol;
        if (!protocol)
            return false;
        session->runs[session->run_count++] = new_run(experiment, protocol);
        if (!scenario_check_protocol(experiment->scenario, protocol, error) ||
            !check_expectations(experiment, session->runs[i], error))
            return false;
    }
    session->signal = &caught_signal;
    bool settled = needs_settle(options, experiment->scenario, session, error);
    experiment->conditions.clock = session->clock;
    return settled;
}

static bool load(struct experiment *experiment, struct error *error)
{
    const struct experiment_options *options = experiment->options;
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

static bool plan_run(struct experiment *experiment, size_t index, struct error *error)
{
    const struct experiment_options *options = experiment->options;
    struct run *run = experiment->session.runs[index];
    struct result_folder *folder =
        options->comparison ? folder_open_part(experiment->top, run_protocol(run)->name, error)
                            : experiment->top;
    if (!folder)
        return false;
    experiment->folders[index] = folder;
    folder->visited = options->stays_up;
    run_set_folder(run, folder->path);
    contents_plan_run(
        &folder->planned, experiment->scenario,
        (struct contents){options->lean, options->pcap, options->stays_up, run_protocol(run)});
    return true;
}

static bool claim_folders(struct experiment *experiment, struct error *error)
{
    const struct experiment_options *options = experiment->options;
    const struct scenario *scenario = experiment->scenario;
    char *label = text_format("%.40s-%s", scenario->name,
                              options->comparison ? "compare" : scenario->protocol->name);
    experiment->top = folder_open(options->folder, label, error);
    memory_free(label);
    bool ok = experiment->top;
    if (ok && options->comparison)
        contents_plan_comparison(&experiment->top->planned);
    for (size_t i = 0; ok && i < experiment->session.run_count; i++)
        ok = plan_run(experiment, i, error);
    return ok && folder_claim(experiment->top, options->force, &scenario->inputs, error);
}

static bool open_records(struct experiment *experiment, struct error *error)
{
    const struct session *session = &experiment->session;
    bool ok = !experiment->options->comparison || folder_reserve(experiment->top, NULL, error);
    for (size_t i = 0; ok && i < session->run_count; i++)
        ok = folder_reserve(experiment->folders[i], session->runs[i], error) &&
             records_open(&experiment->records[i], session->runs[i], experiment->folders[i]->path,
                          experiment->options, session->clock == SESSION_CLOCK_REAL, error);
    return ok;
}

static bool on_progress(void *context, nanos now, double speed)
{
    struct experiment *experiment = context;
    struct error error;
    now = MIN(now, experiment->scenario->duration);
    if (experiment->dashboard && !dashboard_update(experiment->dashboard, now, speed, &error))
        warn(experiment, error.text);
    for (size_t i = 0; i < experiment->session.run_count; i++)
        records_flush(&experiment->records[i]);
    const struct experiment_client *client = experiment->client;
    if (client->progress && !caught_signal)
        client->progress(client->context, &experiment->session, now, speed);
    return !caught_signal;
}

static void write_results(struct experiment *experiment, bool sound)
{
    struct error error;
    for (size_t i = 0; i < experiment->session.run_count; i++) {
        struct run *run = experiment->session.runs[i];
        experiment->summaries[i] = summary_build(run, &experiment->conditions);
        /* First, so that they cannot take the space that was set aside for the figures. */
        records_close(&experiment->records[i], &experiment->account);
        verdict_array verdicts = judge_tests(run, experiment->summaries[i], sound);
        if (!folder_write_run(experiment->folders[i], run, experiment->summaries[i], &verdicts,
                              &error))
            fail(experiment, &error);
        verdicts_free(&verdicts);
        remark_on_clusters(experiment, run);
    }
    if (experiment->options->comparison &&
        !folder_write_comparison(experiment->top, experiment->summaries,
                                 experiment->session.run_count, &error))
        fail(experiment, &error);
}

/* For runs that will not begin. */
static void give_up(struct experiment *experiment, enum outcome_kind kind, const char *why)
{
    judge_unfinished(experiment->options, why, &(struct error){0});
    account_complain(&experiment->account, kind, why);
}

/* A mesh that had no end has one now, and its results say so. */
static void fix_duration(struct experiment *experiment)
{
    struct run *run = experiment->session.runs[0];
    experiment->scenario->duration = MAX(run_now(run), MILLISECOND);
}

static enum outcome_kind kind_of_failure(const struct session *session)
{
    return session->crashed ? OUTCOME_CRASHED : OUTCOME_FAILED;
}

/* With what was done to a live mesh by hand, so that the saved scenario repeats it. */
static void fix_events(struct experiment *experiment)
{
    event_array events = run_list_events(experiment->session.runs[0]);
    ARRAY_FREE(&experiment->scenario->events);
    experiment->scenario->events = events;
}

static void conclude(struct experiment *experiment, enum session_outcome outcome,
                     const struct error *failure)
{
    const struct experiment_client *client = experiment->client;
    const struct session *session = &experiment->session;
    if (experiment->options->endless)
        fix_duration(experiment);
    fix_events(experiment);
    experiment->conditions.outcome = outcome;
    experiment->conditions.host = session->host;
    bool interrupted = outcome == SESSION_INTERRUPTED && caught_signal;
    write_results(experiment, outcome != SESSION_FAILED && !interrupted);
    folder_seal(experiment->top, MESH_LOG);
    if (client->results)
        client->results(client->context, experiment->summaries, session->run_count,
                        experiment->top->path);
    if (experiment->dashboard)
        dashboard_finish(experiment->dashboard, experiment->top->path);
    ARRAY_EACH (warning, &session->warnings)
        warn(experiment, *warning);
    if (outcome == SESSION_FAILED)
        account_complain(&experiment->account, kind_of_failure(session), failure->text);
    else if (interrupted)
        account_complain(&experiment->account, OUTCOME_INTERRUPTED, INTERRUPTION);
    judge_session(experiment->options, session, experiment->summaries, &experiment->account);
}

static enum session_outcome run_session(struct experiment *experiment, struct error *error)
{
    const struct experiment_client *client = experiment->client;
    fflush(NULL); /* the engine may fork */
    return client->attend ? client->attend(client->context, &experiment->session, error)
                          : experiment->options->engine->run_session(&experiment->session, error);
}

/* Replaces runs that have begun with ones that have not, in the same folders. */
static bool renew_runs(struct experiment *experiment, struct error *error)
{
    struct session *session = &experiment->session;
    struct dashboard *dashboard = experiment->dashboard;
    int port = dashboard ? (int)dashboard_port(dashboard) : 0;
    dashboard_close(dashboard);
    words_free(&session->warnings);
    folder_free_reserve(experiment->top);
    for (size_t i = 0; i < session->run_count; i++) {
        const struct protocol *protocol = run_protocol(session->runs[i]);
        records_close(&experiment->records[i], &experiment->account);
        folder_free_reserve(experiment->folders[i]);
        run_free(session->runs[i]);
        session->runs[i] = new_run(experiment, protocol);
        run_set_folder(session->runs[i], experiment->folders[i]->path);
    }
    experiment->conditions.clock = session->clock;
    experiment->dashboard =
        port ? dashboard_open(session, &experiment->conditions, port, error) : NULL;
    return (!port || experiment->dashboard) && open_records(experiment, error);
}

static void conduct(struct experiment *experiment)
{
    struct session *session = &experiment->session;
    struct error error;
    enum session_outcome outcome = run_session(experiment, &error);
    if (session->escaped && !caught_signal &&
        needs_fall_back(experiment->options, session, &error)) {
        account_say(&experiment->account, "note", error.text);
        outcome =
            renew_runs(experiment, &error) ? run_session(experiment, &error) : SESSION_NOT_STARTED;
    }
    if (outcome != SESSION_NOT_STARTED)
        conclude(experiment, outcome, &error);
    else if (caught_signal)
        give_up(experiment, OUTCOME_INTERRUPTED, INTERRUPTION);
    else
        give_up(experiment, kind_of_failure(session), error.text);
    words_free(&session->warnings);
}

static void release(struct experiment *experiment)
{
    bool unused = !experiment->summaries || !experiment->summaries[0];
    dashboard_close(experiment->dashboard);
    for (size_t i = 0; experiment->summaries && i < experiment->session.run_count; i++) {
        struct run *run = experiment->session.runs[i];
        records_close(&experiment->records[i], &experiment->account);
        run_free(run);
        json_decref(experiment->summaries[i]);
    }
    fflush(NULL); /* the standard streams may go to the mesh's log */
    folder_release(experiment->top, unused);
    memory_free(experiment->session.runs);
    memory_free(experiment->folders);
    memory_free(experiment->records);
    memory_free(experiment->summaries);
    if (experiment->scenario)
        scenario_free(experiment->scenario);
}

bool experiment_check(const struct experiment_options *options, struct scenario *scenario,
                      enum session_clock *clock, struct error *error)
{
    struct experiment experiment = {
        .options = options,
        .scenario = scenario,
        .conditions = {.engine = options->engine->name, .medium = options->medium->name},
    };
    bool runnable = prepare_runs(&experiment, error);
    *clock = experiment.session.clock;
    experiment.scenario = NULL;
    release(&experiment);
    return runnable;
}

struct outcome experiment_perform(const struct experiment_options *options,
                                  const struct experiment_client *client)
{
    struct experiment experiment = {
        .options = options,
        .client = client,
        .account = {.say = client->say, .context = client->context},
        .session = {.started = stopwatch_now(), .progress = on_progress, .context = &experiment},
        .conditions = {.engine = options->engine->name, .medium = options->medium->name},
    };
    struct error error;
    if (!judge_unfinished(options, "the run did not finish", &error) ||
        !load(&experiment, &error) || !open_dashboard(&experiment, &error) ||
        !claim_folders(&experiment, &error)) {
        give_up(&experiment, outcome_of_refusal(errno), error.text);
    } else {
        prepare_process();
        announce(&experiment);
        if (open_records(&experiment, &error))
            conduct(&experiment);
        else
            give_up(&experiment, OUTCOME_FAILED, error.text);
    }
    release(&experiment);
    experiment.account.outcome.signal = caught_signal;
    return experiment.account.outcome;
}
