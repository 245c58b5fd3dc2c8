/*
 * Format 1 saved a copy of each imported file as it was, and not the encoding that it had guessed.
 * So those copies, and no other files, are still read by its guess, and by its rules for tables and
 * scripts. A later saved scenario tells its own copies from them by `import.rules`.
 */
#pragma once

#include "emulator/load/import/text_file.h"

/* Makes a copy in UTF-8. On failure there is nothing to free. */
bool format_1_convert(struct text_file *copy, const struct text_file *file, struct error *error);
