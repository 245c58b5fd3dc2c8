/* Owned strings, to be freed with memory_free. */
#pragma once

#include "base/array.h"

char *text_copy(const char *text);
PRINTF_LIKE(1) char *text_format(const char *format, ...);
PRINTF_LIKE(2) void text_append(char **text, const char *format, ...);

static inline const char *plural(size_t count)
{
    return count == 1 ? "" : "s";
}

struct replacement {
    const char *from, *to;
};

/* What is put in is not searched again. */
char *text_replace(const char *text, const struct replacement *replacements, size_t count);

/* The path as seen from the root, with no slash at its end. "" is the working folder. */
char *text_absolute_path(const char *path);

/* A node's name for use in a path. One that is unsafe is mended, and gets `number` to stay unique.
 */
char *text_file_stem(const char *name, size_t number);

/* The rule, as part of a format that is given the length. */
#define PLAIN_NAME_RULE "up to %d letters, digits, dots, - and _, the first a letter or digit"
bool text_is_plain_name(const char *name, size_t length_max);

typedef ARRAY(char *) word_array;

void words_free(word_array *words);
bool words_have(const word_array *words, const char *word);

/* With spaces between them. NULL ends `words`. */
char *words_join(char *const *words);
