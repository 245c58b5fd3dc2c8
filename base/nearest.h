/* Guessing which name a mistake was meant to be. */
#pragma once

#include "base/base.h"

/* Start as {.word = MISTAKE}, and offer each known name. */
struct nearest {
    const char *word;
    const char *name; /* the best so far; NULL until one is offered */
    size_t distance;
    char known[240]; /* the names offered, separated by commas, while they fit */
    bool too_many;
};

void nearest_offer(struct nearest *nearest, const char *name);

struct hint {
    char text[400];
};

/* The end of a message about an unknown name: the nearest one, and all when they are few. */
struct hint nearest_hint(const struct nearest *nearest);
