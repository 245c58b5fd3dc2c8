/* A sweep's `protocols`, and the choice that -p makes among them. */
#include <string.h>

#include "base/array_shift.h"
#include "emulator/load/field.h"
#include "emulator/sweep/plan.h"

enum {
    NAME_LENGTH_MAX = 40,
};

static const struct field variant_fields[] = {
    {.key = "name"},
    {.key = "protocol"},
    {.key = "set", .type = FIELD_SECTION},
    {0},
};

static const struct variant *find(const struct plan *plan, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(plan->variants.items[i].name, name) == 0)
            return &plan->variants.items[i];
    return NULL;
}

static bool add(struct plan *plan, const struct value *name, const struct value *protocol,
                const struct value *settings, struct error *error)
{
    if (!value_require(name, VALUE_TEXT, error) || !value_require(protocol, VALUE_TEXT, error))
        return false;
    if (!text_is_plain_name(name->text, NAME_LENGTH_MAX))
        return value_fail(name, error, "a name has " PLAIN_NAME_RULE, NAME_LENGTH_MAX);
    if (find(plan, plan->variants.count, name->text))
        return value_fail(name, error, "%s is given twice; give each variant a name of its own",
                          name->text);
    ARRAY_PUSH(NULL, &plan->variants, (struct variant){name->text, protocol, settings});
    return true;
}

static bool check_settings(const struct value *settings, struct error *error)
{
    if (!value_require(settings, VALUE_MAP, error))
        return false;
    ARRAY_EACH (setting, &settings->items)
        if (!plan_check_key((*setting)->key, (*setting)->place, error) ||
            !field_check_filled(*setting, error))
            return false;
    return true;
}

static bool read_variant(struct plan *plan, const struct value *item, struct error *error)
{
    if (item->kind != VALUE_MAP)
        return add(plan, item, item, NULL, error);
    if (!fields_read(variant_fields, item, NULL, error))
        return false;
    const struct value *protocol = field_require(item, "protocol", error);
    const struct value *name = value_get(item, "name"), *settings = value_get(item, "set");
    return protocol && (!settings || check_settings(settings, error)) &&
           add(plan, name ? name : protocol, protocol, settings, error);
}

static bool read_defined(struct plan *plan, const struct value *block, struct error *error)
{
    if (!value_require(block, VALUE_LIST, error))
        return false;
    ARRAY_EACH (item, &block->items)
        if (!read_variant(plan, *item, error))
            return false;
    return block->items.count > 0 || value_fail(block, error, "the list is empty");
}

/* A name that the definition lacks is a protocol's. */
static bool choose(struct plan *plan, const word_array *names, struct error *error)
{
    ARRAY_EACH (name, names) {
        const struct value *value = plan_flag_value(plan, "-p", *name);
        if (!find(plan, plan->variants.count, *name) && !add(plan, value, value, NULL, error))
            return false;
    }
    size_t known = plan->variants.count;
    ARRAY_EACH (name, names) {
        struct variant variant = *find(plan, known, *name);
        ARRAY_PUSH(NULL, &plan->variants, variant);
    }
    ARRAY_SHIFT(&plan->variants, known);
    return true;
}

bool variants_read(struct plan *plan, const struct value *block, const word_array *chosen,
                   const struct value *fallback, struct error *error)
{
    if (block && !read_defined(plan, block, error))
        return false;
    if (chosen->count)
        return choose(plan, chosen, error);
    return block || add(plan, fallback, fallback, NULL, error);
}
