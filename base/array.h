/*
 * A growable array of any type. All zero is a valid empty array. Growing moves the items.
 * The macros take a pointer to the array and may evaluate it more than once.
 */
#pragma once

#include "base/memory.h"

#define ARRAY(type)                                                   \
    struct {                                                          \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type */ \
        size_t count;                                                 \
        size_t capacity;                                              \
    }

__attribute__((returns_nonnull)) void *
array_grow(struct memory *account, void *items, size_t *capacity, size_t wanted, size_t item_size);

/* Makes room for `wanted` items in all. */
#define ARRAY_RESERVE(account, array, wanted) \
    ((array)->items =                         \
         array_grow(account, (array)->items, &(array)->capacity, wanted, sizeof *(array)->items))

/* Appends a value, which may be a compound literal but must not refer to the array's items. */
#define ARRAY_PUSH(account, array, ...)                             \
    do {                                                            \
        if (!(array)->items || (array)->count == (array)->capacity) \
            ARRAY_RESERVE(account, array, (array)->count + 1);      \
        (array)->items[(array)->count] = (__VA_ARGS__);             \
        (array)->count++;                                           \
    } while (0)

/* Removes an item by moving the last one into its place. */
#define ARRAY_REMOVE(array, index) ((array)->items[index] = (array)->items[--(array)->count])

#define ARRAY_FREE(array) \
    (memory_free((array)->items), (array)->items = NULL, (array)->count = (array)->capacity = 0)

/* Declares `item`, a pointer to each item in turn. The loop must not add or remove items. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `item` is declared here */
#define ARRAY_EACH(item, array)                              \
    for (__typeof__(&*(array)->items) item = (array)->items; \
         item && item < (array)->items + (array)->count; item++)
/* NOLINTEND(bugprone-macro-parentheses) */
