#include "tests/support/sweeps.h"

#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "base/array.h"

struct command *sweeps_expect(int status, struct command *command)
{
    return command_expect(command, status, "");
}

/* Leaves `text` at the comma or line feed that follows. */
static json_t *read_cell(const char **text)
{
    ARRAY(char) cell = {0};
    const char *at = *text;
    for (bool quoted = false; *at && (quoted || (*at != ',' && *at != '\n')); at++) {
        if (*at != '"' || (quoted && at[1] == '"' && ++at))
            ARRAY_PUSH(NULL, &cell, *at);
        else
            quoted = !quoted;
    }
    *text = at;
    json_t *value = json_stringn(cell.count ? cell.items : "", cell.count);
    ARRAY_FREE(&cell);
    return value;
}

json_t *sweeps_read_csv(const char *name)
{
    const char *text = scratch_read(name);
    json_t *heading = scratch_parse_json("[]"), *rows = scratch_parse_json("[]");
    do
        json_array_append_new(heading, read_cell(&text));
    while (*text++ == ',');
    while (*text) {
        json_t *row = json_object();
        json_array_append_new(rows, row);
        for (size_t i = 0; i < json_array_size(heading); i++) {
            json_object_set_new(row, json_string_value(json_array_get(heading, i)),
                                read_cell(&text));
            cr_assert_eq(*text++, i + 1 < json_array_size(heading) ? ',' : '\n', "%s is ragged",
                         name);
        }
        cr_assert_eq(json_object_size(row), json_array_size(heading), "%s repeats a column", name);
    }
    return rows;
}

const char *sweeps_cell(json_t *rows, size_t row, const char *column)
{
    const char *cell = json_string_value(json_object_get(json_array_get(rows, row), column));
    cr_assert(cell, "there is no %s in row %zu", column, row);
    return cell;
}

double sweeps_number(json_t *rows, size_t row, const char *column)
{
    const char *cell = sweeps_cell(rows, row, column);
    return *cell ? strtod(cell, NULL) : NAN;
}

void sweeps_expect_same(const char *folder, const char *other)
{
    static const char *const names[] = {"sweep.csv", "differences.csv", "report.html"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        cr_expect(strcmp(scratch_read(scratch_format("%s/%s", folder, names[i])),
                         scratch_read(scratch_format("%s/%s", other, names[i]))) == 0,
                  "%s differs between %s and %s", names[i], folder, other);
}

const char *sweeps_shell(const char *script)
{
    return sweeps_expect(0, command_execute(ARGUMENTS("sh", "-ec", script)))->out;
}
