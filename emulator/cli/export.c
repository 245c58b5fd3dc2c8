/* hopyard export: a scenario's movement, or its graph at one time, for another tool. */
#include <errno.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/output_file.h"
#include "emulator/cli/preview.h"
#include "emulator/cli/run_options.h"
#include "emulator/cli/terminal.h"
#include "emulator/report/export.h"
#include "emulator/report/signature.h"

struct export_options {
    struct preview preview;
    const char *format;
    const char *path; /* NULL for standard output */
    bool force;
    bool graph;
};

#define FIELD(member) offsetof(struct export_options, member)

static const struct flag flags[] = {
    {"format", 0, "ns2|netjson", "--at, or a FILE ending in .json, also selects netjson", flag_text,
     .offset = FIELD(format)},
    {"output", 'o', "FILE", "write there, not to standard output", flag_text,
     .offset = FIELD(path)},
    {"force", 0, NULL, "replace FILE if it is an earlier export", flag_switch,
     .offset = FIELD(force)},
    {.table = preview_flags, .offset = FIELD(preview)},
    {0},
};

static const struct usage usage = {"hopyard export SCENARIO [OPTIONS]",
                                   "Writes a scenario's movement as an ns-2 trace, or its links at "
                                   "one time as NetJSON.\n" SCENARIO_HELP,
                                   flags, ONE_SCENARIO};

static int choose_output(struct export_options *options)
{
    const char *ending = options->path ? strrchr(options->path, '.') : NULL;
    if (!options->format)
        options->graph = options->preview.at_given || (ending && strcasecmp(ending, ".json") == 0);
    else if (strcasecmp(options->format, "netjson") == 0)
        options->graph = true;
    else if (strcasecmp(options->format, "ns2") != 0 && strcasecmp(options->format, "ns-2") != 0)
        return command_fail(EXIT_BAD_INPUT, "--format is ns2 or netjson, not \"%s\"",
                            options->format);
    if (options->preview.at_given && !options->graph)
        return command_fail(EXIT_BAD_INPUT, "--at is for netjson; a trace ends at --duration");
    if (options->path && strcmp(options->path, "-") == 0)
        options->path = NULL;
    return EXIT_OK;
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
    if (survey.negative)
        terminal_say("warning", "some coordinates are negative, and ns-2's field starts at 0, 0");
    if (survey.absences)
        terminal_say("warning", "nodes come and go, which needs \"switch ON\" and \"switch OFF\"; "
                                "ns-2 itself does not read those");
    return EXIT_OK;
}

static void write_stream(const struct export_options *options, FILE *stream)
{
    if (options->graph)
        export_netjson(options->preview.scenario, options->preview.world, stream);
    else
        export_ns2_movement(options->preview.scenario, stream);
}

static int write_in_place(const struct export_options *options)
{
    const char *path = options->path;
    FILE *stream = fopen(path, "we");
    if (!stream)
        return command_fail(EXIT_BAD_INPUT, "cannot write %s: %s", path, strerror(errno));
    write_stream(options, stream);
    bool failed = ferror(stream);
    if (fclose(stream) != 0 || failed)
        return command_fail(EXIT_HOST_FAILED, "%s is incomplete: %s", path, strerror(errno));
    return EXIT_OK;
}

static bool check_output(const struct export_options *options, struct error *error)
{
    const char *path = options->path;
    const word_array *inputs = &options->preview.scenario->inputs;
    struct stat status;
    bool keeps_nothing =
        stat(path, &status) == 0 && (S_ISCHR(status.st_mode) || S_ISFIFO(status.st_mode));
    if (path_is_among(path, inputs))
        return refuse_input(path, error);
    return (keeps_nothing || signature_allows(path, SIGNATURE_EXPORT, error)) &&
           (options->force || !path_exists(path) ||
            error_set(error, "cannot write %s: it exists; --force replaces it", path));
}

static int write_output(const struct export_options *options)
{
    const char *path = options->path;
    if (!path) {
        write_stream(options, stdout);
        return EXIT_OK; /* main checks standard output */
    }
    struct error error;
    if (!check_output(options, &error))
        return command_fail(EXIT_BAD_INPUT, "%s", error.text);
    if (path_is_special(path))
        return write_in_place(options);
    struct output_file file;
    if (!output_file_open_path(&file, path, &error))
        return command_fail(command_blame(errno), "%s", error.text);
    write_stream(options, file.stream);
    return output_file_commit(&file, &error) ? EXIT_OK
                                             : command_fail(EXIT_HOST_FAILED, "%s", error.text);
}

static int run_export(struct export_options *options)
{
    struct preview *preview = &options->preview;
    if (options->graph)
        preview_build_world(preview);
    preview_remark(preview);
    int status = options->graph ? EXIT_OK : review_movement(preview->scenario);
    return status == EXIT_OK ? write_output(options) : status;
}

int command_export(int argc, char **argv)
{
    struct export_options options = {0};
    int status;
    if (command_parse(&usage, &options, argc, argv, &status) &&
        (status = choose_output(&options)) == EXIT_OK &&
        (status = preview_load(&options.preview, argv[optind])) == EXIT_OK)
        status = run_export(&options);
    preview_free(&options.preview);
    return status;
}
