#include "emulator/cli/json_text.h"

#include <string.h>

#include "base/text.h"
#include "emulator/cli/terminal.h"

enum {
    INDENT = 2,
    GUTTER = 2,
};

struct printer {
    FILE *stream;
    const json_t *names;
};

static char *format_value(const struct printer *printer, json_t *value);

/* Frees `text` and `part`. */
static char *append(char *text, const char *key, char *part)
{
    char *longer = text_format("%s%s%s%s%s", text, *text ? ", " : "", key, *key ? " " : "", part);
    memory_free(text);
    memory_free(part);
    return longer;
}

static char *format_members(const struct printer *printer, json_t *value)
{
    char *text = text_copy("");
    for (size_t i = 0; i < json_array_size(value); i++)
        text = append(text, "", format_value(printer, json_array_get(value, i)));
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
        text = append(text, json_object_iter_key(at),
                      format_value(printer, json_object_iter_value(at)));
    return *text ? text : append(text, "", text_copy("none"));
}

static char *format_value(const struct printer *printer, json_t *value)
{
    if (json_is_string(value)) {
        const char *text = json_string_value(value);
        const char *name = json_string_value(json_object_get(printer->names, text));
        return name ? text_format("%s (%s)", name, text) : text_copy(text);
    }
    if (json_is_integer(value))
        return text_format("%" JSON_INTEGER_FORMAT, json_integer_value(value));
    if (json_is_real(value))
        return text_format("%.6g", json_real_value(value));
    if (json_is_boolean(value))
        return text_copy(json_is_true(value) ? "yes" : "no");
    return !value || json_is_null(value) ? text_copy("-") : format_members(printer, value);
}

/* Each key that any row has, with the width of its column. */
static json_t *measure_columns(const struct printer *printer, json_t *rows)
{
    json_t *columns = json_object();
    for (size_t i = 0; i < json_array_size(rows); i++) {
        json_t *row = json_array_get(rows, i);
        for (void *at = json_object_iter(row); at; at = json_object_iter_next(row, at)) {
            const char *key = json_object_iter_key(at);
            char *cell = format_value(printer, json_object_iter_value(at));
            json_int_t width = (json_int_t)MAX(strlen(key), strlen(cell));
            if (width > json_integer_value(json_object_get(columns, key)))
                json_object_set_new(columns, key, json_integer(width));
            memory_free(cell);
        }
    }
    return columns;
}

/* A NULL row is the heading. */
static void print_row(const struct printer *printer, json_t *columns, const json_t *row, int indent)
{
    int padding = indent;
    for (void *at = json_object_iter(columns); at; at = json_object_iter_next(columns, at)) {
        const char *key = json_object_iter_key(at);
        char *cell = row ? format_value(printer, json_object_get(row, key)) : text_copy(key);
        fprintf(printer->stream, "%*s", padding, "");
        terminal_put_text(printer->stream, cell);
        padding = (int)json_integer_value(json_object_iter_value(at)) - (int)strlen(cell) + GUTTER;
        memory_free(cell);
    }
    fputc('\n', printer->stream);
}

static void print_table(const struct printer *printer, json_t *rows, int indent)
{
    json_t *columns = measure_columns(printer, rows);
    print_row(printer, columns, NULL, indent);
    for (size_t i = 0; i < json_array_size(rows); i++)
        print_row(printer, columns, json_array_get(rows, i), indent);
    json_decref(columns);
}

static void print_member(const struct printer *printer, const char *key, json_t *value, int indent)
{
    FILE *stream = printer->stream;
    fprintf(stream, "%*s%s%s:%s", indent, "", terminal_style(stream, STYLE_BOLD), key,
            terminal_style(stream, STYLE_PLAIN));
    if (json_object_size(value)) {
        fputc('\n', stream);
        for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at))
            print_member(printer, json_object_iter_key(at), json_object_iter_value(at),
                         indent + INDENT);
    } else if (json_is_object(json_array_get(value, 0))) {
        fputc('\n', stream);
        print_table(printer, value, indent + INDENT);
    } else {
        char *text = format_value(printer, value);
        fputc(' ', stream);
        terminal_put_text(stream, text);
        fputc('\n', stream);
        memory_free(text);
    }
}

void json_text_print(FILE *stream, const char *key, json_t *value, const json_t *names)
{
    print_member(&(struct printer){stream, names}, key, value, 0);
}
