/*
 * Allocation that never returns NULL and can be charged to an account, which is how a protocol's
 * memory is measured. When the system has none left, the process says so and exits with 3.
 */
#pragma once

#include "node/core/base.h"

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
