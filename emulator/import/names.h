/* Numbers distinct texts from 0, in the order in which they are first met. */
#pragma once

#include "emulator/import/span.h"
#include "node/core/array.h"
#include "node/core/map.h"

struct names {
    ARRAY(char *) texts;
    struct map indexes; /* by hash */
};

void names_init(struct names *names);
void names_free(struct names *names);

bool names_find(const struct names *names, struct span text, uint32_t *index);

/* The text's number, which is the former count if it is new. */
uint32_t names_add(struct names *names, struct span text);
