/*
 * Allocation that never returns NULL and can be charged to an account, which is how a protocol's
 * memory is measured. When the system has none left, the process says so and exits with 3.
 */
#pragma once

#include "base/base.h"

struct memory {
    size_t bytes; /* requested and not yet freed */
};

/* Zeroed. `account` may be NULL; otherwise it must outlive the block. */
__attribute__((returns_nonnull)) void *memory_alloc(struct memory *account, size_t size);

/* Added bytes are not zeroed. A NULL `block` is allocated from `account`. */
__attribute__((returns_nonnull)) void *memory_resize(struct memory *account, void *block,
                                                     size_t size);

__attribute__((returns_nonnull)) void *memory_copy(struct memory *account, const void *bytes,
                                                   size_t size);

/* Takes NULL, or a block from this header. Never pass such a block to free(). */
void memory_free(void *block);

/*
 * Asks the processor for bytes that will soon be read. A node among thousands wakes to a cache that
 * holds nothing of its own, and fetching many lines at once takes little longer than fetching one.
 */
static inline void memory_prefetch(const void *bytes, size_t size)
{
    enum {
        CACHE_LINE = 64
    };
    for (size_t at = 0; at < size; at += CACHE_LINE)
        __builtin_prefetch((const char *)bytes + at);
}
