#include "emulator/cli/sweep_results.h"

#include <string.h>

#include "base/output_file.h"
#include "emulator/cli/command.h"
#include "emulator/cli/sweep_table.h"
#include "emulator/cli/terminal.h"
#include "emulator/report/junit.h"
#include "emulator/report/readable.h"
#include "emulator/report/web/report.h"
#include "emulator/sweep/report.h"
#include "emulator/sweep/tables.h"

static const struct {
    const char *name;
    void (*write)(FILE *stream, const struct figures *figures);
} files[] = {
    {"runs.csv", table_write_runs},
    {"sweep.csv", table_write_means},
    {"differences.csv", table_write_differences},
    {REPORT_FILE, sweep_report_write},
};

void sweep_results_plan(struct result_folder *folder)
{
    for (size_t i = 0; i < COUNT_OF(files); i++)
        folder_plan(folder, files[i].name);
}

void sweep_results_mention(const struct sweep *sweep, const struct sweep_run *run)
{
    if (run->record.status == RUN_OK)
        return;
    char *text = sweep_run_describe(sweep, run);
    text_append(&text, ": %s", run->record.message);
    terminal_say(run_status_name(run->record.status), text);
    memory_free(text);
}

static bool write_file(const struct figures *figures, struct result_folder *folder, size_t index,
                       struct error *error)
{
    struct output_file file;
    if (!folder_is_free(folder, files[index].name, error) ||
        !output_file_open(&file, folder->path, files[index].name, error))
        return false;
    files[index].write(file.stream, figures);
    return output_file_commit(&file, error);
}

static bool write_junit(const struct sweep *sweep, const char *path, struct error *error)
{
    static const enum verdict_kind kinds[RUN_STATUS_COUNT] = {
        [RUN_MISSING] = VERDICT_ERROR, [RUN_FAILED] = VERDICT_ERROR, [RUN_INVALID] = VERDICT_ERROR,
        [RUN_UNMET] = VERDICT_FAILED,  [RUN_OK] = VERDICT_PASSED,
    };
    size_t count = sweep->plan.variants.count;
    struct junit_suite *suites = memory_alloc(NULL, count * sizeof *suites);
    ARRAY_EACH (run, &sweep->runs) {
        const struct record *record = &run->record;
        char *name = sweep_run_describe(sweep, run);
        const char *message = record->status == RUN_MISSING ? "it was not run" : record->message;
        suites[run->variant].protocol = sweep->plan.variants.items[run->variant].name;
        verdicts_add(&suites[run->variant].verdicts,
                     (struct verdict){record->crashed ? VERDICT_FAILED : kinds[record->status],
                                      name, *message ? message : NULL, .seconds = record->wall_s});
        memory_free(name);
    }
    bool saved = junit_save(path, sweep->title, suites, count, error);
    for (size_t i = 0; i < count; i++)
        verdicts_free(&suites[i].verdicts);
    memory_free(suites);
    return saved;
}

static void warn_of_builds(const struct sweep *sweep)
{
    size_t others = sweep_count_other_builds(sweep);
    if (others)
        fprintf(stderr,
                "warning: another build of Hopyard made %zu of the runs; runs.csv says which, "
                "and --redo replaces them\n",
                others);
}

/* Both would make a comparison mean something else than it seems to. */
static void remark_on_clusters(const struct figures *figures, size_t variant)
{
    const struct sweep *sweep = figures->sweep;
    uint32_t stayed_one = figures_find(figures, "routing.one_cluster");
    size_t runs = 0, oracles = 0, undivided = 0;
    ARRAY_EACH (run, &sweep->runs) {
        const char *source = figures_row(figures, run)->clusters;
        if (run->variant != variant || !source)
            continue;
        runs++;
        oracles += strcmp(source, "oracle") == 0;
        undivided += figures_value(figures, run, stayed_one) == 1;
    }
    const char *name = sweep->plan.variants.items[variant].name;
    char text[200];
    snprintf(text, sizeof text, "%.60s had its clusters from the oracle in %zu of %zu runs", name,
             oracles, runs);
    if (oracles)
        terminal_say("note", text);
    snprintf(text, sizeof text,
             "the network stayed one cluster, in which %.60s behaves as OLSR, in %zu of %zu runs",
             name, undivided, runs);
    if (undivided)
        terminal_say("note", text);
}

static void add_word(char **command, const char *before, char *word)
{
    char *quoted = readable_quote(word);
    text_append(command, "%s%s", before, quoted);
    memory_free(quoted);
    memory_free(word);
}

/* From the sweep's inputs, since a run that crashed has saved no scenario. */
static void tell_how_to_repeat(const struct sweep *sweep, const struct sweep_run *run)
{
    const struct identity *identity = &run->record.identity;
    char *command = text_copy("hopyard run"), *which = sweep_run_describe(sweep, run);
    add_word(&command, " ", text_format("%s/%s", sweep->folder, identity->snapshot));
    text_append(&command, " --seed %" PRIu64, run->seed);
    add_word(&command, " --engine ", text_copy(identity->engine));
    if (strcmp(identity->medium, options_default().medium->name) != 0)
        add_word(&command, " --medium ", text_copy(identity->medium));
    if (identity->real_clock)
        text_append(&command, " --clock real");
    ARRAY_EACH (plugin, &sweep->snapshots.items[run->snapshot].plugins)
        if (strcmp((*plugin)->protocol->name,
                   sweep->plan.variants.items[run->variant].protocol->text) == 0)
            add_word(&command, " -p ",
                     text_format("%s/" SNAPSHOT_PLUGIN, sweep->folder, (*plugin)->digest));
    text_append(&which, ": %s", command);
    terminal_say("to repeat", which);
    memory_free(which);
    memory_free(command);
}

static int judge(const struct sweep *sweep)
{
    size_t total = sweep->runs.count;
    struct status_counts counts = sweep_count(sweep->runs.items, total);
    size_t unsound = counts.of[RUN_FAILED] + counts.of[RUN_INVALID];
    size_t crashed = 0;
    ARRAY_EACH (run, &sweep->runs)
        crashed += run->record.crashed;
    int status = EXIT_OK;
    if (counts.of[RUN_UNMET])
        status = command_fail(EXIT_EXPECTATION_FAILED,
                              "an expectation failed in %zu of %zu runs, which are in the means; "
                              "see runs.csv",
                              counts.of[RUN_UNMET], total);
    if (unsound)
        status = command_fail(crashed == unsound ? EXIT_EXPECTATION_FAILED : EXIT_HOST_FAILED,
                              "%zu of %zu runs failed or are invalid, and are in no mean; runs.csv "
                              "says why, and --retry does them again",
                              unsound, total);
    if (counts.of[RUN_MISSING])
        status = command_fail(EXIT_HOST_FAILED,
                              "%zu of %zu runs are missing; the same sweep with -o %s does them",
                              counts.of[RUN_MISSING], total, sweep->folder);
    return status;
}

int sweep_results_publish(const struct sweep *sweep, struct result_folder *folder,
                          const struct run_options *options)
{
    struct figures figures;
    struct error error;
    figures_collect(&figures, sweep);
    bool written =
        !options->experiment.junit || write_junit(sweep, options->experiment.junit, &error);
    for (size_t i = 0; i < COUNT_OF(files); i++)
        written &= write_file(&figures, folder, i, &error);
    (options->json ? sweep_table_print_json : sweep_table_print)(stdout, &figures);
    fflush(stdout);
    warn_of_builds(sweep);
    for (size_t variant = 0; variant < sweep->plan.variants.count; variant++)
        remark_on_clusters(&figures, variant);
    ARRAY_EACH (run, &sweep->runs)
        if (run->record.status != RUN_OK && run->record.status != RUN_MISSING)
            tell_how_to_repeat(sweep, run);
    figures_free(&figures);
    terminal_say("results", sweep->folder);
    int status = judge(sweep);
    return written ? status : command_fail(EXIT_HOST_FAILED, "%s", error.text);
}
