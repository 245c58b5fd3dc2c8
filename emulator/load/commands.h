/*
 * Which files may make Hopyard run a program. Nobody reads a graph or a trace as they would a
 * script, so only a file that is named as YAML may, and only if no other kind of file leads to it.
 */
#pragma once

#include "emulator/load/document.h"

bool commands_allowed_in(const char *path);

/* Refuses a file's tree that has commands, unless its origin may. */
bool commands_check(const struct value *tree, struct error *error);

/* Whether a `sweep` changes commands, or may choose a daemon as its protocol. */
bool commands_in_sweep(const struct value *sweep);
