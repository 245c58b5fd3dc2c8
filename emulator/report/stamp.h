/*
 * A file outside any result folder has no manifest, so it ends with a checksum of itself. That
 * shows whether someone has edited it since.
 */
#pragma once

#include <stdbool.h>
#include <stdio.h>

struct stamped {
    FILE *stream; /* what is written here goes to `target` */
    FILE *target;
    unsigned long sum;
};

void stamp_begin(struct stamped *stamped, FILE *target);

/* Writes the stamp and then `tail`, which may only close a comment, a string or an object. */
void stamp_end(struct stamped *stamped, const char *tail);

/* Whether the file has a stamp, and has changed since it got it. */
bool stamp_is_broken(const char *path);
