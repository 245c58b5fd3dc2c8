#include "emulator/load/commands.h"

#include <string.h>
#include <strings.h>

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

static bool is_command(const struct value *value)
{
    const char *key = value->key;
    if (!key || value->kind == VALUE_NULL)
        return false;
    if (has_step(key, "checks") || has_step(key, "daemons") || has_step(key, "wrap"))
        return true;
    return (has_step(key, "protocol") || has_step(key, "protocols")) && value->kind == VALUE_TEXT &&
           names_a_library(value->text);
}

const struct value *commands_find(const struct value *tree)
{
    if (!tree || is_command(tree))
        return tree;
    ARRAY_EACH (item, &tree->items) {
        const struct value *found = commands_find(*item);
        if (found)
            return found;
    }
    return NULL;
}

bool commands_check(const struct value *tree, struct error *error)
{
    const struct origin *origin = tree->place.origin;
    const struct value *command = origin->not_yaml ? commands_find(tree) : NULL;
    return !command ||
           value_fail(command, error,
                      "this runs a program, which only a file named .yaml or .yml may ask for; "
                      "if you trust %.200s%s, rename it",
                      origin->not_yaml,
                      origin->not_yaml == origin->name ? "" : ", which leads here");
}
