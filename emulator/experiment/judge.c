#include "emulator/experiment/judge.h"

#include <string.h>

#include "emulator/engine/node_folder.h"
#include "emulator/observe/counters.h"
#include "emulator/report/expect.h"
#include "emulator/report/junit.h"

#define SOUNDNESS "the run is complete and valid"

enum {
    LINES_QUOTED = 10,
};

bool judge_unfinished(const struct experiment_options *options, const char *why,
                      struct error *error)
{
    struct junit_suite suite = {0};
    verdicts_add(&suite.verdicts, (struct verdict){VERDICT_ERROR, SOUNDNESS, .message = why});
    bool saved = !options->junit || junit_save(options->junit, options->scenario, &suite, 1, error);
    verdicts_free(&suite.verdicts);
    return saved;
}

static const char *find_remedy(const struct session *session)
{
    if (session->netem)
        return "--medium air, or --engine sim";
    if (session->clock == SESSION_CLOCK_REAL && !session->needs_real_time)
        return "--clock step";
    return "fewer nodes, less traffic or an idler host";
}

static bool check_valid(const struct session *session, struct run *run, const json_t *summary,
                        struct error *error)
{
    return summary_number(summary, "host.valid") == 1 ||
           error_set(error,
                     "the run of %s is not valid: the host lost %.0f frames, and its lag was "
                     "%.0f ms at the 99th percentile. Try %s",
                     run_protocol(run)->name, summary_number(summary, "host.dropped_frames"),
                     summary_number(summary, "host.lag_ms_p99"), find_remedy(session));
}

verdict_array judge_tests(struct run *run, const json_t *summary, bool sound)
{
    verdict_array verdicts = {0};
    expect_judge(run, summary, &verdicts);
    ARRAY_EACH (check, run_checks(run))
        verdicts_add(&verdicts, *check);
    if (!sound || summary_number(summary, "host.valid") != 1)
        ARRAY_EACH (verdict, &verdicts)
            verdict->kind = VERDICT_SKIPPED;
    return verdicts;
}

static void quote_last_lines(const struct account *account, const char *output)
{
    char *copy = text_copy(output), *rest = NULL, *lines[LINES_QUOTED];
    size_t count = 0;
    for (char *line = strtok_r(copy, "\n", &rest); line; line = strtok_r(NULL, "\n", &rest))
        lines[count++ % LINES_QUOTED] = line;
    for (size_t i = count - MIN(count, LINES_QUOTED); i < count; i++)
        account_say(account, "  output", lines[i % LINES_QUOTED]);
    memory_free(copy);
}

static void warn_of_silence(const struct run *run, const struct account *account)
{
    const struct scenario *scenario = run_scenario(run);
    uint32_t first = 0, count = 0;
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (scenario_daemon_of(run_node_protocol(run, node)) &&
            world_is_running(run_world(run), node) &&
            !counters_of(run)->nodes[node].control_tx.packets && !count++)
            first = node;
    if (!count)
        return;
    const struct scenario_daemon *daemon = scenario_daemon_of(run_node_protocol(run, first));
    char *text = text_format("the daemon %s sent nothing", daemon->protocol.name);
    if (daemon->port)
        text_append(&text, " on port %u", daemon->port);
    text_append(&text, " in node %s", scenario->nodes.items[first].name);
    if (count > 1)
        text_append(&text, " and %u more", count - 1);
    text_append(&text, "; see " DAEMON_LOG " under %s/" NODES_FOLDER, run_folder(run));
    account_say(account, "warning", text);
    memory_free(text);
}

static void judge_run(const struct session *session, struct run *run, const json_t *summary,
                      const char *trouble, verdict_array *verdicts, struct account *account)
{
    struct error error;
    if (!trouble)
        warn_of_silence(run, account);
    if (!trouble && !check_valid(session, run, summary, &error)) {
        trouble = error.text;
        account_complain(account, OUTCOME_INVALID, trouble);
    }
    verdicts_add(verdicts, (struct verdict){trouble ? VERDICT_ERROR : VERDICT_PASSED, SOUNDNESS,
                                            .message = trouble,
                                            .seconds = summary_number(summary, "host.wall_s")});
    verdict_array tests = judge_tests(run, summary, !trouble);
    ARRAY_EACH (test, &tests)
        verdicts_add(verdicts, *test);
    verdicts_free(&tests);
    ARRAY_EACH (verdict, verdicts) {
        if (verdict->kind != VERDICT_FAILED)
            continue;
        error_set(&error, "%s (%s)", verdict->message, run_protocol(run)->name);
        account_complain(account, OUTCOME_UNMET, error.text);
        if (verdict->output)
            quote_last_lines(account, verdict->output);
    }
    /* CI tells a failure from an error, and may retry the second. */
    if (session->crashed)
        verdicts->items[0].kind = VERDICT_FAILED;
}

void judge_session(const struct experiment_options *options, const struct session *session,
                   json_t *const *summaries, struct account *account)
{
    struct outcome before = account->outcome;
    const char *trouble = before.kind == OUTCOME_PASSED ? NULL : before.why.text;
    struct junit_suite *suites = memory_alloc(NULL, session->run_count * sizeof *suites);
    for (size_t i = 0; i < session->run_count; i++) {
        struct run *run = session->runs[i];
        suites[i].protocol = run_protocol(run)->name;
        judge_run(session, run, summaries[i], trouble, &suites[i].verdicts, account);
    }
    struct error error;
    if (options->junit && !junit_save(options->junit, run_scenario(session->runs[0])->name, suites,
                                      session->run_count, &error))
        account_complain(account, OUTCOME_FAILED, error.text);
    for (size_t i = 0; i < session->run_count; i++)
        verdicts_free(&suites[i].verdicts);
    memory_free(suites);
}
