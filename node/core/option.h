/* A protocol's options, declared once in a table that drives parsing, help and result files. */
#pragma once

#include "base/quantity.h"

/*
 * The kind decides the field's type: QUANTITY_TIME is nanos, QUANTITY_FLAG and QUANTITY_CLUSTERING
 * are bool, QUANTITY_INTEGER and QUANTITY_BYTES are int, and all others are double.
 */
struct option_spec {
    const char *name; /* NULL ends a table */
    enum quantity kind;
    size_t offset;        /* in the protocol's configuration */
    const char *fallback; /* the default, as a user would write it */
    double low;           /* bounds; seconds for a time */
    double high;
    const char *help;
};

const struct option_spec *option_find(const struct option_spec *table, const char *name);
void option_set_defaults(const struct option_spec *table, void *config);
bool option_set(const struct option_spec *option, void *config, const char *text,
                struct error *error);
struct quantity_text option_format(const struct option_spec *option, const void *config);
