/* hopyard show */
#include <string.h>

#include "emulator/cli/command.h"
#include "emulator/cli/json_text.h"
#include "emulator/cli/mesh_call.h"
#include "emulator/cli/terminal.h"

static const struct usage usage = {
    "hopyard show NAME NODE routes|neighbours|state [--json]",
    "Shows what a node of a live mesh knows.\n\n"
    "  routes      the next hop for each destination\n"
    "  neighbours  those that the protocol knows of, and those that truly hear the node\n"
    "  state       the protocol's own view: its role, cluster, gateways, tables and counters\n",
    json_flags, .least = 3, .most = 3};

static const struct subject {
    const char *name;
    const char *keys[3];
    const char *if_unknown; /* about the first key, for a running node */
} subjects[] = {
    {"routes", {"routes"}, "this protocol keeps no table of routes; see its state"},
    {"neighbours", {"neighbours", "in_range"}, "someone else's daemon does not tell whom it knows"},
    {"state",
     {"state", "position", "counters"},
     "someone else's daemon does not tell its state; ask it with hopyard exec"},
};

static const struct subject *find_subject(const char *name)
{
    if (strcmp(name, "neighbors") == 0)
        name = "neighbours";
    for (size_t i = 0; i < COUNT_OF(subjects); i++)
        if (strcmp(subjects[i].name, name) == 0)
            return &subjects[i];
    return NULL;
}

static void print_view(const struct subject *subject, const struct letter *view)
{
    bool running = json_is_true(json_object_get(view->body, "running"));
    terminal_put_text(stdout, letter_text(view, "node"));
    printf(" (%s), %s, at %.1f s\n", letter_text(view, "address"),
           running ? letter_text(view, "protocol") : "stopped",
           json_number_value(json_object_get(view->body, "time_s")));
    for (size_t i = 0; i < COUNT_OF(subject->keys) && subject->keys[i]; i++) {
        json_t *value = json_object_get(view->body, subject->keys[i]);
        if (!json_is_null(value))
            json_text_print(stdout, subject->keys[i], value, json_object_get(view->body, "names"));
        else if (i == 0 && running)
            printf("%s: %s\n", subject->keys[i], subject->if_unknown);
    }
}

int command_show(int argc, char **argv)
{
    bool json = false;
    int status;
    if (!command_parse(&usage, &json, argc, argv, &status))
        return status;
    char **words = argv + optind;
    const struct subject *subject = find_subject(words[2]);
    if (!subject)
        return command_refuse_usage(&usage);
    struct mesh_call call = {.name = words[0], .patience = MESH_PATIENCE};
    json_t *request =
        json_pack("{ss ss ss}", "verb", "show", "node", words[1], "subject", subject->name);
    status = mesh_call_report(&call, mesh_call_ask(&call, (struct letter){.body = request}));
    if (status == EXIT_OK && json)
        mesh_print_json(call.reply.body);
    else if (status == EXIT_OK)
        print_view(subject, &call.reply);
    mesh_call_close(&call);
    return status;
}
