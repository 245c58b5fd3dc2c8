/* Owned strings, to be freed with memory_free. */
#pragma once

#include "node/core/memory.h"

char *text_copy(const char *text);
PRINTF_LIKE(1) char *text_format(const char *format, ...);
