#include "emulator/cli/preview.h"

#include "emulator/cli/command.h"
#include "emulator/cli/terminal.h"
#include "emulator/load/load.h"

static int take_time(struct preview *preview, const char *text)
{
    struct error error;
    double seconds;
    if (!quantity_parse_within(QUANTITY_TIME, text, 0, SCENARIO_SECONDS_MAX, &seconds, &error))
        return command_fail(EXIT_BAD_INPUT, "--at: %s", error.text);
    preview->at = nanos_from_seconds(seconds);
    preview->at_given = true;
    return EXIT_OK;
}

static int take_setting(struct preview *preview, const char *prefix, const char *text)
{
    ARRAY_PUSH(NULL, &preview->sets, text_format("%s%s", prefix, text));
    return EXIT_OK;
}

int preview_take_option(struct preview *preview, int code, char **argv)
{
    switch (code) {
    case PREVIEW_AT:
        return take_time(preview, optarg);
    case PREVIEW_SEED:
        return take_setting(preview, "seed=", optarg);
    case PREVIEW_DURATION:
        return take_setting(preview, "duration=", optarg);
    case 'p':
        return take_setting(preview, "protocol=", optarg);
    case PREVIEW_SET:
        return take_setting(preview, "", optarg);
    case 'h':
        preview->help = true;
        return EXIT_OK;
    default:
        return command_bad_option(code, argv);
    }
}

int preview_take_source(struct preview *preview, int argc, char **argv)
{
    if (!preview->help && argc - optind != 1)
        return command_fail(EXIT_BAD_INPUT, "give one scenario; see hopyard %s --help", argv[0]);
    preview->source = argv[optind];
    return EXIT_OK;
}

int preview_load(struct preview *preview)
{
    struct error error;
    struct scenario_request request = {.source = preview->source,
                                       .sets = (const char *const *)preview->sets.items,
                                       .set_count = preview->sets.count};
    preview->scenario = scenario_load(&request, &error);
    return preview->scenario ? EXIT_OK : command_fail(EXIT_BAD_INPUT, "%s", error.text);
}

void preview_build_world(struct preview *preview)
{
    struct scenario *scenario = preview->scenario;
    preview->world = world_new(scenario);
    ARRAY_EACH (event, &scenario->events) {
        if (event->at > preview->at)
            break;
        world_advance(preview->world, event->at);
        world_apply_event(preview->world, event);
    }
    world_advance(preview->world, preview->at);
    if (preview->at > scenario->duration)
        ARRAY_PUSH(NULL, &scenario->warnings, text_copy("--at is after the end of the run"));
}

void preview_remark(const struct preview *preview)
{
    ARRAY_EACH (note, &preview->scenario->notes)
        terminal_say("note", *note);
    ARRAY_EACH (warning, &preview->scenario->warnings)
        terminal_say("warning", *warning);
}

void preview_free(struct preview *preview)
{
    if (preview->world)
        world_free(preview->world);
    if (preview->scenario)
        scenario_free(preview->scenario);
    words_free(&preview->sets);
}
