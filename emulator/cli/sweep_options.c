#include "emulator/cli/sweep_options.h"

#include <inttypes.h>
#include <string.h>

#include "emulator/cli/command.h"

const char sweep_usage[] =
    "Usage: hopyard sweep SCENARIO [-p A,B] [--seeds 1..30] [--vary KEY=V1,V2]... [OPTIONS]\n\n"
    "Runs each protocol at each point with each seed, and writes means with 95% confidence\n"
    "intervals. Flags override the scenario's sweep: block. The same command with the same -o DIR\n"
    "continues, and does only the runs that are missing.\n\n"
    "  -p, --protocol A,B    protocols, or variants that the sweep: block names\n"
    "      --seeds LIST      such as 1..30 or 1,2,7..9 (default: 1..10)\n"
    "      --vary KEY=V1,V2  any scenario key; several make a product. scale-to=30,60 varies the\n"
    "                        number of nodes at constant density\n"
    "  -j, --jobs N          runs at a time (default: one for each processor; 1 on the real "
    "clock)\n"
    "  -o, --output DIR      the sweep's folder (default: a new one under results/)\n"
    "      --redo A,B        do these protocols' runs again, at the seeds and points asked for\n"
    "      --force           the same, for every protocol of the sweep\n"
    "      --retry           do failed and invalid runs again\n"
    "      --reuse-builds    count runs that another build of Hopyard made\n"
    "      --keep-all        keep each run's replay, report and trace record too\n"
    "      --emit KIND       run nothing, but write the missing runs as jobs: parallel or slurm\n"
    "      --no-run          run nothing, and write the tables from the runs that DIR has\n"
    "      --merge OTHER     the same, after copying in the runs of another folder; may be "
    "repeated\n"
    "      --junit FILE      write the outcome of each run as JUnit XML\n"
    "      --json            print every mean and interval as JSON, instead of a table\n"
    "  -q, --quiet           show no progress\n\n"
    "--set, --duration, --engine, --medium, --clock, --speed and --pcap are as in hopyard run "
    "--help.\n";

enum {
    JOBS_MAX = 4096,
    OPTION_SEEDS = OWN_OPTION_FIRST,
    OPTION_VARY,
    OPTION_REDO,
    OPTION_RETRY,
    OPTION_KEEP_ALL,
    OPTION_EMIT,
    OPTION_NO_RUN,
    OPTION_MERGE,
    OPTION_REUSE_BUILDS,
};

static const struct option long_options[] = {
    {"seeds", required_argument, NULL, OPTION_SEEDS},
    {"vary", required_argument, NULL, OPTION_VARY},
    {"jobs", required_argument, NULL, 'j'},
    {"redo", required_argument, NULL, OPTION_REDO},
    {"retry", no_argument, NULL, OPTION_RETRY},
    {"keep-all", no_argument, NULL, OPTION_KEEP_ALL},
    {"emit", required_argument, NULL, OPTION_EMIT},
    {"no-run", no_argument, NULL, OPTION_NO_RUN},
    {"merge", required_argument, NULL, OPTION_MERGE},
    {"reuse-builds", no_argument, NULL, OPTION_REUSE_BUILDS},
    {0},
};

static void add_names(word_array *names, const char *list)
{
    char *copy = text_copy(list);
    for (char *rest = copy, *name; (name = strsep(&rest, ","));)
        ARRAY_PUSH(NULL, names, text_copy(name + strspn(name, " ")));
    memory_free(copy);
}

static bool choose_jobs(struct sweep_options *options, const char *text, struct error *error)
{
    double jobs;
    if (!quantity_parse_within(QUANTITY_INTEGER, text, 1, JOBS_MAX, &jobs, error))
        return error_prefix(error, "--jobs");
    options->jobs = (size_t)jobs;
    return true;
}

static bool choose_emission(struct sweep_options *options, const char *text, struct error *error)
{
    options->emission = strcmp(text, "slurm") == 0 ? EMIT_SLURM : EMIT_PARALLEL;
    return options->emission == EMIT_SLURM || strcmp(text, "parallel") == 0 ||
           error_set(error, "--emit takes parallel or slurm, not \"%s\"", text);
}

static bool apply(void *context, int code, const char *value, struct error *error)
{
    struct sweep_options *options = context;
    options->reuse_builds |= code == OPTION_REUSE_BUILDS;
    options->retry |= code == OPTION_RETRY;
    options->keep_all |= code == OPTION_KEEP_ALL;
    options->no_run |= code == OPTION_NO_RUN || code == OPTION_MERGE;
    switch (code) {
    case OPTION_SEEDS:
        options->seeds = value;
        return true;
    case OPTION_VARY:
        ARRAY_PUSH(NULL, &options->varied, text_copy(value));
        return true;
    case OPTION_MERGE:
        ARRAY_PUSH(NULL, &options->merged, text_copy(value));
        return true;
    case OPTION_REDO:
        add_names(&options->redone, value);
        return true;
    case OPTION_EMIT:
        return choose_emission(options, value, error);
    case 'j':
        return choose_jobs(options, value, error);
    default:
        return true;
    }
}

int sweep_options_read(struct sweep_options *options, int argc, char **argv)
{
    *options = (struct sweep_options){0};
    struct own_options own = {"j:", long_options, apply, options};
    int status = run_options_read(&options->run, &own, argc, argv);
    options->run.experiment.lean = !options->keep_all;
    if (status != EXIT_OK || options->run.help)
        return status;
    if (options->run.name)
        return command_fail(EXIT_BAD_INPUT, "--name is for hopyard up");
    if (options->run.experiment.serve)
        return command_fail(EXIT_BAD_INPUT, "--serve shows one run; a sweep has many");
    return EXIT_OK;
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
