#pragma once

#include <stdbool.h>

/* Whether the descriptor has one of poll's `events` now, or an error. */
bool descriptor_is_ready(int descriptor, short events);
