/* verdicts.json in a result folder: how the run did on its expectations and checks. */
#pragma once

#include "base/error.h"
#include "emulator/run/verdict.h"

#define VERDICT_FILE "verdicts.json"

bool verdict_file_write(const char *folder, const verdict_array *verdicts, struct error *error);
