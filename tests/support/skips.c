/* Criterion leaves skipped tests out of its report unless it is verbose. This names them. */
#include <criterion/criterion.h>
#include <criterion/hooks.h>
#include <criterion/options.h>
#include <criterion/stats.h>
#include <stdio.h>

ReportHook(POST_ALL)(struct criterion_global_stats *stats)
{
    for (const struct criterion_suite_stats *suite = stats->suites; suite; suite = suite->next)
        for (const struct criterion_test_stats *test = suite->tests; test; test = test->next)
            /* A test that a filter left out has no message. */
            if (test->test_status == CR_STATUS_SKIPPED &&
                (test->message || !criterion_options.pattern))
                fprintf(stderr, "[SKIP] %s::%s: %s\n", test->test->category, test->test->name,
                        test->message ? test->message : "no reason is given");
}
