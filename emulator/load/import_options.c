/* The keys under `import` that say how its files are read. */
#include <ctype.h>
#include <string.h>

#include "emulator/load/reader.h"

enum {
    IMPORT_RULES = 2, /* today's: see import/format_1.h */
};

/* The kinds of file come last, as they are the keys under `encoding` and `rules` too. */
static const struct field import_fields[] = {
    {.key = "zero-speed"},
    {.key = "encoding"},
    {.key = "rules"},
    {.key = "columns"},
    {.key = "dates"},
    {.key = "time-unit"},
    {.key = "mobility"},
    {.key = "traffic"},
    {.key = "graph"},
    {.key = "contacts"},
    {0},
};

static const char *const zero_speeds[] = {[false] = "stop", [true] = "jump", NULL};

/* From DATES_DAY_FIRST on. */
static const char *const date_orders[] = {"day-first", "month-first", NULL};

/* The columns, in the order of enum import_column, and then other words for x and y in turn. */
static const struct field column_fields[] = {
    {.key = "time"},        {.key = "node"},      {.key = "x"},
    {.key = "y"},           {.key = "z"},         {.key = "date"},
    {.key = "north-south"}, {.key = "east-west"}, {.key = "fix"},
    {.key = "a"},           {.key = "b"},         {.key = "start"},
    {.key = "end"},         {.key = "longitude"}, {.key = "latitude"},
    {.key = "lon"},         {.key = "lat"},       {0},
};

static bool read_column(struct reader *reader, struct value *value)
{
    struct import_options *options = &reader->scenario->source->import_options;
    if (value->kind == VALUE_NULL)
        return true;
    size_t column = (size_t)(fields_find(column_fields, value->key) - column_fields);
    bool degrees = column >= COLUMN_COUNT;
    if (degrees)
        column = COLUMN_X + (column - COLUMN_COUNT) % 2;
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    if (!value->text[strspn(value->text, "0")] || strlen(value->text) >= IMPORT_HEADER_MAX)
        return value_fail(value, reader->error,
                          "expected a number from 1, or a header's text of under %d bytes",
                          IMPORT_HEADER_MAX);
    bool axis = column == COLUMN_X || column == COLUMN_Y;
    if (axis && (*options->columns[COLUMN_X] || *options->columns[COLUMN_Y]) &&
        (*options->columns[column] || degrees != options->degrees))
        return value_fail(value, reader->error, "give either x and y, or longitude and latitude");
    for (size_t other = 0; other < COLUMN_COUNT; other++)
        if ((other < COLUMN_A) == (column < COLUMN_A) &&
            !strcmp(options->columns[other], value->text))
            return value_fail(value, reader->error, "this is already the column of %s",
                              import_column_names[other]);
    options->degrees |= degrees;
    snprintf(options->columns[column], IMPORT_HEADER_MAX, "%s", value->text);
    return true;
}

/* "ms", or a length such as "20s". */
static bool read_time_unit(struct reader *reader, const struct value *value, double *seconds)
{
    if (!value)
        return true;
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    struct value one = *value;
    if (isalpha((unsigned char)*value->text))
        one.text = document_keep(&reader->document, text_format("1%s", value->text));
    return field_read_quantity(&one, QUANTITY_TIME, 1e-9, 86400, seconds, reader->error);
}

bool import_options_read(struct reader *reader, const struct value *map)
{
    struct import_options *options = &reader->scenario->source->import_options;
    if (!map)
        return true;
    const struct value *columns = value_get(map, "columns"), *dates = value_get(map, "dates");
    if (!fields_read(import_fields, map, NULL, reader->error) ||
        !read_time_unit(reader, value_get(map, "time-unit"), &options->time_unit_s) ||
        (columns && !fields_read(column_fields, columns, NULL, reader->error)) ||
        !reader_each_member(reader, columns, read_column))
        return false;
    int order = dates ? field_read_choice(dates, date_orders, reader->error) : 0;
    if (order < 0)
        return false;
    options->date_order = dates ? DATES_DAY_FIRST + order : DATES_UNKNOWN;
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
        if (!fields_read(fields_find(import_fields, "mobility"), name, NULL, reader->error))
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

bool import_options_read_rules(struct reader *reader, const struct value *map,
                               enum import_kind kind, bool is_copy, struct import_options *options)
{
    const struct value *all = value_get(map, "rules");
    if (all && !fields_read(fields_find(import_fields, "mobility"), all, NULL, reader->error))
        return false;
    const struct value *own = value_get(all, imports_key(kind));
    double rules = IMPORT_RULES;
    if (own && !field_read_quantity(own, QUANTITY_INTEGER, 1, IMPORT_RULES, &rules, reader->error))
        return false;
    options->format_1 = is_copy && rules < IMPORT_RULES;
    return true;
}

static void write_rules(const struct scenario_source *source, struct writer *writer)
{
    bool begun = false;
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++) {
        if (!source->files[kind].path || source->files[kind].format_1)
            continue;
        if (!begun)
            writer_begin_map(writer, "rules", LAYOUT_INLINE);
        begun = true;
        writer_quantity(writer, imports_key(kind), QUANTITY_INTEGER, IMPORT_RULES);
    }
    if (begun)
        writer_end_map(writer);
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

static void write_columns(const struct import_options *options, struct writer *writer)
{
    bool begun = false;
    for (size_t column = 0; column < COLUMN_COUNT; column++) {
        if (!*options->columns[column])
            continue;
        if (!begun)
            writer_begin_map(writer, "columns", LAYOUT_INLINE);
        begun = true;
        bool degrees = options->degrees && (column == COLUMN_X || column == COLUMN_Y);
        writer_text(writer, column_fields[degrees ? COLUMN_COUNT + column - COLUMN_X : column].key,
                    options->columns[column]);
    }
    if (begun)
        writer_end_map(writer);
}

void import_options_write(const struct scenario_source *source, struct writer *writer)
{
    const struct import_options *options = &source->import_options;
    write_rules(source, writer);
    write_encodings(source, writer);
    write_columns(options, writer);
    if (options->time_unit_s)
        writer_quantity(writer, "time-unit", QUANTITY_TIME, options->time_unit_s);
    if (options->date_order)
        writer_text(writer, "dates", date_orders[options->date_order - DATES_DAY_FIRST]);
}
