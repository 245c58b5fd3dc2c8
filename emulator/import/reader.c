#include "emulator/import/reader.h"

#include <stdarg.h>
#include <stdio.h>

#include "emulator/util/text.h"

static char *locate(const struct reader *reader, const char *format, va_list arguments)
{
    struct error message;
    vsnprintf(message.text, sizeof message.text, format, arguments);
    if (reader->line)
        return text_format("%s:%zu: %s", reader->file->path, reader->line, message.text);
    return text_format("%s: %s", reader->file->path, message.text);
}

bool reader_fail(struct reader *reader, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *message = locate(reader, format, arguments);
    va_end(arguments);
    error_set(reader->error, "%s", message);
    memory_free(message);
    return false;
}

void reader_note(struct reader *reader, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    ARRAY_PUSH(NULL, &reader->import->notes, locate(reader, format, arguments));
    va_end(arguments);
}

void reader_warn(struct reader *reader, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    ARRAY_PUSH(NULL, &reader->import->warnings, locate(reader, format, arguments));
    va_end(arguments);
}

void reader_skip(struct reader *reader, struct span text)
{
    if (!reader->skipped_count) {
        reader->first_skipped_line = reader->line;
        reader->first_skipped = span_excerpt(span_trim(text));
    }
    reader->skipped_count += reader->line != reader->last_skipped_line;
    reader->last_skipped_line = reader->line;
}

bool reader_node(struct reader *reader, struct span id, uint32_t *node)
{
    *node = names_add(&reader->ids, id);
    if (*node < reader->import->nodes.count)
        return true;
    if (id.length == 0)
        return reader_fail(reader, "a node's id is empty");
    if (id.length > IMPORT_NAME_MAX)
        return reader_fail(reader, "the id \"%s\" is longer than the limit of %d bytes",
                           span_excerpt(id).text, IMPORT_NAME_MAX);
    if (*node == SCENARIO_NODES_MAX)
        return reader_fail(reader, "more than the limit of %d nodes", SCENARIO_NODES_MAX);
    ARRAY_PUSH(NULL, &reader->import->nodes,
               (struct scenario_node){.group = NO_GROUP, .cluster = NO_CLUSTER});
    return true;
}

bool reader_number(struct reader *reader, struct span text, const char *what, double *value)
{
    if (span_to_number(text, value))
        return true;
    if (text.length == 0)
        return reader_fail(reader, "%s is missing", what);
    return reader_fail(
        reader, "%s is \"%s\", which is not a finite number%s", what, span_excerpt(text).text,
        span_has_any(text, ",") ? " (write decimals with a point, and no commas)" : "");
}

bool reader_check_range(struct reader *reader, const char *what, double value, double low,
                        double high)
{
    if (value >= low && value <= high)
        return true;
    if (value < 0 && low >= 0)
        return reader_fail(reader, "%s is %.12g, but cannot be negative", what, value);
    return reader_fail(reader, "%s is %.12g, %s the limit of %.12g", what, value,
                       value < low ? "below" : "above", value < low ? low : high);
}

bool reader_number_within(struct reader *reader, struct span text, const char *what, double low,
                          double high, double *value)
{
    return reader_number(reader, text, what, value) &&
           reader_check_range(reader, what, *value, low, high);
}

bool reader_time(struct reader *reader, struct span text, nanos *time)
{
    double seconds;
    if (!reader_number_within(reader, text, "the time", 0, IMPORT_SECONDS_MAX, &seconds))
        return false;
    *time = nanos_from_seconds(seconds);
    return true;
}

bool reader_coordinate(struct reader *reader, struct span text, const char *axis, double *metres)
{
    return reader_number_within(reader, text, axis, -IMPORT_METRES_MAX, IMPORT_METRES_MAX, metres);
}
