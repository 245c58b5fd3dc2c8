/* hopyard sweep */
#include <errno.h>
#include <sched.h>
#include <unistd.h>

#include "emulator/cli/command.h"
#include "emulator/cli/sweep_options.h"
#include "emulator/cli/sweep_progress.h"
#include "emulator/cli/sweep_results.h"
#include "emulator/cli/terminal.h"
#include "emulator/experiment/judge.h"
#include "emulator/report/folder/folder.h"
#include "emulator/sweep/jobs.h"
#include "emulator/sweep/reuse.h"

struct campaign {
    struct sweep_options options;
    struct sweep sweep;
    struct reuse_rules rules;
    struct result_folder *folder;
    struct sweep_progress progress;
};

static bool read_plan(struct campaign *campaign, struct error *error)
{
    struct experiment_options *run = &campaign->options.run.experiment;
    struct plan *plan = &campaign->sweep.plan;
    struct plan_flags flags = {.source = run->scenario,
                               .sets = (const char *const *)run->sets.items,
                               .set_count = run->sets.count,
                               .protocols = &run->protocols,
                               .varied = &campaign->options.varied,
                               .seeds = campaign->options.seeds};
    return plan_read(plan, &flags, error) &&
           (!plan->engine || campaign->options.run.engine_given ||
            options_choose_engine(run, plan->engine->text, error) ||
            value_blame(plan->engine, error));
}

static bool holds(const struct result_folder *folder, const char *name)
{
    return faccessat(folder->lock, name, F_OK, 0) == 0;
}

/* The tables are planned even for --emit, as the old ones would no longer describe the runs. */
static bool open_folder(struct campaign *campaign, struct error *error)
{
    struct sweep *sweep = &campaign->sweep;
    char *label = text_format("%.40s-sweep", sweep->title);
    struct result_folder *folder = folder_open(sweep->options->folder, label, error);
    memory_free(label);
    if (!folder)
        return false;
    campaign->folder = folder;
    sweep->folder = folder->path;
    sweep->continued = holds(folder, SWEEP_RUNS_FOLDER) && holds(folder, SNAPSHOT_FOLDER);
    folder->continued = holds(folder, SWEEP_RUNS_FOLDER) && !holds(folder, "summary.json") &&
                        !holds(folder, "compare.csv");
    sweep_results_plan(folder);
    if (campaign->options.emission != EMIT_NOTHING) {
        folder_plan(folder, JOBS_LAUNCHER);
        folder_plan(folder, JOBS_LIST);
    }
    if (campaign->options.emission == EMIT_SLURM)
        folder_plan(folder, JOBS_ARRAY);
    return folder_check(folder, sweep->options->force, &sweep->inputs, error);
}

static void say_remarks(struct sweep *sweep)
{
    ARRAY_EACH (note, &sweep->notes)
        terminal_say("note", *note);
    ARRAY_EACH (warning, &sweep->warnings)
        terminal_say("warning", *warning);
    words_free(&sweep->notes);
    words_free(&sweep->warnings);
}

/* Everything that can refuse the sweep. */
static int prepare(struct campaign *campaign)
{
    struct sweep_options *options = &campaign->options;
    struct sweep *sweep = &campaign->sweep;
    struct error error;
    if (!judge_unfinished(&options->run.experiment, "the sweep did not finish", &error) ||
        !read_plan(campaign, &error))
        return command_fail(EXIT_BAD_INPUT, "%s", error.text);
    int status = run_options_settle(&options->run);
    if (status != EXIT_OK)
        return status;
    sweep->options = &options->run.experiment;
    sweep->engine = options->run.experiment.engine->name;
    sweep->medium = options->run.experiment.medium->name;
    campaign->rules =
        (struct reuse_rules){sweep->options->force,
                             &options->redone,
                             options->retry,
                             &options->merged,
                             options->reuse_builds,
                             .only_opens = options->no_run && !options->merged.count &&
                                           options->emission == EMIT_NOTHING};
    bool ready = sweep_resolve(sweep, &error);
    say_remarks(sweep);
    if (!ready || !reuse_check_rules(sweep, &campaign->rules, &error) ||
        !open_folder(campaign, &error) || !reuse_survey(sweep, &campaign->rules, &error))
        return command_fail(EXIT_BAD_INPUT, "%s", error.text);
    say_remarks(sweep);
    return EXIT_OK;
}

static void show(void *context, const struct pool_progress *progress)
{
    struct campaign *campaign = context;
    if (progress->ended) {
        sweep_progress_erase(&campaign->progress);
        sweep_results_mention(&campaign->sweep, progress->ended);
    } else if (!campaign->options.run.quiet) {
        sweep_progress_show(&campaign->progress, progress);
    }
}

/* Runs on the real clock would make each other late. */
static size_t choose_jobs(const struct sweep_options *options, const struct sweep *sweep)
{
    cpu_set_t processors;
    if (options->jobs)
        return options->jobs;
    if (sweep->keeps_real_time || sched_getaffinity(0, sizeof processors, &processors) != 0)
        return 1;
    return (size_t)CPU_COUNT(&processors);
}

static int run_here(struct campaign *campaign)
{
    struct pool pool = {&campaign->sweep, choose_jobs(&campaign->options, &campaign->sweep),
                        campaign->folder->lock, show, campaign};
    if (!campaign->options.run.experiment.folder)
        fprintf(stderr, "note: to continue this sweep later, add -o %s\n", campaign->sweep.folder);
    int stopped_by;
    struct error error;
    bool unbroken = pool_run(&pool, &stopped_by, &error);
    sweep_progress_erase(&campaign->progress);
    int status = sweep_results_publish(&campaign->sweep, campaign->folder, &campaign->options.run);
    if (!unbroken)
        return command_fail(EXIT_HOST_FAILED, "%s", error.text);
    return stopped_by ? EXIT_SIGNAL_BASE + stopped_by : status;
}

static void explain_jobs(const struct campaign *campaign, size_t count)
{
    char *folder = readable_quote(campaign->sweep.folder);
    if (campaign->sweep.has_commands)
        terminal_say("warning", "the programs and files that daemons and checks name do not travel "
                                "with the folder: each machine needs them at the same paths");
    if (count)
        printf("%zu of %zu runs are to be done. The folder holds all that they read. Start them:\n"
               "  (cd %s && %s)\n",
               count, campaign->sweep.runs.count, folder,
               campaign->options.emission == EMIT_SLURM ? "sbatch " JOBS_ARRAY
                                                        : "parallel <" JOBS_LIST);
    else
        puts("No run is left to be done.");
    printf("For the tables, repeat this sweep with -o %s and, in place of --emit, --no-run\n"
           "or --merge COPY for each copy of the folder that comes back.\n",
           folder);
    memory_free(folder);
}

static int emit_jobs(const struct campaign *campaign)
{
    sweep_run_array pending = sweep_list_pending(&campaign->sweep);
    word_array words = sweep_options_for_jobs(&campaign->options);
    struct jobs jobs = {&campaign->sweep, &pending, &words, campaign->options.jobs};
    struct error error;
    bool written = jobs_write_list(&jobs, &error) &&
                   (campaign->options.emission != EMIT_SLURM || jobs_write_array(&jobs, &error));
    if (written)
        explain_jobs(campaign, pending.count);
    words_free(&words);
    ARRAY_FREE(&pending);
    return written ? EXIT_OK : command_fail(EXIT_HOST_FAILED, "%s", error.text);
}

static int conduct(struct campaign *campaign)
{
    struct sweep *sweep = &campaign->sweep;
    struct error error;
    bool saves_inputs = !campaign->rules.only_opens || !sweep->continued;
    if ((saves_inputs && !sweep_save_inputs(sweep, &error)) ||
        !folder_claim(campaign->folder, sweep->options->force, &sweep->inputs, &error))
        return command_fail(errno == EEXIST ? EXIT_BAD_INPUT : EXIT_HOST_FAILED, "%s", error.text);
    if (!reuse_apply(sweep, &campaign->rules, &error))
        return command_fail(EXIT_HOST_FAILED, "%s", error.text);
    if (campaign->options.emission != EMIT_NOTHING)
        return emit_jobs(campaign);
    return campaign->options.no_run
               ? sweep_results_publish(sweep, campaign->folder, &campaign->options.run)
               : run_here(campaign);
}

int command_sweep(int argc, char **argv)
{
    struct campaign campaign = {0};
    int status;
    if (sweep_options_read(&campaign.options, &sweep_usage, argc, argv, &status) &&
        (status = prepare(&campaign)) == EXIT_OK)
        status = conduct(&campaign);
    folder_release(campaign.folder, campaign.folder && !campaign.folder->claimed);
    sweep_free(&campaign.sweep);
    sweep_options_free(&campaign.options);
    return status;
}
