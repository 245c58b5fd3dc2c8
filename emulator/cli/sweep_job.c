/* hopyard sweep-job */
#include <string.h>
#include <unistd.h>

#include "emulator/cli/command.h"
#include "emulator/cli/sweep_options.h"
#include "emulator/sweep/sweep.h"
#include "emulator/sweep/worker.h"

static bool begins(const char *text, const char *prefix)
{
    return text && strncmp(text, prefix, strlen(prefix)) == 0;
}

/* The run's folder is emptied, so it must be one that a sweep would have named. */
static bool is_job(const struct experiment_options *options)
{
    if (options->sets.count != 1 || !begins(options->sets.items[0], "seed=") ||
        !begins(options->scenario, SNAPSHOT_FOLDER "/") ||
        !begins(options->folder, SWEEP_RUNS_FOLDER "/") || strstr(options->folder, "/../"))
        return false;
    const char *last = strrchr(options->folder, '/') + 1;
    return begins(last, "seed-") &&
           strcmp(last + strlen("seed-"), options->sets.items[0] + strlen("seed=")) == 0;
}

static int do_and_judge(const struct experiment_options *options)
{
    if (!is_job(options))
        return command_fail(EXIT_BAD_INPUT, "this is not a job that hopyard sweep --emit wrote");
    if (access(options->scenario, R_OK) != 0)
        return command_fail(EXIT_BAD_INPUT,
                            "cannot read %s: a job runs in the sweep's folder, and needs all of "
                            "its " SNAPSHOT_FOLDER "/",
                            options->scenario);
    plugin_array plugins = program_list_plugins(NULL);
    char *build = program_build(&plugins);
    struct work work = {options, ".", options->folder, options->scenario, options->sets.items[0],
                        build};
    int stopped_by;
    struct error error;
    bool recorded = worker_do(&work, &stopped_by, &error);
    memory_free(build);
    ARRAY_FREE(&plugins);
    if (!recorded)
        return command_fail(EXIT_HOST_FAILED, "%s", error.text);
    if (stopped_by)
        return EXIT_SIGNAL_BASE + stopped_by;
    struct record record = record_read(options->folder);
    int status = record.status == RUN_OK                        ? EXIT_OK
                 : record.status == RUN_UNMET || record.crashed ? EXIT_EXPECTATION_FAILED
                                                                : EXIT_HOST_FAILED;
    if (status != EXIT_OK)
        command_fail(status, "%s: %s", options->folder, record.message);
    record_free(&record);
    return status;
}

int command_sweep_job(int argc, char **argv)
{
    struct sweep_options options;
    int status;
    if (sweep_options_read(&options, &sweep_job_usage, argc, argv, &status) &&
        (status = run_options_settle(&options.run)) == EXIT_OK)
        status = do_and_judge(&options.run.experiment);
    sweep_options_free(&options);
    return status;
}
