/* hopyard export: a scenario's movement, or its graph at one time, for another tool. */
#include <errno.h>
#include <fcntl.h>
#include <getopt.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "emulator/cli/command.h"
#include "emulator/cli/terminal.h"
#include "emulator/import/export.h"
#include "emulator/util/output_file.h"
#include "emulator/util/text.h"

static const char usage[] =
    "Usage: hopyard export SCENARIO [OPTIONS]\n"
    "\n"
    "Writes a scenario's movement as an ns-2 trace, or its links at one time as NetJSON.\n"
    "SCENARIO is a scenario file, a bundled scenario's name, or a movement trace or graph file.\n"
    "\n"
    "      --format FORMAT   ns2, or netjson, which --at or a FILE ending in .json also selects\n"
    "      --at TIME         the time of the graph, after its events (default 0)\n"
    "  -o, --output FILE     write there, not to standard output\n"
    "      --force           replace FILE if it exists\n"
    "      --seed N          the seed of everything random\n"
    "      --duration TIME   where the trace ends, such as 90s or 15min\n"
    "      --set KEY=VALUE   override any scenario key, such as radio.range=250m\n";

enum {
    OPTION_FORMAT = 256,
    OPTION_AT,
    OPTION_FORCE,
    OPTION_SEED,
    OPTION_DURATION,
    OPTION_SET,
};

static const struct option long_options[] = {
    {"format", required_argument, NULL, OPTION_FORMAT},
    {"at", required_argument, NULL, OPTION_AT},
    {"output", required_argument, NULL, 'o'},
    {"force", no_argument, NULL, OPTION_FORCE},
    {"seed", required_argument, NULL, OPTION_SEED},
    {"duration", required_argument, NULL, OPTION_DURATION},
    {"set", required_argument, NULL, OPTION_SET},
    {"help", no_argument, NULL, 'h'},
    {0},
};

struct export_options {
    const char *source;
    const char *format;
    const char *at_text;
    const char *path; /* NULL for standard output */
    ARRAY(char *) sets;
    bool force;
    bool help;

    bool graph;
    nanos at;
};

static int choose_output(struct export_options *options)
{
    const char *ending = options->path ? strrchr(options->path, '.') : NULL;
    if (!options->format)
        options->graph = options->at_text || (ending && strcasecmp(ending, ".json") == 0);
    else if (strcasecmp(options->format, "netjson") == 0)
        options->graph = true;
    else if (strcasecmp(options->format, "ns2") != 0 && strcasecmp(options->format, "ns-2") != 0)
        return command_fail(EXIT_BAD_INPUT, "--format is ns2 or netjson, not \"%s\"",
                            options->format);
    if (!options->at_text)
        return EXIT_OK;
    if (!options->graph)
        return command_fail(EXIT_BAD_INPUT, "--at is for netjson; a trace ends at --duration");
    struct error error;
    double seconds;
    if (!quantity_parse_within(QUANTITY_TIME, options->at_text, 0, SCENARIO_SECONDS_MAX, &seconds,
                               &error))
        return command_fail(EXIT_BAD_INPUT, "--at: %s", error.text);
    options->at = nanos_from_seconds(seconds);
    return EXIT_OK;
}

static int parse_arguments(struct export_options *options, int argc, char **argv)
{
    for (int code; (code = getopt_long(argc, argv, ":o:h", long_options, NULL)) != -1;) {
        switch (code) {
        case OPTION_FORMAT:
            options->format = optarg;
            break;
        case OPTION_AT:
            options->at_text = optarg;
            break;
        case 'o':
            options->path = strcmp(optarg, "-") == 0 ? NULL : optarg;
            break;
        case OPTION_FORCE:
            options->force = true;
            break;
        case OPTION_SEED:
            ARRAY_PUSH(NULL, &options->sets, text_format("seed=%s", optarg));
            break;
        case OPTION_DURATION:
            ARRAY_PUSH(NULL, &options->sets, text_format("duration=%s", optarg));
            break;
        case OPTION_SET:
            ARRAY_PUSH(NULL, &options->sets, text_copy(optarg));
            break;
        case 'h':
            options->help = true;
            return EXIT_OK;
        default:
            return command_bad_option(code, argv);
        }
    }
    if (argc - optind != 1)
        return command_fail(EXIT_BAD_INPUT, "give one scenario; see hopyard export --help");
    options->source = argv[optind];
    return choose_output(options);
}

static int review_movement(const struct scenario *scenario)
{
    struct movement_survey survey = export_survey_movement(scenario);
    if (survey.unplaced == scenario->nodes.count)
        return command_fail(EXIT_BAD_INPUT, "no node has a position, so there is no movement; "
                                            "--format netjson writes the links");
    if (survey.unplaced)
        terminal_say("warning", "nodes that have no position are left out");
    if (scenario->links.count || scenario->events.count)
        terminal_say("warning", "a movement trace cannot hold the scenario's links or events");
    if (survey.climbs)
        terminal_say("warning", "heights change, which needs BonnMotion's \"setdest X Y Z SPEED\"; "
                                "ns-2 itself does not read that");
    if (survey.absences)
        terminal_say("warning", "nodes come and go, which needs \"switch ON\" and \"switch OFF\"; "
                                "ns-2 itself does not read those");
    return EXIT_OK;
}

static void write_graph(const struct scenario *scenario, nanos at, FILE *stream)
{
    if (at > scenario->duration)
        terminal_say("warning", "--at is after the end of the run");
    struct world *world = world_new(scenario);
    ARRAY_EACH (event, &scenario->events) {
        if (event->at <= at) {
            world_advance(world, event->at);
            world_apply_event(world, event);
        }
    }
    world_advance(world, at);
    export_netjson(scenario, world, stream);
    world_free(world);
}

static void write_stream(const struct export_options *options, const struct scenario *scenario,
                         FILE *stream)
{
    if (options->graph)
        write_graph(scenario, options->at, stream);
    else
        export_ns2_movement(scenario, stream);
}

static int write_in_place(const struct export_options *options, const struct scenario *scenario)
{
    const char *path = options->path;
    FILE *stream = fopen(path, "we");
    if (!stream)
        return command_fail(EXIT_BAD_INPUT, "cannot write %s: %s", path, strerror(errno));
    write_stream(options, scenario, stream);
    bool failed = ferror(stream);
    if (fclose(stream) != 0 || failed)
        return command_fail(EXIT_HOST_FAILED, "%s is incomplete: %s", path, strerror(errno));
    return EXIT_OK;
}

static int write_output(const struct export_options *options, const struct scenario *scenario)
{
    const char *path = options->path;
    if (!path) {
        write_stream(options, scenario, stdout);
        return EXIT_OK; /* main checks standard output */
    }
    if (!options->force && faccessat(AT_FDCWD, path, F_OK, AT_SYMLINK_NOFOLLOW) == 0)
        return command_fail(EXIT_BAD_INPUT, "cannot write %s: it exists; --force replaces it",
                            path);
    if (path_is_special(path))
        return write_in_place(options, scenario);
    struct output_file file;
    struct error error;
    if (!output_file_open_path(&file, path, &error))
        return command_fail(command_blame(errno), "%s", error.text);
    write_stream(options, scenario, file.stream);
    return output_file_commit(&file, &error) ? EXIT_OK
                                             : command_fail(EXIT_HOST_FAILED, "%s", error.text);
}

static int run_export(const struct export_options *options)
{
    struct error error;
    struct scenario_request request = {.source = options->source,
                                       .sets = (const char *const *)options->sets.items,
                                       .set_count = options->sets.count};
    struct scenario *scenario = scenario_load(&request, &error);
    if (!scenario)
        return command_fail(EXIT_BAD_INPUT, "%s", error.text);
    ARRAY_EACH (note, &scenario->notes)
        terminal_say("note", *note);
    ARRAY_EACH (warning, &scenario->warnings)
        terminal_say("warning", *warning);
    int status = options->graph ? EXIT_OK : review_movement(scenario);
    if (status == EXIT_OK)
        status = write_output(options, scenario);
    scenario_free(scenario);
    return status;
}

int command_export(int argc, char **argv)
{
    struct export_options options = {0};
    int status = parse_arguments(&options, argc, argv);
    if (status == EXIT_OK && options.help)
        fputs(usage, stdout);
    else if (status == EXIT_OK)
        status = run_export(&options);
    ARRAY_EACH (set, &options.sets)
        memory_free(*set);
    ARRAY_FREE(&options.sets);
    return status;
}
