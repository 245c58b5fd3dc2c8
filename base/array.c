#include "base/array.h"

void *array_grow(struct memory *account, void *items, size_t *capacity, size_t wanted,
                 size_t item_size)
{
    if (items && wanted <= *capacity)
        return items;
    *capacity = MAX(wanted, *capacity + *capacity / 2 + 4);
    size_t size;
    if (__builtin_mul_overflow(*capacity, item_size, &size))
        size = SIZE_MAX;
    return memory_resize(account, items, size);
}
