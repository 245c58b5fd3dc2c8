#include "emulator/import/names.h"

#include <string.h>

#include "emulator/util/digest.h"

void names_init(struct names *names)
{
    *names = (struct names){0};
    map_init(&names->indexes, NULL, sizeof(uint32_t));
}

void names_free(struct names *names)
{
    ARRAY_EACH (text, &names->texts)
        memory_free(*text);
    ARRAY_FREE(&names->texts);
    map_free(&names->indexes);
}

static uint64_t fnv1a(struct span text)
{
    return digest_add(DIGEST_EMPTY, text.start, text.length);
}

/* Texts with one hash take consecutive keys. Leaves `key` at the text's, or at the free one. */
static const uint32_t *probe(const struct names *names, struct span text, uint64_t *key)
{
    for (*key = fnv1a(text);; ++*key) {
        const uint32_t *index = map_get(&names->indexes, *key);
        if (!index)
            return NULL;
        const char *known = names->texts.items[*index];
        if (strncmp(known, text.start, text.length) == 0 && !known[text.length])
            return index;
    }
}

bool names_find(const struct names *names, struct span text, uint32_t *index)
{
    uint64_t key;
    const uint32_t *found = probe(names, text, &key);
    if (found)
        *index = *found;
    return found;
}

uint32_t names_add(struct names *names, struct span text)
{
    uint64_t key;
    const uint32_t *found = probe(names, text, &key);
    if (found)
        return *found;
    char *copy = memory_alloc(NULL, text.length + 1);
    memcpy(copy, text.start, text.length);
    uint32_t index = names->texts.count;
    *(uint32_t *)map_put(&names->indexes, key, NULL) = index;
    ARRAY_PUSH(NULL, &names->texts, copy);
    return index;
}
