/* Text for people: emphasis, and numbers at a readable size. */
#pragma once

#include <stdio.h>

#include "base/base.h"

enum style {
    STYLE_PLAIN,
    STYLE_BOLD,
    STYLE_ALARM,
};

/* Whether the stream can be redrawn in place. */
bool terminal_is_live(FILE *stream);

/* The escape sequence; empty off a terminal, and under NO_COLOR. */
const char *terminal_style(FILE *stream, enum style style);

/* Prints users' text with its control characters replaced, so that it cannot steer the terminal. */
void terminal_put_text(FILE *stream, const char *text);

/* Prints "KIND: TEXT" on standard error, likewise. */
void terminal_say(const char *kind, const char *text);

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
