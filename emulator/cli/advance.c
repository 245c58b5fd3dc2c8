/* hopyard advance */
#include "emulator/cli/command.h"
#include "emulator/cli/mesh_call.h"
#include "emulator/model/scenario.h"

static const struct usage usage = {
    "hopyard advance NAME DURATION [--json]",
    "Runs a mesh that was brought up with --pause-at on for that long, and returns when it stands\n"
    "still again. Ctrl-C pauses it at once. --json describes it as ps does.\n",
    json_flags, .least = 2, .most = 2};

/* A mesh that has ended replies again once its results are written, with the status of its run. */
static int conclude(struct mesh_call *call, bool json)
{
    json_t *mesh = json_incref(call->reply.body);
    bool ended = json_is_true(json_object_get(mesh, "ended"));
    int status = ended ? mesh_call_report(call, mesh_call_await(call)) : EXIT_OK;
    if (ended && status == EXIT_OK)
        status = mesh_call_take_status(call);
    if (json)
        mesh_print_json(mesh);
    double seconds = json_number_value(json_object_get(mesh, "time_s"));
    const char *results = json_string_value(json_object_get(mesh, "results"));
    const char *failure = json_string_value(json_object_get(mesh, "failure"));
    if (ended)
        fprintf(stderr, "%s has ended, at %.15gs; see %s\n", call->name, seconds, results);
    else
        fprintf(stderr, "%s stands still at %.15gs\n", call->name, seconds);
    if (status != EXIT_OK)
        command_fail(status, "%s", failure ? failure : "the run has failed; its mesh.log says why");
    json_decref(mesh);
    return status;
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
    if (status == EXIT_OK)
        status = conclude(&call, json);
    mesh_call_close(&call);
    return status;
}
