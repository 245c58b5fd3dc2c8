/* The scenarios, radio profiles, daemons' recipes and web page that are built into the program. */
#pragma once

#include <stddef.h>

struct bundled_file {
    const char *name; /* without folder or ".yaml"; NULL ends a list */
    const char *text; /* followed by a NUL */
    size_t size;
};

extern const struct bundled_file bundled_scenarios[];
extern const struct bundled_file bundled_profiles[];
extern const struct bundled_file bundled_recipes[];
extern const struct bundled_file bundled_page[];
