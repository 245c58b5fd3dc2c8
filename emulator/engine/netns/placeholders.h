/*
 * What a node's commands and files may hold in braces. {name}, {address} and the like have one
 * value. {interfaces} and the like have any number, and what holds one is repeated for each.
 */
#pragma once

#include "emulator/model/scenario.h"

struct placeholders {
    const struct scenario *scenario;
    uint32_t node;
    const char *folder; /* the node's own */
};

/* Appends a word for each value, or one if it holds no list. */
void placeholders_fill_word(const struct placeholders *node, const char *word, word_array *words);

/* What is repeated is a line, with those below it that are indented further. Free the result. */
char *placeholders_fill_file(const struct placeholders *node, const char *text);
