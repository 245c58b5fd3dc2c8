/* A message for the user, written where a failure is understood and printed by the caller. */
#pragma once

#include "base/base.h"

struct error {
    char text[1024];
};

/* Both return false, so that a function can end with `return error_set(...)`. */
PRINTF_LIKE(2) bool error_set(struct error *error, const char *format, ...);

/* Puts the formatted context and ": " in front of the message. */
PRINTF_LIKE(2) bool error_prefix(struct error *error, const char *format, ...);
