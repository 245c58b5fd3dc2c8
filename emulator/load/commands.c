#include "emulator/load/commands.h"

#include <string.h>
#include <strings.h>

#include "node/core/protocol.h"

static bool ends_with(const char *text, const char *ending)
{
    size_t length = strlen(text);
    return length >= strlen(ending) && strcasecmp(text + length - strlen(ending), ending) == 0;
}

bool commands_allowed_in(const char *path)
{
    return ends_with(path, ".yaml") || ends_with(path, ".yml");
}

/* A sweep's keys are dotted paths. */
static bool has_step(const char *key, const char *step)
{
    size_t length = strlen(step);
    for (const char *at = key; (at = strstr(at, step)); at++)
        if ((at == key || at[-1] == '.') && (at[length] == '.' || !at[length]))
            return true;
    return false;
}

static bool names_a_library(const char *protocol)
{
    return strchr(protocol, '/') || ends_with(protocol, ".so");
}

static bool names_a_protocol(const struct value *value)
{
    return value->kind == VALUE_TEXT &&
           (has_step(value->key, "protocol") || has_step(value->key, "protocols"));
}

static bool is_command(const struct value *value)
{
    const char *key = value->key;
    return has_step(key, "checks") || has_step(key, "daemons") || has_step(key, "wrap") ||
           (names_a_protocol(value) && names_a_library(value->text));
}

static bool is_command_or_daemon(const struct value *value)
{
    return is_command(value) || (names_a_protocol(value) && !protocol_find(value->text));
}

static const struct value *find(const struct value *tree, bool (*matches)(const struct value *))
{
    if (!tree || (tree->key && tree->kind != VALUE_NULL && matches(tree)))
        return tree;
    ARRAY_EACH (item, &tree->items) {
        const struct value *found = find(*item, matches);
        if (found)
            return found;
    }
    return NULL;
}

bool commands_in_sweep(const struct value *sweep)
{
    return find(sweep, is_command_or_daemon);
}

bool commands_check(const struct value *tree, struct error *error)
{
    const struct origin *origin = tree->place.origin;
    const struct value *command = origin->not_yaml ? find(tree, is_command) : NULL;
    return !command ||
           value_fail(command, error,
                      "this runs a program, which only a file named .yaml or .yml may ask for; "
                      "if you trust %.200s%s, rename it",
                      origin->not_yaml,
                      origin->not_yaml == origin->name ? "" : ", which leads here");
}
