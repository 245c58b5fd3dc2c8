#include "emulator/cli/preview.h"

#include "emulator/cli/run_options.h"
#include "emulator/cli/terminal.h"
#include "emulator/load/load.h"

static bool take_time(void *field, const char *text, struct error *error)
{
    struct preview *preview = field;
    double seconds;
    if (!quantity_parse_within(QUANTITY_TIME, text, 0, SCENARIO_SECONDS_MAX, &seconds, error))
        return false;
    preview->at = nanos_from_seconds(seconds);
    preview->at_given = true;
    return true;
}

const struct flag preview_flags[] = {
    {"at", 0, "TIME", "the network at this time, after its events (default 0)", .take = take_time},
    {.table = setting_flags, .offset = offsetof(struct preview, sets)},
    {0},
};

int preview_load(struct preview *preview, const char *source)
{
    struct error error;
    preview->source = source;
    struct scenario_request request = {.source = source,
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
