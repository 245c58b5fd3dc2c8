/* Alters text by its numbers and lines, which random bytes would take long to do. */
#include <ctype.h>
#include <string.h>

#include "tests/fuzz/target.h"

/* Replaces `size` bytes at `at`, if the result fits. `text` may lie before `at` in the input. */
static void splice(struct mutation *mutation, size_t at, size_t size, const void *text,
                   size_t length)
{
    if (mutation->size - size + length > mutation->capacity)
        return;
    memmove(mutation->bytes + at + length, mutation->bytes + at + size, mutation->size - at - size);
    memcpy(mutation->bytes + at, text, length);
    mutation->size = mutation->size - size + length;
}

static bool in_number(const struct mutation *mutation, size_t at)
{
    return at < mutation->size && (isdigit(mutation->bytes[at]) || mutation->bytes[at] == '.');
}

static void replace_number(struct mutation *mutation)
{
    static const char *const extremes[] = {
        "0",
        "-0",
        "-1",
        "1",
        "2",
        "0.5",
        "255",
        "65535",
        "65536",
        "1e-9",
        "1e-300",
        "5e-324",
        "1e8",
        "-1e8",
        "1e9",
        "1e19",
        "1e308",
        "-1e308",
        "1e999",
        "2147483648",
        "4294967295",
        "nan",
        "inf",
        "null",
        "\"\"",
        "[]",
        "{}",
        "true",
        "9223372036854775807",
    };
    size_t start = rng_below(&mutation->rng, mutation->size);
    while (start < mutation->size && !isdigit(mutation->bytes[start]))
        start++;
    while (start && in_number(mutation, start - 1))
        start--;
    size_t end = start;
    while (in_number(mutation, end))
        end++;
    const char *text = extremes[rng_below(&mutation->rng, COUNT_OF(extremes))];
    splice(mutation, start, end - start, text, strlen(text));
}

static void repeat_or_remove_line(struct mutation *mutation)
{
    size_t start = rng_below(&mutation->rng, mutation->size), end = start;
    while (start && mutation->bytes[start - 1] != '\n')
        start--;
    while (end < mutation->size && mutation->bytes[end++] != '\n')
        continue;
    if (rng_below(&mutation->rng, 2))
        splice(mutation, end, 0, mutation->bytes + start, end - start);
    else
        splice(mutation, start, end - start, "", 0);
}

void mutate_text(struct mutation *mutation)
{
    uint64_t choice = rng_below(&mutation->rng, 6);
    if (choice < 2)
        replace_number(mutation);
    else if (choice == 2)
        repeat_or_remove_line(mutation);
    else
        mutation->size = mutation->scramble(mutation->bytes, mutation->size, mutation->capacity);
}
