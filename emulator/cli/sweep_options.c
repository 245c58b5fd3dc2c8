#include "emulator/cli/sweep_options.h"
#include "node/core/plugin.h"

#include <inttypes.h>
#include <string.h>

#define FIELD(member) offsetof(struct sweep_options, member)

enum {
    JOBS_MAX = 4096,
};

static bool take_names(void *names, const char *list, struct error *error)
{
    char *copy = text_copy(list);
    const char *name = "";
    for (char *rest = copy, *word; name && (word = strsep(&rest, ","));)
        if ((name = plugin_resolve(word + strspn(word, " "), error)))
            ARRAY_PUSH(NULL, (word_array *)names, text_copy(name));
    memory_free(copy);
    return name;
}

static bool take_plugin(UNUSED void *options, const char *path, struct error *error)
{
    return plugin_resolve(path, error);
}

static bool take_jobs(void *field, const char *text, struct error *error)
{
    double jobs;
    if (!quantity_parse_within(QUANTITY_INTEGER, text, 1, JOBS_MAX, &jobs, error))
        return false;
    *(size_t *)field = (size_t)jobs;
    return true;
}

static bool take_emission(void *field, const char *text, struct error *error)
{
    bool slurm = strcmp(text, "slurm") == 0;
    *(enum emission *)field = slurm ? EMIT_SLURM : EMIT_PARALLEL;
    return slurm || strcmp(text, "parallel") == 0 ||
           error_set(error, "it takes parallel or slurm, not \"%s\"", text);
}

static const struct flag job_flags[] = {
    {"keep-all", 0, NULL, "keep each run's replay, report and trace record too", flag_switch,
     .offset = FIELD(keep_all)},
    {.table = engine_flags, .offset = FIELD(run)},
    {0},
};

static const struct flag sweep_flags[] = {
    {"protocol", 'p', "PROTOCOL,...", "as for compare, or variants that the sweep: block names",
     run_options_take_protocols, .offset = FIELD(run)},
    {"seeds", 0, "LIST", "such as 1..30 or 1,2,7..9 (default: 1..10)", flag_text,
     .offset = FIELD(seeds)},
    {"vary", 0, "KEY=V1,V2",
     "any scenario key; several make a product. scale-to=30,60 varies the number of nodes at "
     "constant density",
     flag_append, .offset = FIELD(varied)},
    {"jobs", 'j', "N", "runs at a time (default: one for each processor; 1 on the real clock)",
     take_jobs, .offset = FIELD(jobs)},
    {"output", 'o', "DIR", "the sweep's folder (default: a new one under results/)", flag_text,
     .offset = FIELD(run.experiment.folder)},
    {"redo", 0, "PROTOCOL,...", "do these protocols' runs again, at the seeds and points asked for",
     take_names, .offset = FIELD(redone)},
    {"force", 0, NULL, "the same, for every protocol of the sweep", flag_switch,
     .offset = FIELD(run.experiment.force)},
    {"retry", 0, NULL, "do failed and invalid runs again", flag_switch, .offset = FIELD(retry)},
    {"reuse-builds", 0, NULL, "count runs that another build of Hopyard made", flag_switch,
     .offset = FIELD(reuse_builds)},
    {"emit", 0, "parallel|slurm", "run nothing, but write the missing runs as jobs", take_emission,
     .offset = FIELD(emission)},
    {"no-run", 0, NULL, "run nothing, and write the tables from the runs that DIR has", flag_switch,
     .offset = FIELD(no_run)},
    {"merge", 0, "DIR", "the same, after copying in another folder's runs; may be repeated",
     flag_append, .offset = FIELD(merged)},
    {"junit", 0, "FILE", "write the outcome of each run as JUnit XML", flag_text,
     .offset = FIELD(run.experiment.junit)},
    {"json", 0, NULL, "print every mean and interval as JSON, instead of a table", flag_switch,
     .offset = FIELD(run.json)},
    {"quiet", 'q', NULL, "show no progress", flag_switch, .offset = FIELD(run.quiet)},
    {.table = job_flags},
    {0},
};

const struct usage sweep_usage = {
    "hopyard sweep SCENARIO [-p A,B] [--seeds 1..30] [--vary KEY=V1,V2]... [OPTIONS]",
    "Runs each protocol at each point with each seed, and writes means with 95% confidence\n"
    "intervals. Flags override the scenario's sweep: block. The same command with the same -o DIR\n"
    "continues, and does only the runs that are missing.\n",
    sweep_flags, ONE_SCENARIO};

const struct usage sweep_job_usage = {
    "hopyard sweep-job inputs/FILE -o runs/FOLDER --seed N [OPTIONS]",
    "Does one run of the sweep in the working folder, unless it has been done. The files that\n"
    "hopyard sweep --emit writes call this.\n",
    (const struct flag[]){
        {"protocol", 'p', "FILE", "a protocol to load; may be repeated", .take = take_plugin},
        {"output", 'o', "DIR", "the run's folder", flag_text,
         .offset = FIELD(run.experiment.folder)},
        {.table = job_flags},
        {0},
    },
    ONE_SCENARIO};

bool sweep_options_read(struct sweep_options *options, const struct usage *usage, int argc,
                        char **argv, int *status)
{
    *options = (struct sweep_options){.run.experiment = options_default()};
    if (!command_parse(usage, options, argc, argv, status))
        return false;
    options->run.experiment.scenario = argv[optind];
    options->run.experiment.lean = !options->keep_all;
    options->no_run |= options->merged.count > 0;
    return true;
}

void sweep_options_free(struct sweep_options *options)
{
    run_options_free(&options->run);
    words_free(&options->varied);
    words_free(&options->redone);
    words_free(&options->merged);
}

word_array sweep_options_for_jobs(const struct sweep_options *options)
{
    const struct experiment_options *run = &options->run.experiment;
    word_array words = {0};
    if (options->keep_all)
        ARRAY_PUSH(NULL, &words, text_copy("--keep-all"));
    if (run->clock != CLOCK_CHOICE_AUTO)
        ARRAY_PUSH(NULL, &words,
                   text_copy(run->clock == CLOCK_CHOICE_STEP ? "--clock=step" : "--clock=real"));
    if (run->speed > 0)
        ARRAY_PUSH(NULL, &words,
                   text_format("--speed=%s", quantity_format(QUANTITY_NUMBER, run->speed).text));
    if (run->pcap)
        ARRAY_PUSH(NULL, &words, text_copy("--pcap"));
    ARRAY_EACH (name, &run->capture.names)
        ARRAY_PUSH(NULL, &words, text_format("--pcap-node=%s", *name));
    if (run->capture.filter)
        ARRAY_PUSH(NULL, &words, text_format("--pcap-filter=%s", run->capture.filter));
    if (run->capture.bytes)
        ARRAY_PUSH(NULL, &words, text_format("--pcap-size=%" PRIu64, run->capture.bytes));
    return words;
}
