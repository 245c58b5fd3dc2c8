/* Takes from the calling process, for good, the right to run programs and to change files. */
#pragma once

#include "base/error.h"

/*
 * Files under `spared`, unless that is NULL, can still be written, and so can those that are open.
 * Call capability_keep_only first. It does nothing on a kernel without Landlock.
 */
bool file_ban_impose(const char *spared, struct error *error);
