/* jansson keeps members in order, so the nth object of a walk opens at the text's nth brace. */
#include "emulator/load/import/json_line.h"

#include <stdbool.h>

static bool count_objects_before(json_t *value, const json_t *object, size_t *count)
{
    if (value == object)
        return true;
    *count += json_is_object(value);
    for (void *member = json_object_iter(value); member;
         member = json_object_iter_next(value, member))
        if (count_objects_before(json_object_iter_value(member), object, count))
            return true;
    for (size_t i = 0; i < json_array_size(value); i++)
        if (count_objects_before(json_array_get(value, i), object, count))
            return true;
    return false;
}

size_t json_line_of(const char *text, json_t *root, const json_t *object)
{
    size_t before = 0;
    if (!count_objects_before(root, object, &before))
        return 0;
    size_t line = 1;
    for (bool quoted = false; *text; text++) {
        if (*text == '\\')
            text++;
        else if (*text == '"')
            quoted = !quoted;
        else if (*text == '\n')
            line++;
        else if (*text == '{' && !quoted && before-- == 0)
            return line;
    }
    return 0;
}
