/* Takes from the calling process, for good, the right to run programs and to change files. */
#pragma once

#include "base/error.h"

/*
 * Files under the open folder `spared`, unless that is -1, can still be written, and so can those
 * that are open. Keep it open: the exception is for its inode, and procfs would make a new one.
 * Call capability_keep_only first. It does nothing on a kernel without Landlock.
 */
bool file_ban_impose(int spared, struct error *error);
