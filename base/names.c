#include "base/names.h"

#include <string.h>

#include "base/digest.h"

void names_init(struct names *names)
{
    *names = (struct names){0};
    map_init(&names->numbers, NULL, sizeof(uint32_t));
}

void names_free(struct names *names)
{
    words_free(&names->texts);
    map_free(&names->numbers);
}

/* Texts with one hash take consecutive keys. Leaves `key` at the text's, or at the free one. */
static uint32_t probe(const struct names *names, const char *text, size_t length, uint64_t *key)
{
    for (*key = digest_add(DIGEST_EMPTY, text, length);; ++*key) {
        const uint32_t *number = map_get(&names->numbers, *key);
        if (!number)
            return NO_NAME;
        const char *known = names->texts.items[*number];
        if (strncmp(known, text, length) == 0 && !known[length])
            return *number;
    }
}

uint32_t names_find_part(const struct names *names, const char *text, size_t length)
{
    uint64_t key;
    return probe(names, text, length, &key);
}

uint32_t names_add_part(struct names *names, const char *text, size_t length)
{
    uint64_t key;
    uint32_t number = probe(names, text, length, &key);
    if (number != NO_NAME)
        return number;
    number = names->texts.count;
    *(uint32_t *)map_put(&names->numbers, key, NULL) = number;
    ARRAY_PUSH(NULL, &names->texts, memcpy(memory_alloc(NULL, length + 1), text, length));
    return number;
}

uint32_t names_find(const struct names *names, const char *text)
{
    return names_find_part(names, text, strlen(text));
}

uint32_t names_add(struct names *names, const char *text)
{
    return names_add_part(names, text, strlen(text));
}
