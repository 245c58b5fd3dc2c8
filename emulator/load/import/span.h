/* A piece of a file's text. Parsers never copy or change the text, so recognisers share them. */
#pragma once

#include <string.h>
#include <strings.h>

#include "base/base.h"

struct span {
    const char *start;
    size_t length;
};

/* Text that is safe in a message: short, on one line, and cut between characters. */
struct excerpt {
    char text[72];
};

static inline struct span span_of(const char *text)
{
    return (struct span){text, strlen(text)};
}

static inline struct span span_between(const char *start, const char *end)
{
    return (struct span){start, (size_t)(end - start)};
}

static inline const char *span_end(struct span span)
{
    return span.start + span.length;
}

/*
 * The bytes of the space at `at`, or 0. No-break spaces count, and so does the byte-order mark that
 * joined files have in their middle. A line end does not.
 */
static inline size_t space_length(const char *at)
{
    if (*at == ' ' || *at == '\t' || *at == '\f' || *at == '\v')
        return 1;
    if (at[0] == '\xc2' && at[1] == '\xa0')
        return 2;
    if (at[0] == '\xef' && at[1] == '\xbb' && at[2] == '\xbf')
        return 3;
    return at[0] == '\xe2' && at[1] == '\x80' && at[2] == '\xaf' ? 3 : 0;
}

/* These two ignore letter case. */
static inline bool span_starts_with(struct span span, const char *prefix)
{
    size_t length = strlen(prefix);
    return span.length >= length && strncasecmp(span.start, prefix, length) == 0;
}

static inline bool span_is(struct span span, const char *word)
{
    return span.length == strlen(word) && span_starts_with(span, word);
}

bool span_has_any(struct span span, const char *characters);
struct span span_trim(struct span span);

/* The line at `*cursor`, without its end. False at the end of the text. */
bool span_take_line(const char **cursor, struct span *line);

/* Removes the first word from `rest`. False if there is none. */
bool span_take_word(struct span *rest, struct span *word);

/* A finite decimal number, with nothing around it. */
bool span_to_number(struct span span, double *value);

/* False if it does not fit, with its NUL, in `size` bytes. */
bool span_to_text(struct span span, char *text, size_t size);

struct excerpt span_excerpt(struct span span);
