#include "emulator/load/document.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"

void document_free(struct document *document)
{
    ARRAY_EACH (value, &document->values) {
        ARRAY_FREE(&(*value)->items);
        memory_free(*value);
    }
    ARRAY_EACH (block, &document->blocks)
        memory_free(*block);
    ARRAY_FREE(&document->values);
    ARRAY_FREE(&document->blocks);
}

void *document_keep(struct document *document, void *block)
{
    ARRAY_PUSH(NULL, &document->blocks, block);
    return block;
}

struct value *document_add(struct document *document, enum value_kind kind, struct place place)
{
    struct value *value = memory_alloc(NULL, sizeof *value);
    value->kind = kind;
    value->place = place;
    ARRAY_PUSH(NULL, &document->values, value);
    return value;
}

struct value *document_copy(struct document *document, const struct value *value)
{
    struct value *copy = document_add(document, value->kind, value->place);
    copy->key = value->key;
    copy->text = value->text;
    ARRAY_EACH (item, &value->items)
        ARRAY_PUSH(NULL, &copy->items, document_copy(document, *item));
    return copy;
}

struct origin *document_file_origin(struct document *document, const char *path)
{
    const char *slash = strrchr(path, '/');
    int folder_length = slash ? (int)(slash + 1 - path) : 0;
    struct origin *origin = document_keep(document, memory_alloc(NULL, sizeof *origin));
    origin->name = document_keep(document, text_copy(path));
    origin->folder = document_keep(document, text_format("%.*s", folder_length, path));
    origin->has_lines = true;
    return origin;
}

const char *document_path(struct document *document, const struct value *value)
{
    const char *folder = value->place.origin->folder;
    const char *home = getenv("HOME");
    /* A shell leaves the "~" in --set KEY=~/FILE as it is. */
    if (home && strncmp(value->text, "~/", 2) == 0)
        return document_keep(document, text_format("%s%s", home, value->text + 1));
    if (!folder || value->text[0] == '/')
        return value->text;
    return document_keep(document, text_format("%s%s", folder, value->text));
}

static struct value **find_member(const struct value *map, const char *key)
{
    if (map && map->kind == VALUE_MAP)
        ARRAY_EACH (member, &map->items)
            if (strcmp((*member)->key, key) == 0)
                return member;
    return NULL;
}

struct value *value_find(const struct value *map, const char *key)
{
    struct value **member = find_member(map, key);
    return member ? *member : NULL;
}

struct value *value_get(const struct value *map, const char *key)
{
    struct value *member = value_find(map, key);
    return member && member->kind != VALUE_NULL ? member : NULL;
}

static void set_key(struct value *value, const char *key)
{
    value->key = key;
    if (value->kind == VALUE_LIST)
        ARRAY_EACH (item, &value->items)
            set_key(*item, key);
}

void value_put(struct value *map, const char *key, struct value *member)
{
    struct value **old = find_member(map, key);
    set_key(member, key);
    if (old)
        *old = member;
    else
        ARRAY_PUSH(NULL, &map->items, member);
}

struct value *value_take(struct value *map, const char *key)
{
    struct value *taken = value_get(map, key);
    struct value **member = find_member(map, key);
    if (member) {
        struct value **last = &map->items.items[--map->items.count];
        memmove(member, member + 1, (size_t)(last - member) * sizeof *member);
    }
    return taken;
}

void value_merge(struct value *base, const struct value *changes)
{
    ARRAY_EACH (change, &changes->items) {
        struct value *old = value_get(base, (*change)->key);
        if (old && old->kind == VALUE_MAP && (*change)->kind == VALUE_MAP)
            value_merge(old, *change);
        else
            value_put(base, (*change)->key, *change);
    }
    base->place = changes->place;
}

bool value_require(const struct value *value, enum value_kind kind, struct error *error)
{
    static const char *const kinds[] = {
        [VALUE_NULL] = "nothing",
        [VALUE_TEXT] = "a single value",
        [VALUE_LIST] = "a list",
        [VALUE_MAP] = "keys with values",
    };
    if (value->kind == kind)
        return true;
    if (value->kind != VALUE_TEXT)
        return value_fail(value, error, "expected %s, but found %s", kinds[kind],
                          kinds[value->kind]);
    return value_fail(value, error, "expected %s, but found \"%.60s\"", kinds[kind], value->text);
}

struct place_text place_format(struct place place)
{
    struct place_text out;
    if (place.origin->has_lines && place.line > 0)
        snprintf(out.text, sizeof out.text, "%.490s:%u", place.origin->name, place.line);
    else
        snprintf(out.text, sizeof out.text, "%.490s", place.origin->name);
    return out;
}

bool value_blame(const struct value *value, struct error *error)
{
    if (value->key)
        error_prefix(error, "%.60s", value->key);
    return error_prefix(error, "%s", place_format(value->place).text);
}

bool place_fail(struct place place, struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    return error_prefix(error, "%s", place_format(place).text);
}

bool value_fail(const struct value *value, struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(error->text, sizeof error->text, format, arguments);
    va_end(arguments);
    return value_blame(value, error);
}
