/* Numbers distinct texts from 0, in the order in which they are first met. It keeps copies. */
#pragma once

#include "base/map.h"
#include "base/text.h"

#define NO_NAME UINT32_MAX

struct names {
    word_array texts;   /* by number */
    struct map numbers; /* by hash */
};

void names_init(struct names *names);
void names_free(struct names *names);

uint32_t names_find(const struct names *names, const char *text); /* or NO_NAME */

/* The text's number, which is the former count if it is new. */
uint32_t names_add(struct names *names, const char *text);

/* The same two, for the first `length` bytes of a text. */
uint32_t names_find_part(const struct names *names, const char *text, size_t length);
uint32_t names_add_part(struct names *names, const char *text, size_t length);
