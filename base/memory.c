#include "base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct block {
    _Alignas(max_align_t) struct memory *account;
    size_t size;
};

static void *charge(struct block *block, struct memory *account, size_t size)
{
    if (!block) {
        fprintf(stderr, "out of memory: %zu more bytes were refused\n", size);
        exit(3);
    }
    *block = (struct block){account, size};
    if (account)
        account->bytes += size;
    return block + 1;
}

static struct block *refund(void *user_block)
{
    struct block *block = (struct block *)user_block - 1;
    if (block->account)
        block->account->bytes -= block->size;
    return block;
}

void *memory_alloc(struct memory *account, size_t size)
{
    return charge(size > PTRDIFF_MAX ? NULL : calloc(1, sizeof(struct block) + size), account,
                  size);
}

void *memory_resize(struct memory *account, void *block, size_t size)
{
    struct block *old = block ? refund(block) : NULL;
    if (old)
        account = old->account;
    return charge(size > PTRDIFF_MAX ? NULL : realloc(old, sizeof *old + size), account, size);
}

void *memory_copy(struct memory *account, const void *bytes, size_t size)
{
    void *copy = memory_resize(account, NULL, size);
    if (size)
        memcpy(copy, bytes, size);
    return copy;
}

void memory_free(void *block)
{
    if (block)
        free(refund(block));
}
