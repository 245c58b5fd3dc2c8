#include "emulator/results/expect.h"

#include <math.h>

#include "emulator/util/text.h"

bool expect_check_figures(const struct run *run, const json_t *summary, struct error *error)
{
    ARRAY_EACH (expectation, &run->scenario->expectations) {
        const json_t *value = summary_find(summary, expectation->figure);
        if (!json_is_number(value) && !json_is_boolean(value) && !json_is_null(value))
            return error_set(error, "%s: \"%s\" is not a number in the summary of %s",
                             expectation->place, expectation->figure, run->protocol->name);
    }
    return true;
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

static void judge(const struct expectation *expectation, const json_t *figures,
                  verdict_array *verdicts)
{
    double value = summary_number(figures, expectation->figure);
    char actual[32] = "null";
    if (!isnan(value))
        snprintf(actual, sizeof actual, "%.12g", value);
    bool holds = !isnan(value) && compare(value, expectation->comparison, expectation->value);
    char *message =
        text_format("%s: expected %s, but it is %s", expectation->place, expectation->text, actual);
    verdicts_add(verdicts, (struct verdict){holds ? VERDICT_PASSED : VERDICT_FAILED,
                                            expectation->text, holds ? NULL : message,
                                            .expected = expectation->text, .actual = actual});
    memory_free(message);
}

void expect_judge(const struct run *run, const json_t *summary, verdict_array *verdicts)
{
    ARRAY_EACH (expectation, &run->scenario->expectations)
        judge(expectation, summary, verdicts);
}
