/* A sweep's `vary`, and --vary. */
#include <string.h>

#include "emulator/sweep/plan.h"

enum {
    VALUES_MAX = 1000,
};

static void append_label(char **label, const struct value *value)
{
    if (value->kind == VALUE_NULL || value->kind == VALUE_TEXT) {
        text_append(label, "%s", value->kind == VALUE_TEXT ? value->text : "null");
        return;
    }
    bool map = value->kind == VALUE_MAP;
    text_append(label, map ? "{" : "[");
    ARRAY_EACH (item, &value->items) {
        text_append(label, "%s%s%s", item == value->items.items ? "" : ", ",
                    map ? (*item)->key : "", map ? ": " : "");
        append_label(label, *item);
    }
    text_append(label, map ? "}" : "]");
}

static bool label_values(struct axis *axis, struct error *error)
{
    size_t count = axis->values->items.count;
    if (axis->values->kind != VALUE_LIST || count == 0 || count > VALUES_MAX)
        return value_fail(axis->values, error, "expected a list of 1 to %d values", VALUES_MAX);
    ARRAY_EACH (value, &axis->values->items) {
        char *label = text_copy("");
        append_label(&label, *value);
        bool repeated = words_have(&axis->labels, label);
        ARRAY_PUSH(NULL, &axis->labels, label);
        if (repeated)
            return value_fail(*value, error, "the value %.60s is given twice", label);
    }
    return true;
}

/* A variant's own setting would win, and its points would all be the same. */
static bool check_variants(const struct plan *plan, const struct axis *axis, struct error *error)
{
    ARRAY_EACH (variant, &plan->variants)
        if (value_get(variant->settings, axis->key))
            return place_fail(axis->values->place, error, "%.60s cannot vary, as %s sets it",
                              axis->key, variant->name);
    return true;
}

static bool is_set(const struct plan *plan, const char *key)
{
    ARRAY_EACH (set, &plan->sets)
        if (strcspn(*set, "=") == strlen(key) && strncmp(*set, key, strlen(key)) == 0)
            return true;
    return false;
}

/* The values are read as a YAML list, so that one may hold commas inside brackets or quotes. */
static bool add_flag(struct plan *plan, const char *flag, struct error *error)
{
    struct document *document = &plan->document;
    struct place place = {document_flag_origin(document, "--vary", flag), 1};
    size_t length = strcspn(flag, "=");
    if (length == 0 || !flag[length] || !flag[length + 1])
        return place_fail(place, error, "expected KEY=V1,V2, such as radio.range=100m,200m");
    const char *key = document_keep(document, text_format("%.*s", (int)length, flag));
    const char *list = document_keep(document, text_format("[%s]", flag + length + 1));
    struct axis axis = {
        key, document_parse(document, place.origin, list, strlen(list), error), {0}};
    if (!axis.values)
        return false;
    if (is_set(plan, key))
        return place_fail(place, error, "%.60s is also given one value for all runs", key);
    ARRAY_EACH (earlier, &plan->axes) {
        if (strcmp(earlier->key, key) != 0)
            continue;
        if (!earlier->values->place.origin->has_lines)
            return place_fail(place, error, "%.60s is varied twice", key);
        *earlier = axis;
        return true;
    }
    ARRAY_PUSH(NULL, &plan->axes, axis);
    return true;
}

bool axes_read(struct plan *plan, const struct value *block, const word_array *varied,
               struct error *error)
{
    if (block && !value_require(block, VALUE_MAP, error))
        return false;
    if (block)
        ARRAY_EACH (member, &block->items)
            if (!is_set(plan, (*member)->key))
                ARRAY_PUSH(NULL, &plan->axes, (struct axis){(*member)->key, *member, {0}});
    ARRAY_EACH (flag, varied)
        if (!add_flag(plan, *flag, error))
            return false;
    ARRAY_EACH (axis, &plan->axes)
        if (!plan_check_key(axis->key, axis->values->place, error) || !label_values(axis, error) ||
            !check_variants(plan, axis, error))
            return false;
    return true;
}
