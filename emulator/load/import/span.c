#include "emulator/load/import/span.h"

#include <math.h>
#include <stdlib.h>

#include "base/utf8.h"

enum {
    EXACT_DIGITS_MAX = 15, /* a double holds any such integer, and any such power of ten */
    NUMBER_LENGTH_MAX = 400,
};

bool span_has_any(struct span span, const char *characters)
{
    for (; *characters; characters++)
        if (memchr(span.start, *characters, span.length))
            return true;
    return false;
}

static const char *skip_spaces(const char *at, const char *end)
{
    while (at < end && space_length(at))
        at += space_length(at);
    return at;
}

struct span span_trim(struct span span)
{
    const char *start = skip_spaces(span.start, span_end(span));
    const char *end = span_end(span);
    while (end > start) {
        const char *last = end - 1;
        while (last > start && utf8_is_continuation(*last))
            last--;
        if (!space_length(last))
            break;
        end = last;
    }
    return span_between(start, end);
}

bool span_take_line(const char **cursor, struct span *line)
{
    if (!**cursor)
        return false;
    const char *end = strchrnul(*cursor, '\n');
    *line = span_between(*cursor, end);
    *cursor = end + (*end == '\n');
    return true;
}

bool span_take_word(struct span *rest, struct span *word)
{
    const char *end = span_end(*rest);
    const char *start = skip_spaces(rest->start, end);
    const char *at = start;
    while (at < end && !space_length(at))
        at++;
    *word = span_between(start, at);
    *rest = span_between(at, end);
    return word->length > 0;
}

/* One exact division rounds as strtod does, in a fraction of its time. */
static bool read_short_decimal(struct span span, double *value)
{
    bool negative = span.start[0] == '-';
    bool after_point = false;
    uint64_t digits = 0;
    uint64_t divisor = 1;
    int count = 0;
    for (size_t i = negative; i < span.length; i++) {
        char c = span.start[i];
        if (c == '.' && !after_point) {
            after_point = true;
            continue;
        }
        if (c < '0' || c > '9' || ++count > EXACT_DIGITS_MAX)
            return false;
        digits = digits * 10 + (uint64_t)(c - '0');
        divisor *= after_point ? 10 : 1;
    }
    *value = (negative ? -(double)digits : (double)digits) / (double)divisor;
    return count > 0;
}

bool span_to_number(struct span span, double *value)
{
    if (span.length == 0)
        return false;
    if (read_short_decimal(span, value))
        return true;
    char text[NUMBER_LENGTH_MAX];
    if (!span_to_text(span, text, sizeof text) || text[strspn(text, "0123456789.+-eE")])
        return false;
    char *end;
    *value = strtod(text, &end);
    return !*end && isfinite(*value);
}

bool span_to_text(struct span span, char *text, size_t size)
{
    if (span.length >= size)
        return false;
    memcpy(text, span.start, span.length);
    text[span.length] = '\0';
    return true;
}

struct excerpt span_excerpt(struct span span)
{
    struct excerpt excerpt = {0};
    size_t length = utf8_fit(span.start, span.length, sizeof excerpt.text - sizeof "...");
    for (size_t i = 0; i < length; i++)
        excerpt.text[i] = (unsigned char)span.start[i] < ' ' ? ' ' : span.start[i];
    for (size_t i = 0; !utf8_is_valid(span.start, length) && i < length; i++)
        excerpt.text[i] = excerpt.text[i] & 0x80 ? '?' : excerpt.text[i];
    if (length < span.length)
        memcpy(excerpt.text + length, "...", sizeof "...");
    return excerpt;
}
