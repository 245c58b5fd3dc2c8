/* --set: changes the value at a dotted path, making what is missing on the way. */
#include <stdlib.h>
#include <string.h>

#include "base/nearest.h"
#include "base/text.h"
#include "emulator/load/document.h"

struct override {
    struct document *document;
    const struct value *value;
    struct error *error;
};

static bool descend(const struct override *override, struct value *parent, const char *path);

/* What follows the first `length` characters of a path and their dot; NULL at the end. */
static const char *path_after(const char *path, size_t length)
{
    return path[length] ? path + length + 1 : NULL;
}

static bool starts_with_step(const char *path, const char *step)
{
    size_t length = strlen(step);
    return strncmp(path, step, length) == 0 && (path[length] == '.' || !path[length]);
}

static bool starts_with_index(const char *path)
{
    size_t digits = strspn(path, "0123456789");
    return digits > 0 && digits == strcspn(path, ".");
}

static const char *name_of(const struct value *item)
{
    const struct value *name = value_get(item, "name");
    return name && name->kind == VALUE_TEXT ? name->text : NULL;
}

/* Sets `slot` itself if `path` is NULL, else something below it. */
static bool change(const struct override *override, struct value *slot, const char *path)
{
    if (override->document->values.count > DOCUMENT_VALUES_MAX)
        return place_fail(override->value->place, override->error,
                          "more than the limit of %d values", DOCUMENT_VALUES_MAX);
    if (path)
        return descend(override, slot, path);
    struct value *copy = document_copy(override->document, override->value);
    ARRAY_FREE(&slot->items);
    copy->key = slot->key;
    *slot = *copy;
    copy->items.items = NULL; /* now the slot's */
    return true;
}

static bool descend_map(const struct override *override, struct value *map, const char *path)
{
    size_t length = strcspn(path, ".");
    const char *key = document_keep(override->document, text_format("%.*s", (int)length, path));
    struct value *member = value_get(map, key);
    if (!member)
        member = document_add(override->document, VALUE_NULL, override->value->place);
    member->key = key;
    bool changed = change(override, member, path_after(path, length));
    value_put(map, key, member);
    return changed;
}

/* A name may hold dots, so the longest that fits wins. Returns the list's length for none. */
static size_t find_named(const struct value *list, const char *path, size_t *length)
{
    size_t found = list->items.count;
    for (size_t i = 0; i < list->items.count; i++) {
        const char *name = name_of(list->items.items[i]);
        if (name && starts_with_step(path, name) && strlen(name) >= *length) {
            found = i;
            *length = strlen(name);
        }
    }
    return found;
}

static bool fail_no_item(const struct override *override, const struct value *list,
                         const char *path)
{
    const char *step =
        document_keep(override->document, text_format("%.*s", (int)strcspn(path, "."), path));
    struct nearest nearest = {.word = step};
    ARRAY_EACH (item, &list->items)
        if (name_of(*item))
            nearest_offer(&nearest, name_of(*item));
    if (nearest.name && !starts_with_index(path))
        return place_fail(override->value->place, override->error, "%s has no \"%.60s\"; %s",
                          list->key, step, nearest_hint(&nearest).text);
    return place_fail(override->value->place, override->error,
                      "%s is a list of %zu, and has no item \"%.60s\": count from 0, use %zu to "
                      "add one, or * for all",
                      list->key, list->items.count, step, list->items.count);
}

static bool change_item(const struct override *override, struct value *list, size_t index,
                        const char *path)
{
    struct value **item = &list->items.items[index];
    (*item)->key = list->key;
    if (path || override->value->kind != VALUE_NULL)
        return change(override, *item, path);
    memmove(item, item + 1, (--list->items.count - index) * sizeof *item);
    return true;
}

static bool descend_list(const struct override *override, struct value *list, const char *path)
{
    size_t length = strcspn(path, ".");
    if (starts_with_step(path, "*") && list->items.count > 0) {
        for (size_t i = list->items.count; i-- > 0;)
            if (!change_item(override, list, i, path_after(path, length)))
                return false;
        return true;
    }
    size_t index = find_named(list, path, &length);
    if (index == list->items.count) {
        index = starts_with_index(path) ? strtoul(path, NULL, 10) : SIZE_MAX;
        if (index > list->items.count)
            return fail_no_item(override, list, path);
        if (index == list->items.count)
            ARRAY_PUSH(NULL, &list->items,
                       document_add(override->document, VALUE_NULL, override->value->place));
    }
    return change_item(override, list, index, path_after(path, length));
}

static bool descend(const struct override *override, struct value *parent, const char *path)
{
    if (parent->kind == VALUE_NULL || parent->kind == VALUE_TEXT) {
        bool indexed = starts_with_index(path) || starts_with_step(path, "*");
        parent->kind = indexed ? VALUE_LIST : VALUE_MAP;
        parent->place = override->value->place;
    }
    return parent->kind == VALUE_MAP ? descend_map(override, parent, path)
                                     : descend_list(override, parent, path);
}

static bool is_path(const char *path)
{
    size_t steps = 1;
    for (const char *letter = path; *letter; letter++)
        steps += *letter == '.';
    return *path && *path != '.' && path[strlen(path) - 1] != '.' && !strstr(path, "..") &&
           steps <= DOCUMENT_DEPTH_MAX;
}

struct origin *document_flag_origin(struct document *document, const char *flag, const char *text)
{
    struct origin *origin = document_keep(document, memory_alloc(NULL, sizeof *origin));
    origin->name = document_keep(document, text_format("%s %.200s", flag, text));
    origin->folder = "";
    return origin;
}

bool document_assign(struct document *document, struct value *root, const char *path,
                     const struct value *value, struct error *error)
{
    if (!is_path(path))
        return place_fail(value->place, error, "\"%.60s\" is not a key such as radio.range", path);
    return descend(&(struct override){document, value, error}, root, path);
}

bool document_override(struct document *document, struct value *root, const char *assignment,
                       struct error *error)
{
    const struct origin *origin = document_flag_origin(document, "--set", assignment);
    struct place place = {origin, 1};

    size_t length = strcspn(assignment, "=");
    const char *path = document_keep(document, text_format("%.*s", (int)length, assignment));
    const char *text = path_after(assignment, length);
    if (!text || !is_path(path))
        return place_fail(place, error, "expected KEY=VALUE, such as radio.range=100m");
    if (!text[strspn(text, " \t")])
        return place_fail(place, error, "no value follows \"=\"; null removes a key");
    const struct value *value = document_parse(document, origin, text, strlen(text), error);
    return value && document_assign(document, root, path, value, error);
}
