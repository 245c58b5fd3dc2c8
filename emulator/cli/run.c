/* hopyard run and hopyard compare */
#include "emulator/cli/command.h"
#include "emulator/cli/watch.h"

static const char run_usage[] =
    "Usage: hopyard run SCENARIO [-p PROTOCOL] [OPTIONS]\n\n"
    "Runs a scenario and writes its results.\n" SCENARIO_HELP "\n" PROTOCOL_HELP;

static const char compare_usage[] =
    "Usage: hopyard compare SCENARIO -p A,B,C [OPTIONS]\n\n"
    "Runs the protocols at the same time, with the same movement and traffic. Each one's results\n"
    "go in DIR/PROTOCOL, and compare.csv sets them side by side.\n" SCENARIO_HELP "\n"
    "  -p, --protocol A,B,C  any that hopyard protocols lists, or daemons of the scenario's\n";

static int perform(struct run_options *options, bool comparison)
{
    if (options->help) {
        run_options_print_help(comparison ? compare_usage : run_usage, false);
        return EXIT_OK;
    }
    if (options->name)
        return command_fail(EXIT_BAD_INPUT, "--name is for hopyard up");
    if (comparison && options->experiment.protocols.count == 0)
        return command_fail(EXIT_BAD_INPUT, "name the protocols to compare: -p deferred,olsr");
    if (!comparison && options->experiment.protocols.count > 1)
        return command_fail(EXIT_BAD_INPUT, "run takes one protocol; compare takes several");
    options->experiment.comparison = comparison;
    return watch_experiment(options, NULL);
}

static int parse_and_perform(int argc, char **argv, bool comparison)
{
    struct run_options options;
    int status = run_options_parse(&options, argc, argv);
    if (status == EXIT_OK)
        status = perform(&options, comparison);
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
