/* An array used as a queue that is emptied in batches. */
#pragma once

#include <string.h>

#include "base/array.h"

/* Removes the first `number` items, and keeps the order of the others. */
#define ARRAY_SHIFT(array, number) \
    array_shift((array)->items, &(array)->count, number, sizeof *(array)->items)

static inline void array_shift(void *items, size_t *count, size_t number, size_t item_size)
{
    *count -= number;
    if (number)
        memmove(items, (char *)items + number * item_size, *count * item_size);
}
