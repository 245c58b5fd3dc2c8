/* A sweep's seeds: "1..30", "1,2,7..9", or a list of those. */
#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "emulator/sweep/plan.h"

static bool scan_number(const char **text, uint64_t *number)
{
    *text += strspn(*text, " ");
    if (!isdigit((unsigned char)**text))
        return false;
    char *end;
    errno = 0;
    *number = (uint64_t)strtoll(*text, &end, 10);
    *text = end + strspn(end, " ");
    return errno == 0;
}

static bool scan_range(const char **text, uint64_t *first, uint64_t *last)
{
    if (!scan_number(text, first))
        return false;
    *last = *first;
    if (strncmp(*text, "..", 2) != 0)
        return true;
    *text += 2;
    return scan_number(text, last) && *last >= *first;
}

static bool add_ranges(struct plan *plan, const struct value *value, struct error *error)
{
    if (!value_require(value, VALUE_TEXT, error))
        return false;
    for (const char *text = value->text;; text++) {
        uint64_t first, last;
        if (!scan_range(&text, &first, &last) || (*text && *text != ','))
            return value_fail(value, error,
                              "expected whole numbers and rising ranges, as in 1..30 or 1,2,7..9");
        if (last - first >= PLAN_RUNS_MAX - plan->seeds.count)
            return value_fail(value, error, "more than the limit of %d runs", PLAN_RUNS_MAX);
        for (uint64_t seed = first; seed <= last; seed++)
            ARRAY_PUSH(NULL, &plan->seeds, seed);
        if (!*text)
            return true;
    }
}

static int compare_seeds(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

bool seeds_read(struct plan *plan, const struct value *value, struct error *error)
{
    if (value->kind != VALUE_LIST && !add_ranges(plan, value, error))
        return false;
    ARRAY_EACH (item, &value->items)
        if (!add_ranges(plan, *item, error))
            return false;
    if (plan->seeds.count == 0)
        return value_fail(value, error, "the list is empty");
    uint64_t *seeds = plan->seeds.items;
    qsort(seeds, plan->seeds.count, sizeof *seeds, compare_seeds);
    for (size_t i = 1; i < plan->seeds.count; i++)
        if (seeds[i] == seeds[i - 1])
            return value_fail(value, error, "the seed %" PRIu64 " is given twice", seeds[i]);
    return true;
}
