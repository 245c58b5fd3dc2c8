/* The keys under `import` that say how its files are read. */
#include <string.h>

#include "emulator/load/reader.h"

#define KIND_FIELDS                          \
    {.key = "mobility"}, {.key = "traffic"}, \
    {                                        \
        .key = "graph"                       \
    }

static const struct field import_fields[] = {
    KIND_FIELDS,
    {.key = "zero-speed"},
    {.key = "encoding"},
    {0},
};

static const struct field encoding_fields[] = {KIND_FIELDS, {0}};

static const char *const zero_speeds[] = {[false] = "stop", [true] = "jump", NULL};

bool import_options_read(struct reader *reader, const struct value *map)
{
    struct import_options *options = &reader->scenario->source->import_options;
    if (!map)
        return true;
    if (!fields_read(import_fields, map, NULL, reader->error))
        return false;
    const struct value *zero_speed = value_get(map, "zero-speed");
    int jumps = zero_speed ? field_read_choice(zero_speed, zero_speeds, reader->error) : false;
    options->zero_speed_jumps = jumps > 0;
    return jumps >= 0;
}

/* A file that is given by itself has the entry that no other file has. */
static const struct value *encoding_of(const struct value *map, const struct value *entries,
                                       enum import_kind kind)
{
    if (kind != IMPORT_NONE)
        return value_get(entries, imports_key(kind));
    ARRAY_EACH (entry, &entries->items)
        if (!value_get(map, (*entry)->key))
            return value_get(entries, (*entry)->key);
    return NULL;
}

bool import_options_read_encoding(struct reader *reader, const struct value *map,
                                  enum import_kind kind, struct import_options *options)
{
    const struct value *name = value_get(map, "encoding");
    if (name && name->kind == VALUE_MAP) {
        if (!fields_read(encoding_fields, name, NULL, reader->error))
            return false;
        name = encoding_of(map, name, kind);
    }
    if (!name)
        return true;
    if (!value_require(name, VALUE_TEXT, reader->error))
        return false;
    if (!text_is_plain_name(name->text, IMPORT_ENCODING_MAX - 1))
        return value_fail(name, reader->error, "expected a name such as UTF-16 or CP1252");
    snprintf(options->encoding, sizeof options->encoding, "%s", name->text);
    return true;
}

static void write_encodings(const struct scenario_source *source, struct writer *writer)
{
    bool begun = false;
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++) {
        if (!*source->files[kind].encoding)
            continue;
        if (!begun)
            writer_begin_map(writer, "encoding", LAYOUT_INLINE);
        begun = true;
        writer_text(writer, imports_key(kind), source->files[kind].encoding);
    }
    if (begun)
        writer_end_map(writer);
}

void import_options_write_zero_speed(const struct scenario_source *source, struct writer *writer)
{
    writer_text(writer, "zero-speed", zero_speeds[source->import_options.zero_speed_jumps]);
}

void import_options_write(const struct scenario_source *source, struct writer *writer)
{
    write_encodings(source, writer);
}
