#include "node/core/option.h"

#include <assert.h>
#include <string.h>

const struct option_spec *option_find(const struct option_spec *table, const char *name)
{
    for (; table->name; table++)
        if (strcmp(table->name, name) == 0)
            return table;
    return NULL;
}

void option_set_defaults(const struct option_spec *table, void *config)
{
    for (; table->name; table++) {
        struct error error;
        UNUSED bool valid = option_set(table, config, table->fallback, &error);
        assert(valid);
    }
}

bool option_set(const struct option_spec *option, void *config, const char *text,
                struct error *error)
{
    double value;
    if (!quantity_parse_within(option->kind, text, option->low, option->high, &value, error))
        return false;
    void *field = (char *)config + option->offset;
    if (option->kind == QUANTITY_TIME)
        *(nanos *)field = nanos_from_seconds(value);
    else if (option->kind == QUANTITY_FLAG || option->kind == QUANTITY_CLUSTERING)
        *(bool *)field = value != 0;
    else if (option->kind == QUANTITY_INTEGER || option->kind == QUANTITY_BYTES)
        *(int *)field = (int)value;
    else
        *(double *)field = value;
    return true;
}

struct quantity_text option_format(const struct option_spec *option, const void *config)
{
    const void *field = (const char *)config + option->offset;
    double value;
    if (option->kind == QUANTITY_TIME)
        value = nanos_to_seconds(*(const nanos *)field);
    else if (option->kind == QUANTITY_FLAG || option->kind == QUANTITY_CLUSTERING)
        value = *(const bool *)field;
    else if (option->kind == QUANTITY_INTEGER || option->kind == QUANTITY_BYTES)
        value = *(const int *)field;
    else
        value = *(const double *)field;
    return quantity_format(option->kind, value);
}
