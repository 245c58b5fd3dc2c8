/* The `expect` key: lines such as "data.delivery_ratio >= 0.95". */
#include <string.h>

#include "emulator/scenario/reader.h"
#include "emulator/util/text.h"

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
    if (!parse_comparison(rest, &expectation, reader->error))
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
