/* Tells one build of Hopyard from another, as its version cannot while a protocol is being edited.
 */
#pragma once

#include "node/core/plugin.h"

typedef ARRAY(const struct plugin *) plugin_array;

/* Those that are loaded, and that this scenario's text names; all of them if it is NULL. */
plugin_array program_list_plugins(const char *scenario);

/*
 * The linker's build ID in hexadecimal, as `file` shows it, or the version if the linker gave none;
 * then a + and a digest for each plugin. Free it with memory_free.
 */
char *program_build(const plugin_array *plugins);
