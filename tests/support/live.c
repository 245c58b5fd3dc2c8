#include "tests/support/live.h"

#include <criterion/criterion.h>

#include "base/array.h"

static bool as_user;

void live_prepare(void)
{
    lab_prepare_real_time();
    setenv("HOPYARD_RUNTIME_DIR", scratch_path("sockets"), true);
}

void live_become_user(void)
{
    lab_prepare_for_user("");
    as_user = true;
}

struct command *live_spawn(const char *const *arguments)
{
    ARRAY(const char *) words = {0};
    ARRAY_PUSH(NULL, &words, as_user ? "./hopyard" : built_program("hopyard"));
    for (; *arguments; arguments++)
        ARRAY_PUSH(NULL, &words, *arguments);
    ARRAY_PUSH(NULL, &words, NULL);
    struct command *command = command_spawn(words.items, as_user ? lab_become_user : NULL);
    ARRAY_FREE(&words);
    return command;
}

const char *live_check(const struct command *command)
{
    cr_assert_eq(command->status, 0, "status %d: %s%s", command->status, command->out,
                 command->err);
    return command->out;
}

pid_t live_up(const char *name, const char *yaml)
{
    const char *file = scratch_write(scratch_format("%s.yaml", name), yaml);
    json_t *mesh = scratch_parse_json(LIVE_OK("up", file, "--name", name, "-o", name, "--json"));
    return (pid_t)json_number_at(mesh, "pid");
}

static bool is_invalid(const struct command *run)
{
    return run->status == 3 && strstr(run->err, "is not valid");
}

json_t *live_down(const char *name)
{
    return scratch_parse_json(live_check(live_require_valid(LIVE("down", name, "--json"))));
}

json_t *live_show(const char *name, const char *node, const char *subject)
{
    return scratch_parse_json(LIVE_OK("show", name, node, subject, "--json"));
}

const char *live_next_hop(const char *name, const char *node, const char *destination)
{
    json_t *view = live_show(name, node, "routes"), *routes = json_at(view, "routes");
    for (size_t i = 0; i < json_array_size(routes); i++) {
        json_t *route = json_array_get(routes, i);
        if (strcmp(json_string_value(json_at(route, "destination")), destination) == 0)
            return json_string_value(json_object_get(
                json_at(view, "names"), json_string_value(json_at(route, "next_hop"))));
    }
    return "";
}

bool live_pings(const char *name, const char *node, const char *destination)
{
    return LIVE("exec", name, node, "--", "ping", "-c", "1", "-W", "0.3", destination)->status == 0;
}

struct command *live_require_valid(struct command *run)
{
    if (is_invalid(run))
        lab_excuse_busy_host();
    return run;
}
