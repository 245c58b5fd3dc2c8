#pragma once

#include <sys/types.h>

/* After a short read: if it was from what stands in for /dev/urandom, fills the rest. */
ssize_t random_top_up(int descriptor, void *bytes, ssize_t got, size_t size);
