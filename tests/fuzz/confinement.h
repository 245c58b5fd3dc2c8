/* Keeps a parser, whose input can name any path, away from the rest of the machine. */
#pragma once

#include "base/error.h"

/*
 * From now on the process can run no program, and can open, make or remove files only in `folder`.
 * It can still list its own threads and mappings, as the sanitisers must. False without Landlock.
 */
bool confine_to(const char *folder, struct error *error);
