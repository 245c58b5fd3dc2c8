#include "emulator/load/import/importer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <utf8proc.h>

#include "base/text.h"
#include "emulator/load/import/format_1.h"

static char *locate(const struct importer *importer, const char *format, va_list arguments)
{
    struct error message;
    vsnprintf(message.text, sizeof message.text, format, arguments);
    if (importer->line)
        return text_format("%s:%zu: %s", importer->file->path, importer->line, message.text);
    return text_format("%s: %s", importer->file->path, message.text);
}

bool importer_fail(struct importer *importer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *message = locate(importer, format, arguments);
    va_end(arguments);
    error_set(importer->error, "%s", message);
    memory_free(message);
    return false;
}

void importer_note(struct importer *importer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    ARRAY_PUSH(NULL, &importer->import->notes, locate(importer, format, arguments));
    va_end(arguments);
}

void importer_warn(struct importer *importer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    ARRAY_PUSH(NULL, &importer->import->warnings, locate(importer, format, arguments));
    va_end(arguments);
}

bool importer_convert(struct importer *importer, const struct text_file **file,
                      struct text_file *copy)
{
    const struct import_options *options = importer->options;
    const struct text_file *original = *file;
    if (!*options->encoding && !options->format_1)
        return true;
    *file = copy;
    return *options->encoding
               ? text_file_convert(copy, original, options->encoding, importer->error)
               : format_1_convert(copy, original, importer->error);
}

bool importer_check_text(struct importer *importer, const struct text_file *file)
{
    size_t line = text_file_find_bad_line(file);
    return !line || error_set(importer->error, "%s:%zu: " NOT_UTF8 "%s", file->path, line,
                              strlen(file->text) < file->size ? " (it holds NUL bytes)" : "");
}

bool importer_open_companion(struct importer *importer, struct text_file *file, size_t size_max)
{
    struct text_file found;
    const struct text_file *text = &found;
    *file = (struct text_file){0};
    if (!text_file_read(&found, importer->import->companion, size_max, importer->error))
        return false;
    bool ok = importer_convert(importer, &text, file) && importer_check_text(importer, text) &&
              (text == file || text_file_decode(file, found.path, found.text, found.size, size_max,
                                                importer->error));
    importer->import->companion_bytes = text_file_keep_bytes(&found);
    if (!ok)
        text_file_free(file);
    return ok;
}

void importer_skip(struct importer *importer, struct span text)
{
    if (!importer->skipped_count) {
        importer->first_skipped_line = importer->line;
        importer->first_skipped = span_excerpt(span_trim(text));
    }
    importer->skipped_count += importer->line != importer->last_skipped_line;
    importer->last_skipped_line = importer->line;
}

static bool is_ascii(struct span text)
{
    for (size_t i = 0; i < text.length; i++)
        if (text.start[i] & 0x80)
            return false;
    return true;
}

/* A letter and its accent may be saved as one character or as two. NO_NAME if it is not UTF-8. */
static uint32_t add_form(struct importer *importer, struct span id)
{
    if (is_ascii(id))
        return names_add_part(&importer->forms, id.start, id.length);
    utf8proc_uint8_t *form;
    if (utf8proc_map((const utf8proc_uint8_t *)id.start, (utf8proc_ssize_t)id.length, &form,
                     UTF8PROC_STABLE | UTF8PROC_COMPOSE) < 0)
        return NO_NAME;
    uint32_t number = names_add(&importer->forms, (const char *)form);
    free(form);
    return number;
}

bool importer_node(struct importer *importer, struct span id, uint32_t *node)
{
    if (id.length == 0)
        return importer_fail(importer, "a node's id is empty");
    if (id.length > IMPORT_NAME_MAX)
        return importer_fail(importer, "the id \"%s\" is longer than the limit of %d bytes",
                             span_excerpt(id).text, IMPORT_NAME_MAX);
    *node = add_form(importer, id);
    if (*node < importer->import->nodes.count)
        return true;
    if (*node == NO_NAME) /* after a # that began no comment */
        return importer_fail(importer, NOT_UTF8);
    if (*node == SCENARIO_NODES_MAX)
        return importer_fail(importer, "more than the limit of %d nodes", SCENARIO_NODES_MAX);
    names_add_part(&importer->ids, id.start, id.length);
    ARRAY_PUSH(NULL, &importer->import->nodes,
               (struct scenario_node){.group = NO_GROUP, .cluster = NO_CLUSTER});
    return true;
}

bool importer_number(struct importer *importer, struct span text, const char *what, double *value)
{
    if (span_to_number(text, value))
        return true;
    if (text.length == 0)
        return importer_fail(importer, "%s is missing", what);
    return importer_fail(
        importer, "%s is \"%s\", which is not a finite number%s", what, span_excerpt(text).text,
        span_has_any(text, ",") ? " (write decimals with a point, and no commas)" : "");
}

bool importer_check_range(struct importer *importer, const char *what, double value, double low,
                          double high)
{
    if (value >= low && value <= high)
        return true;
    if (value < 0 && low >= 0)
        return importer_fail(importer, "%s is %.12g, but cannot be negative", what, value);
    return importer_fail(importer, "%s is %.12g, %s the limit of %.12g", what, value,
                         value < low ? "below" : "above", value < low ? low : high);
}

bool importer_number_within(struct importer *importer, struct span text, const char *what,
                            double low, double high, double *value)
{
    return importer_number(importer, text, what, value) &&
           importer_check_range(importer, what, *value, low, high);
}

bool importer_time(struct importer *importer, struct span text, nanos *time)
{
    double seconds;
    if (!importer_number_within(importer, text, "the time", 0, IMPORT_SECONDS_MAX, &seconds))
        return false;
    *time = nanos_from_seconds(seconds);
    return true;
}

bool importer_coordinate(struct importer *importer, struct span text, const char *axis,
                         double *metres)
{
    return importer_number_within(importer, text, axis, -METRES_MAX, METRES_MAX, metres);
}
