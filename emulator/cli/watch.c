#include "emulator/cli/watch.h"

#include "emulator/cli/closing_table.h"
#include "emulator/cli/command.h"
#include "emulator/cli/progress.h"
#include "emulator/cli/terminal.h"
#include "emulator/experiment/experiment.h"
#include "emulator/report/summary.h"

struct watch {
    const struct run_options *options;
    struct live *live;
    struct progress progress;
};

static void say(void *context, const char *kind, const char *text)
{
    struct watch *watch = context;
    progress_erase(&watch->progress);
    terminal_say(kind, text);
}

static void show_progress(void *context, const struct session *session, nanos now, double speed)
{
    struct watch *watch = context;
    watch->progress.runs = session->runs;
    watch->progress.run_count = session->run_count;
    progress_show(&watch->progress, now, speed);
}

static enum session_outcome attend(void *context, struct session *session, struct error *error)
{
    const struct watch *watch = context;
    return live_run_session(watch->live, session, error);
}

static void print_json(json_t *const *summaries, size_t count, bool comparison)
{
    json_t *all = json_object();
    for (size_t i = 0; i < count; i++)
        json_object_set(all, json_string_value(summary_find(summaries[i], "protocol")),
                        summaries[i]);
    json_dumpf(comparison ? all : summaries[0], stdout, SUMMARY_JSON_FLAGS);
    putchar('\n');
    json_decref(all);
}

static void print_results(void *context, json_t *const *summaries, size_t count, const char *folder)
{
    struct watch *watch = context;
    progress_erase(&watch->progress);
    if (watch->live ? live_wants_json(watch->live) : watch->options->json)
        print_json(summaries, count, watch->options->experiment.comparison);
    else
        closing_table_print(stdout, summaries, count);
    command_flush_output();
    terminal_say("results", watch->live ? live_folder(watch->live) : folder);
}

int watch_experiment(const struct run_options *options, struct live *live)
{
    struct watch watch = {.options = options, .live = live};
    struct experiment_client client = {say, options->quiet ? NULL : show_progress,
                                       live ? attend : NULL, print_results, &watch};
    struct outcome outcome = experiment_perform(&options->experiment, &client);
    return command_status(&outcome);
}
