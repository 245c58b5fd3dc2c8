/* Writes YAML. The first failure sticks, and writer_close reports it. */
#pragma once

#include <stdio.h>
#include <yaml.h>

#include "base/quantity.h"

struct writer {
    yaml_emitter_t yaml;
    bool failed;
};

enum layout {
    LAYOUT_BLOCK, /* an item a line */
    LAYOUT_INLINE,
};

void writer_open(struct writer *writer, FILE *stream);
bool writer_close(struct writer *writer);

/* In each of these, `key` is NULL outside a mapping. */
void writer_begin_map(struct writer *writer, const char *key, enum layout layout);
void writer_begin_list(struct writer *writer, const char *key, enum layout layout);
void writer_text(struct writer *writer, const char *key, const char *text);
void writer_quantity(struct writer *writer, const char *key, enum quantity kind, double value);

void writer_end_map(struct writer *writer);
void writer_end_list(struct writer *writer);
