/* Heights and their order (section 4.4). */
#pragma once

#include "base/base.h"

enum {
    TORA_DELTA_MAX = (1 << 23) - 1, /* either way: it has 24 bits on the wire */
};

/* All zero is NULL. */
struct tora_height {
    uint32_t tau;
    uint32_t oid;
    int32_t delta;
    uint32_t id;
    bool reflected;
    bool known;
};

static inline struct tora_height tora_height_zero(uint32_t id)
{
    return (struct tora_height){.id = id, .known = true};
}

/* Orders the reference levels of two heights that are not NULL, as strcmp would. */
static inline int tora_level_compare(const struct tora_height *a, const struct tora_height *b)
{
    if (a->tau != b->tau)
        return a->tau < b->tau ? -1 : 1;
    if (a->oid != b->oid)
        return a->oid < b->oid ? -1 : 1;
    return a->reflected - b->reflected;
}

/* NULL is above every height. */
static inline bool tora_height_below(const struct tora_height *a, const struct tora_height *b)
{
    if (!a->known || !b->known)
        return a->known;
    int order = tora_level_compare(a, b);
    if (order)
        return order < 0;
    return a->delta != b->delta ? a->delta < b->delta : a->id < b->id;
}
