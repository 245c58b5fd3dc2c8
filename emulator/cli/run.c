/* hopyard run and hopyard compare */
#include "emulator/cli/command.h"
#include "emulator/cli/watch.h"

static const struct usage run_usage = {
    "hopyard run SCENARIO [-p PROTOCOL] [OPTIONS]",
    "Runs a scenario and writes its results.\n" SCENARIO_HELP,
    (const struct flag[]){
        {"protocol", 'p', "PROTOCOL", PROTOCOL_HELP, .take = run_options_take_protocols},
        {.table = run_flags},
        {0},
    },
    ONE_SERVED_SCENARIO};

static const struct usage compare_usage = {
    "hopyard compare SCENARIO -p A,B,C [OPTIONS]",
    "Runs the protocols at the same time, with the same movement and traffic. Each one's results\n"
    "go in DIR/PROTOCOL, and compare.csv sets them side by side.\n" SCENARIO_HELP,
    (const struct flag[]){
        {"protocol", 'p', "PROTOCOL,...", "each " PROTOCOL_HELP,
         .take = run_options_take_protocols},
        {.table = run_flags},
        {0},
    },
    ONE_SERVED_SCENARIO};

static int perform(const struct run_options *options)
{
    const struct experiment_options *experiment = &options->experiment;
    if (experiment->comparison && experiment->protocols.count == 0)
        return command_fail(EXIT_BAD_INPUT, "name the protocols to compare: -p deferred,olsr");
    if (!experiment->comparison && experiment->protocols.count > 1)
        return command_fail(EXIT_BAD_INPUT, "run takes one protocol; compare takes several");
    int status = run_options_settle(options);
    return status == EXIT_OK ? watch_experiment(options, NULL) : status;
}

static int parse_and_perform(int argc, char **argv, bool comparison)
{
    struct run_options options = {.experiment = options_default()};
    options.experiment.comparison = comparison;
    int status;
    if (command_parse(comparison ? &compare_usage : &run_usage, &options, argc, argv, &status)) {
        options.experiment.scenario = argv[optind];
        status = perform(&options);
    }
    run_options_free(&options);
    return status;
}

int command_run(int argc, char **argv)
{
    return parse_and_perform(argc, argv, false);
}

int command_compare(int argc, char **argv)
{
    return parse_and_perform(argc, argv, true);
}
