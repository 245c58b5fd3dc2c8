/* The `expect` key: lines such as "data.delivery_ratio >= 0.95 for flow 2 during 30s..60s". */
#include <string.h>

#include "base/text.h"
#include "emulator/load/reader.h"

static const struct {
    const char *sign;
    enum comparison comparison;
} comparisons[] = {
    {"<=", COMPARE_AT_MOST}, {">=", COMPARE_AT_LEAST}, {"==", COMPARE_EQUAL},
    {"!=", COMPARE_UNEQUAL}, {"<", COMPARE_LESS},      {">", COMPARE_GREATER},
    {"=", COMPARE_EQUAL},
};

static const char figure_letters[] =
    "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-";

static bool parse_comparison(const char *text, struct expectation *expectation, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(comparisons); i++) {
        size_t length = strlen(comparisons[i].sign);
        if (strncmp(text, comparisons[i].sign, length) != 0)
            continue;
        expectation->comparison = comparisons[i].comparison;
        const char *number = text + length + strspn(text + length, " \t");
        enum quantity kind = strchr(number, '%') ? QUANTITY_SHARE : QUANTITY_NUMBER;
        return quantity_parse(QUANTITY_FLAG, number, &expectation->value, error) ||
               quantity_parse(kind, number, &expectation->value, error);
    }
    return error_set(error, "expected one of < <= == != >= > after the figure, as in "
                            "data.delivery_ratio >= 0.95");
}

static bool parse_edge(const char *text, nanos *edge, struct error *error)
{
    double seconds;
    text += strspn(text, " \t");
    if (!*text)
        return true;
    if (!quantity_parse_within(QUANTITY_TIME, text, 0, SCENARIO_SECONDS_MAX, &seconds, error))
        return false;
    *edge = nanos_from_seconds(seconds);
    return true;
}

static bool parse_window(struct reader *reader, struct place place, char *text, struct scope *scope)
{
    struct error *error = reader->error;
    char *dots = strstr(text, "..");
    if (!dots)
        return error_set(error, "expected a window, as in during 30s..60s, or during 30s..");
    *dots = '\0';
    const char *end = dots + 2;
    if (!parse_edge(text, &scope->from, error) || !parse_edge(end, &scope->until, error))
        return false;
    /* Unlike in a range of values, a unit at the end, of minutes or hours, is the end's alone. */
    if (scope->from > 0 && !strpbrk(text, "smhSMH") &&
        (strcasestr(end, "min") || strpbrk(end, "hH")))
        reader_warn(reader, place, "this window starts at %s; give each end its own unit",
                    quantity_format(QUANTITY_TIME, nanos_to_seconds(scope->from)).text);
    return scope->from < scope->until || error_set(error, "the window must end after it starts");
}

static bool parse_flow(const char *text, struct scope *scope, struct error *error)
{
    double flow;
    text += strspn(text, " \t");
    if (strncmp(text, "flow ", strlen("flow ")) != 0)
        return error_set(error, "expected a flow's number, as in for flow 0");
    if (!quantity_parse_within(QUANTITY_INTEGER, text + strlen("flow "), 0, SCENARIO_FLOWS_MAX,
                               &flow, error))
        return false;
    scope->flow = (uint32_t)flow;
    return true;
}

/* Ends `text` before the keyword, and returns what follows it; NULL if it is not there. */
static char *split_at(char *text, const char *keyword)
{
    char *found = strstr(text, keyword);
    if (!found)
        return NULL;
    *found = '\0';
    return found + strlen(keyword);
}

/* The two clauses may come in either order. */
static bool parse_condition(struct reader *reader, struct place place, const char *text,
                            struct expectation *expectation)
{
    struct error *error = reader->error;
    char *comparison = text_copy(text);
    char *window = split_at(comparison, " during");
    char *flow = split_at(comparison, " for");
    if (window && !flow)
        flow = split_at(window, " for");
    expectation->scope = SCOPE_WHOLE_RUN;
    bool ok = parse_comparison(comparison, expectation, error) &&
              (!window || parse_window(reader, place, window, &expectation->scope)) &&
              (!flow || parse_flow(flow, &expectation->scope, error));
    memory_free(comparison);
    return ok;
}

static bool read_expectation(struct reader *reader, struct value *value)
{
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    const char *figure = value->text + strspn(value->text, " \t");
    size_t length = strspn(figure, figure_letters);
    if (length == 0)
        return value_fail(value, reader->error,
                          "expected a figure first, as in data.delivery_ratio >= 0.95");
    struct expectation expectation;
    const char *rest = figure + length + strspn(figure + length, " \t");
    if (!parse_condition(reader, value->place, rest, &expectation))
        return value_blame(value, reader->error);
    expectation.text = text_copy(value->text);
    expectation.place = text_copy(place_format(value->place).text);
    expectation.figure = text_format("%.*s", (int)length, figure);
    ARRAY_PUSH(NULL, &reader->scenario->expectations, expectation);
    return true;
}

bool expectations_read(struct reader *reader, const struct value *value)
{
    return reader_each(reader, value, read_expectation);
}

void expectations_write(const struct scenario *scenario, struct writer *writer)
{
    if (scenario->expectations.count == 0)
        return;
    writer_begin_list(writer, "expect", LAYOUT_BLOCK);
    ARRAY_EACH (expectation, &scenario->expectations)
        writer_text(writer, NULL, expectation->text);
    writer_end_list(writer);
}
