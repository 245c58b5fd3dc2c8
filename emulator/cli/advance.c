/* hopyard advance */
#include "emulator/cli/command.h"
#include "emulator/cli/mesh_call.h"
#include "emulator/model/scenario.h"

static const struct usage usage = {
    "hopyard advance NAME DURATION [--json]",
    "Runs a mesh that was brought up with --pause-at on for that long, and returns when it stands\n"
    "still again. Ctrl-C pauses it at once. --json describes it as ps does.\n",
    json_flags, .least = 2, .most = 2};

static void announce(const struct mesh_call *call)
{
    const json_t *mesh = call->reply.body;
    double seconds = json_number_value(json_object_get(mesh, "time_s"));
    if (json_is_true(json_object_get(mesh, "ended")))
        fprintf(stderr, "%s has ended, at %.15gs; see %s\n", call->name, seconds,
                letter_text(&call->reply, "results"));
    else
        fprintf(stderr, "%s stands still at %.15gs\n", call->name, seconds);
}

int command_advance(int argc, char **argv)
{
    bool json = false;
    int status;
    if (!command_parse(&usage, &json, argc, argv, &status))
        return status;
    double seconds;
    struct error error;
    if (!quantity_parse_within(QUANTITY_TIME, argv[optind + 1], 0, SCENARIO_SECONDS_MAX, &seconds,
                               &error))
        return command_fail(EXIT_BAD_INPUT, "the duration: %s", error.text);
    struct mesh_call call = {.name = argv[optind], .patience = NEVER};
    json_t *request = json_pack("{ss sI}", "verb", "advance", "duration_ns",
                                (json_int_t)nanos_from_seconds(seconds));
    status = mesh_call_report(&call, mesh_call_ask(&call, (struct letter){.body = request}));
    if (status == EXIT_OK && json)
        mesh_print_json(call.reply.body);
    if (status == EXIT_OK)
        announce(&call);
    if (json_object_get(call.reply.body, "failure"))
        status = command_fail(EXIT_HOST_FAILED, "%s", letter_text(&call.reply, "failure"));
    mesh_call_close(&call);
    return status;
}
