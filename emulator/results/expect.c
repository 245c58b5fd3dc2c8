#include "emulator/results/expect.h"

#include <math.h>

bool expect_check_figure(const struct expectation *expectation, const json_t *summary,
                         struct error *error)
{
    const json_t *value = summary_find(summary, expectation->figure);
    if (json_is_number(value) || json_is_boolean(value) || json_is_null(value))
        return true;
    return error_set(error, "%s: \"%s\" is not a number in the summary of %s", expectation->place,
                     expectation->figure, json_string_value(summary_find(summary, "protocol")));
}

static bool compare(double actual, enum comparison comparison, double wanted)
{
    switch (comparison) {
    case COMPARE_LESS:
        return actual < wanted;
    case COMPARE_AT_MOST:
        return actual <= wanted;
    case COMPARE_EQUAL:
        return actual == wanted;
    case COMPARE_UNEQUAL:
        return actual != wanted;
    case COMPARE_AT_LEAST:
        return actual >= wanted;
    case COMPARE_GREATER:
        return actual > wanted;
    }
    return false;
}

bool expect_holds(const struct expectation *expectation, const json_t *summary, struct error *error)
{
    double actual = summary_number(summary, expectation->figure);
    if (isnan(actual))
        return error_set(error, "%s: expected %s, but it is null", expectation->place,
                         expectation->text);
    return compare(actual, expectation->comparison, expectation->value) ||
           error_set(error, "%s: expected %s, but it is %.12g", expectation->place,
                     expectation->text, actual);
}
