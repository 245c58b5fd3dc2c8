/* The `checks` key: commands that run in a node at a given time, and must succeed. */
#include <string.h>

#include "base/text.h"
#include "emulator/load/reader.h"

#define CHECK(member) offsetof(struct scenario_check, member)
#define USUAL_TIMEOUT (10 * SECOND)

enum {
    CHECKS_MAX = 10000,
    STATUS_MAX = 255,
};

static const struct field check_fields[] = {
    {.key = "name"},
    {"at", FIELD_NANOS, QUANTITY_TIME, CHECK(at), 0, SCENARIO_SECONDS_MAX},
    {.key = "node"},
    {.key = "exec"},
    {.key = "status"},
    {.key = "output"},
    {"timeout", FIELD_NANOS, QUANTITY_TIME, CHECK(timeout), 1e-3, SCENARIO_SECONDS_MAX},
    {0},
};

static bool read_text(struct reader *reader, const struct value *value, char **text)
{
    if (!value)
        return true;
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    *text = text_copy(value->text);
    return **text || value_fail(value, reader->error, "must not be empty");
}

static bool read_status(struct reader *reader, const struct value *value, int *status)
{
    double number = 0;
    if (value && value->kind == VALUE_TEXT && strcmp(value->text, "nonzero") == 0)
        number = CHECK_NONZERO;
    else if (value &&
             !field_read_quantity(value, QUANTITY_INTEGER, 0, STATUS_MAX, &number, reader->error))
        return value_fail(value, reader->error, "expected a number from 0 to %d, or nonzero",
                          STATUS_MAX);
    *status = (int)number;
    return true;
}

static char *make_title(const struct scenario *scenario, const struct scenario_check *check)
{
    char *title = text_format(
        "at %s in %s:", quantity_format(QUANTITY_TIME, nanos_to_seconds(check->at)).text,
        scenario->nodes.items[check->node].name);
    ARRAY_EACH (word, &check->command)
        text_append(&title, " %s", *word);
    return title;
}

static bool read_check(struct reader *reader, struct value *value)
{
    struct scenario *scenario = reader->scenario;
    struct error *error = reader->error;
    if (scenario->checks.count == CHECKS_MAX)
        return value_fail(value, error, "more than the limit of %d checks", CHECKS_MAX);
    ARRAY_PUSH(NULL, &scenario->checks,
               (struct scenario_check){.place = text_copy(place_format(value->place).text),
                                       .timeout = USUAL_TIMEOUT});
    struct scenario_check *check = &scenario->checks.items[scenario->checks.count - 1];
    if (!fields_read(check_fields, value, check, error) || !field_require(value, "at", error) ||
        !field_require(value, "node", error) || !field_require(value, "exec", error) ||
        !nodes_resolve(reader, value_get(value, "node"), &check->node) ||
        !command_read(reader, value_get(value, "exec"), &check->command) ||
        !read_status(reader, value_get(value, "status"), &check->status) ||
        !read_text(reader, value_get(value, "output"), &check->output) ||
        !read_text(reader, value_get(value, "name"), &check->title))
        return false;
    if (!check->title)
        check->title = make_title(scenario, check);
    if (check->at >= scenario->duration)
        reader_warn(reader, value->place,
                    "this check comes after the end of the run, and will fail");
    return true;
}

bool checks_read(struct reader *reader, const struct value *value)
{
    return reader_each(reader, value, read_check);
}

void checks_write(const struct scenario *scenario, struct writer *writer)
{
    if (scenario->checks.count == 0)
        return;
    writer_begin_list(writer, "checks", LAYOUT_BLOCK);
    ARRAY_EACH (check, &scenario->checks) {
        writer_begin_map(writer, NULL, LAYOUT_BLOCK);
        writer_text(writer, "name", check->title);
        writer_text(writer, "node", scenario->nodes.items[check->node].name);
        command_write(&check->command, "exec", writer);
        fields_write(check_fields, check, writer);
        if (check->status == CHECK_NONZERO)
            writer_text(writer, "status", "nonzero");
        else
            writer_quantity(writer, "status", QUANTITY_INTEGER, check->status);
        if (check->output)
            writer_text(writer, "output", check->output);
        writer_end_map(writer);
    }
    writer_end_list(writer);
}

void checks_free(struct scenario *scenario)
{
    ARRAY_EACH (check, &scenario->checks) {
        memory_free(check->title);
        memory_free(check->place);
        memory_free(check->output);
        words_free(&check->command);
    }
    ARRAY_FREE(&scenario->checks);
}
