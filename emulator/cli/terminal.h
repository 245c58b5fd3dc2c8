/* Text on a terminal. */
#pragma once

#include <stdio.h>

#include "emulator/report/readable.h"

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
