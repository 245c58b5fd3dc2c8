#include "emulator/report/expect.h"

#include <math.h>

#include "base/text.h"

static bool has_figure(const json_t *figures, const char *path)
{
    const json_t *value = summary_find(figures, path);
    return json_is_number(value) || json_is_boolean(value) || json_is_null(value);
}

static bool check_figure(const struct run *run, const json_t *summary,
                         const struct expectation *expectation, struct error *error)
{
    const struct scope *scope = &expectation->scope;
    if (!has_figure(summary, expectation->figure))
        return error_set(error, "\"%s\" is not a number in the summary of %s", expectation->figure,
                         run_protocol(run)->name);
    if (scope->flow != EVERY_FLOW && scope->flow >= run_flow_count(run))
        return error_set(error, "there is no flow %u: the scenario has %zu, counting from 0",
                         scope->flow, run_flow_count(run));
    if (scope_has_window(scope) && scope->from >= run_scenario(run)->duration)
        return error_set(
            error, "the window starts after the run, which lasts %s",
            quantity_format(QUANTITY_TIME, nanos_to_seconds(run_scenario(run)->duration)).text);
    json_t *part = summary_build_part(run, summary, scope);
    bool known = has_figure(part, expectation->figure);
    json_decref(part);
    return known || error_set(error, "%s is not known %s", expectation->figure,
                              scope->flow == EVERY_FLOW ? "over a time window"
                              : scope_has_window(scope) ? "for one flow over a time window"
                                                        : "for one flow");
}

bool expect_check_figures(const struct run *run, const json_t *summary, struct error *error)
{
    ARRAY_EACH (expectation, &run_scenario(run)->expectations)
        if (!check_figure(run, summary, expectation, error))
            return error_prefix(error, "%s", expectation->place);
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
    ARRAY_EACH (expectation, &run_scenario(run)->expectations) {
        json_t *part = summary_build_part(run, summary, &expectation->scope);
        judge(expectation, part, verdicts);
        json_decref(part);
    }
}
