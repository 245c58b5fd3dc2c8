/*
 * Which files may make Hopyard run a program. Nobody reads a graph or a trace as they would a
 * script, so only a file that is named as YAML may, and only if no other kind of file leads to it.
 */
#pragma once

#include "emulator/load/document.h"

bool commands_allowed_in(const char *path);

/* The first value in the tree that gives or changes a command, or NULL. */
const struct value *commands_find(const struct value *tree);

/* Refuses a file's tree that has commands, unless its origin may. */
bool commands_check(const struct value *tree, struct error *error);
