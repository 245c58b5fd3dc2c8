/* hopyard sweep */
#include <sched.h>

#include "emulator/cli/command.h"
#include "emulator/cli/sweep_options.h"
#include "emulator/cli/sweep_progress.h"
#include "emulator/cli/sweep_results.h"
#include "emulator/cli/terminal.h"
#include "emulator/experiment/judge.h"
#include "emulator/report/folder.h"
#include "emulator/sweep/jobs.h"
#include "emulator/sweep/reuse.h"

struct campaign {
    struct sweep_options options;
    struct sweep sweep;
    struct reuse_rules rules;
    struct result_folder folder;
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

static bool claim_folder(struct campaign *campaign, struct error *error)
{
    const struct experiment_options *run = &campaign->options.run.experiment;
    char *label = text_format("%.40s-sweep", campaign->sweep.title);
    bool claimed = run->folder ? folder_continue(&campaign->folder, run->folder, SWEEP_RUNS_FOLDER,
                                                 run->force, error)
                               : folder_claim_new(&campaign->folder, label, error);
    memory_free(label);
    campaign->sweep.folder = campaign->folder.path;
    return claimed;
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
    campaign->rules = (struct reuse_rules){options->run.experiment.force, &options->redone,
                                           options->retry, &options->merged};
    bool resolved = sweep_resolve(sweep, &error);
    ARRAY_EACH (note, &sweep->notes)
        terminal_say("note", *note);
    ARRAY_EACH (warning, &sweep->warnings)
        terminal_say("warning", *warning);
    if (!resolved || !reuse_check_rules(sweep, &campaign->rules, &error) ||
        !claim_folder(campaign, &error) || !reuse_survey(sweep, &campaign->rules, &error))
        return command_fail(EXIT_BAD_INPUT, "%s", error.text);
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

/* Runs in namespaces keep real time, and would make each other late. */
static size_t choose_jobs(const struct sweep_options *options)
{
    cpu_set_t processors;
    if (options->jobs)
        return options->jobs;
    if (!options->run.experiment.engine->ignores_load ||
        sched_getaffinity(0, sizeof processors, &processors) != 0)
        return 1;
    return (size_t)CPU_COUNT(&processors);
}

static int run_here(struct campaign *campaign)
{
    struct pool pool = {&campaign->sweep, choose_jobs(&campaign->options), campaign->folder.lock,
                        show, campaign};
    if (!campaign->options.run.experiment.folder)
        fprintf(stderr, "note: to continue this sweep later, add -o %s\n", campaign->sweep.folder);
    int stopped_by;
    struct error error;
    bool unbroken = pool_run(&pool, &stopped_by, &error);
    sweep_progress_erase(&campaign->progress);
    int status = sweep_results_publish(&campaign->sweep, &campaign->options.run);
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
    if (!sweep_save_inputs(sweep, &error))
        return command_fail(EXIT_HOST_FAILED, "%s", error.text);
    sweep_results_withdraw(sweep);
    if (!reuse_apply(sweep, &campaign->rules, &error))
        return command_fail(EXIT_HOST_FAILED, "%s", error.text);
    if (campaign->options.emission != EMIT_NOTHING)
        return emit_jobs(campaign);
    return campaign->options.no_run ? sweep_results_publish(sweep, &campaign->options.run)
                                    : run_here(campaign);
}

int command_sweep(int argc, char **argv)
{
    struct campaign campaign = {0};
    int status = sweep_options_read(&campaign.options, argc, argv);
    if (status == EXIT_OK && campaign.options.run.help)
        fputs(sweep_usage, stdout);
    else if (status == EXIT_OK && (status = prepare(&campaign)) == EXIT_OK)
        status = conduct(&campaign);
    folder_release(&campaign.folder, campaign.folder.created && status != EXIT_OK);
    sweep_free(&campaign.sweep);
    sweep_options_free(&campaign.options);
    return status;
}
