/* The calling process's capabilities, as a mask with bit CAP_X set for each. */
#pragma once

#include <linux/capability.h>

#include "base/error.h"

#define CAPABILITY(number) ((uint64_t)1 << (number))

bool capability_has_all(uint64_t mask);

/* Gives up all others for good: not even running another program brings them back. */
bool capability_keep_only(uint64_t mask, struct error *error);
