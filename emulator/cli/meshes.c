/* hopyard ps and hopyard down */
#include <unistd.h>

#include "emulator/cli/command.h"
#include "emulator/cli/mesh_call.h"
#include "emulator/cli/terminal.h"
#include "emulator/live/registry.h"

#define BRIEF_PATIENCE (5 * SECOND)

static const struct usage ps_usage = {
    "hopyard ps [--json]", "Lists your meshes that are up. With --json, their nodes too.\n",
    json_flags, .least = 0, .most = 0};

static const struct usage down_usage = {
    "hopyard down NAME [--json]",
    "Ends a mesh and everything that runs in it, and writes its results. It prints what `run`\n"
    "would, and has the same exit status.\n",
    json_flags, .least = 1, .most = 1};

static json_t *describe_all(const word_array *names)
{
    json_t *meshes = json_array();
    ARRAY_EACH (name, names) {
        struct mesh_call call = {.name = *name, .patience = BRIEF_PATIENCE};
        int status =
            mesh_call_ask(&call, (struct letter){.body = json_pack("{ss}", "verb", "describe")});
        if (status == EXIT_OK)
            json_array_append(meshes, call.reply.body);
        else if (status == EXIT_HOST_FAILED)
            terminal_say("warning", call.error.text);
        mesh_call_close(&call);
    }
    return meshes;
}

static void print_mesh(json_t *mesh)
{
    const struct letter view = {.body = mesh};
    long long seconds = (long long)json_number_value(json_object_get(mesh, "time_s"));
    printf("%-16s %-10s %6" JSON_INTEGER_FORMAT " %3lld:%02lld:%02lld %8" JSON_INTEGER_FORMAT "  ",
           letter_text(&view, "name"), letter_text(&view, "protocol"),
           json_integer_value(json_object_get(mesh, "nodes")), seconds / 3600, seconds / 60 % 60,
           seconds % 60, json_integer_value(json_object_get(mesh, "pid")));
    terminal_put_text(stdout, letter_text(&view, "results"));
    puts(json_is_true(json_object_get(mesh, "paused")) ? " (paused)" : "");
}

int command_ps(int argc, char **argv)
{
    bool json = false;
    int status;
    if (!command_parse(&ps_usage, &json, argc, argv, &status))
        return status;
    word_array names = {0};
    struct error error;
    if (!registry_list(&names, &error))
        return command_fail(EXIT_BAD_INPUT, "%s", error.text);
    json_t *meshes = describe_all(&names);
    if (json)
        mesh_print_json(meshes);
    else
        printf("%-16s %-10s %6s %9s %8s  %s\n", "NAME", "PROTOCOL", "NODES", "TIME", "PID",
               "RESULTS");
    for (size_t i = 0; !json && i < json_array_size(meshes); i++)
        print_mesh(json_array_get(meshes, i));
    json_decref(meshes);
    words_free(&names);
    return EXIT_OK;
}

int command_down(int argc, char **argv)
{
    bool json = false;
    int status;
    if (!command_parse(&down_usage, &json, argc, argv, &status))
        return status;
    struct mesh_call call = {.name = argv[optind], .patience = BRIEF_PATIENCE};
    struct letter request = {
        json_pack("{ss sb}", "verb", "down", "json", json), {STDOUT_FILENO, STDERR_FILENO}, 2};
    status = mesh_call_ask(&call, request);
    call.patience = NEVER;
    if (call.timed_out) {
        terminal_say("note", "the mesh has not ended yet: it is busy, or stopped. Still waiting");
        status = mesh_call_await(&call);
    }
    if (mesh_call_report(&call, status) == EXIT_OK)
        status = mesh_call_take_status(&call);
    mesh_call_close(&call);
    return status;
}
