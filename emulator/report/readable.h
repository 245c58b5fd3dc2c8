/* Text for people: numbers at a readable size, and users' words made harmless. */
#pragma once

#include "base/base.h"

/* A control character is replaced, so that it cannot steer a terminal. */
char readable_letter(char letter);

/* As one word of a POSIX shell. Free it with memory_free. */
char *readable_quote(const char *word);

enum figure_unit {
    FIGURE_COUNT,
    FIGURE_REAL,
    FIGURE_SHARE,
    FIGURE_BYTES,
    FIGURE_BIT_RATE,
    FIGURE_MILLISECONDS,
    FIGURE_SECONDS,
    FIGURE_FLAG,
};

struct figure_text {
    char text[32];
};

/* NAN is "-". A share short of 1 is never rounded up to 100%. */
struct figure_text figure_format(enum figure_unit unit, double value);
