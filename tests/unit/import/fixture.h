/* Imports for tests. What they return lasts until the next one, and is freed when the test ends. */
#pragma once

#include <criterion/criterion.h>

#include "emulator/load/import/import.h"

#define FIXTURE(name) "tests/fixtures/import/" name

extern struct import_options imported_options;
extern enum import_kind imported_kind; /* that is asked for */

const struct import *imported_file(const char *path);
const struct import *imported_text(const char *text); /* named "input" */

/* The text must be refused with a message that holds `cause`. */
void expect_refusal(const char *text, const char *cause);

uint32_t imported_node(const struct import *import, const char *name);
const struct scenario_link *imported_link(const struct import *import, const char *from,
                                          const char *to); /* or NULL */
bool imported_note(const struct import *import, const char *part);
bool imported_warning(const struct import *import, const char *part);

/* Worked out from the path, without the world. */
struct point imported_position(const struct import *import, const char *name, double seconds);
bool imported_presence(const struct import *import, const char *name, double seconds);

/* To a millimetre. */
void expect_position(const struct import *import, const char *name, double seconds, double x,
                     double y);
