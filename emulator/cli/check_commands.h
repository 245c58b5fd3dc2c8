/* The part of `hopyard check` that shows what a scenario would run. */
#pragma once

#include <jansson.h>

#include "emulator/cli/preview.h"

/* A list of {for, words}, with those of the scenario's sweep. It may add a warning. */
json_t *check_list_commands(const struct preview *preview);

void check_print_commands(const json_t *commands);
