#include "emulator/load/field.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "base/nearest.h"
#include "base/text.h"
#include "emulator/model/scenario.h"

const struct field *fields_find(const struct field *table, const char *key)
{
    for (; table->key; table++)
        if (strcmp(table->key, key) == 0)
            return table;
    return NULL;
}

static bool is_automatic(const struct field *field)
{
    return field->type != FIELD_OTHER && field->type != FIELD_SECTION;
}

bool field_check_filled(const struct value *value, struct error *error)
{
    return value->kind != VALUE_NULL || !value->text || *value->text ||
           value_fail(value, error, "has no value; give one, or leave the key out");
}

const struct value *field_require(const struct value *map, const char *key, struct error *error)
{
    const struct value *member = value_get(map, key);
    if (!member)
        value_fail(map, error, "the key \"%s\" is missing", key);
    return member;
}

bool field_read_quantity(const struct value *value, enum quantity kind, double low, double high,
                         double *result, struct error *error)
{
    return value_require(value, VALUE_TEXT, error) &&
           (quantity_parse_within(kind, value->text, low, high, result, error) ||
            value_blame(value, error));
}

int field_read_choice(const struct value *value, const char *const *names, struct error *error)
{
    if (!value_require(value, VALUE_TEXT, error))
        return -1;
    struct nearest nearest = {.word = value->text};
    for (int i = 0; names[i]; i++) {
        if (strcasecmp(names[i], value->text) == 0)
            return i;
        nearest_offer(&nearest, names[i]);
    }
    value_fail(value, error, "\"%.60s\" is unknown; %s", value->text, nearest_hint(&nearest).text);
    return -1;
}

bool field_require_tuple(const struct value *value, size_t least, size_t most, const char *shape,
                         struct error *error)
{
    if (value->kind == VALUE_LIST && value->items.count >= least && value->items.count <= most)
        return true;
    return value_fail(value, error, "expected %s", shape);
}

static bool parse_bound(const struct field *field, const char *text, double *bound,
                        struct error *error)
{
    return quantity_parse_within(field->quantity, text, field->low, field->high, bound, error);
}

static const char *unit_of(const char *text)
{
    text += strspn(text, " ");
    return text + strspn(text, "+-.0123456789eE ");
}

/* In "100..500ms" the unit belongs to both ends. */
static bool parse_range(const struct field *field, const char *text, const char *dots,
                        struct draw *draw, struct error *error)
{
    const char *high = dots + 2;
    if (*high == '.')
        return error_set(error, "\"%.60s\" is unclear; write a range with two dots, as in 0.5..2",
                         text);
    char *low =
        text_format("%.*s%s", (int)(dots - text), text, unit_of(text) >= dots ? unit_of(high) : "");
    bool valid =
        parse_bound(field, high, &draw->high, error) && parse_bound(field, low, &draw->low, error);
    memory_free(low);
    if (valid && draw->low > draw->high)
        return error_set(error, "the range \"%.60s\" ends below its start", text);
    return valid;
}

static bool parse_exponential(const struct field *field, const char *text, struct draw *draw,
                              struct error *error)
{
    const char *open = strchr(text, '('), *close = strchr(text, ')');
    if (field->type != FIELD_DRAW)
        return error_set(error, "expected one value or a range such as 1..5, not \"%.60s\"", text);
    if (!open || !close || close < open || close[1])
        return error_set(error, "\"%.60s\" is not of the form exp(MEAN)", text);
    char *mean = text_format("%.*s", (int)(close - open - 1), open + 1);
    bool valid = parse_bound(field, mean, &draw->low, error);
    memory_free(mean);
    draw->exponential = true;
    draw->high = draw->low;
    return valid;
}

static bool parse_draw(const struct field *field, const char *text, struct draw *draw,
                       struct error *error)
{
    *draw = (struct draw){0};
    if (strncasecmp(text, "exp", 3) == 0)
        return parse_exponential(field, text, draw, error);
    const char *dots = strstr(text, "..");
    if (dots)
        return parse_range(field, text, dots, draw, error);
    bool valid = parse_bound(field, text, &draw->low, error);
    draw->high = draw->low;
    return valid;
}

static bool parse_field(const struct field *field, const char *text, void *member,
                        struct error *error)
{
    if (field->type == FIELD_RANGE || field->type == FIELD_DRAW)
        return parse_draw(field, text, member, error);
    double number;
    if (!parse_bound(field, text, &number, error))
        return false;
    if (field->type == FIELD_NANOS)
        *(nanos *)member = nanos_from_seconds(number);
    else if (field->type == FIELD_UINT32)
        *(uint32_t *)member = (uint32_t)number;
    else if (field->type == FIELD_UINT64)
        *(uint64_t *)member = (uint64_t)number;
    else if (field->type == FIELD_BOOL)
        *(bool *)member = number != 0;
    else
        *(double *)member = number;
    return true;
}

static bool fail_unknown_key(const struct field *table, const struct value *member,
                             struct error *error)
{
    const char *key = member->key;
    if (member->kind == VALUE_NULL && isdigit((unsigned char)key[0]))
        return place_fail(member->place, error,
                          "\"%.60s\" is not a key; write decimals with a point, and no commas",
                          key);
    if (member->kind == VALUE_NULL && strchr(key, ':'))
        return place_fail(member->place, error, "\"%.60s\" needs a space after its colon", key);
    struct nearest nearest = {.word = key};
    for (; table->key; table++)
        nearest_offer(&nearest, table->key);
    return place_fail(member->place, error, "unknown key \"%.60s\"; %s", key,
                      nearest_hint(&nearest).text);
}

bool fields_read(const struct field *table, const struct value *map, void *target,
                 struct error *error)
{
    if (!value_require(map, VALUE_MAP, error))
        return false;
    ARRAY_EACH (item, &map->items) {
        const struct value *member = *item;
        const struct field *field = fields_find(table, member->key);
        if (!field)
            return fail_unknown_key(table, member, error);
        if (field->type != FIELD_SECTION && !field_check_filled(member, error))
            return false;
        if (!is_automatic(field) || member->kind == VALUE_NULL)
            continue;
        if (!value_require(member, VALUE_TEXT, error))
            return false;
        if (!parse_field(field, member->text, (char *)target + field->offset, error))
            return value_blame(member, error);
    }
    return true;
}

static void write_draw(const struct field *field, const struct draw *draw, struct writer *writer)
{
    struct quantity_text low = quantity_format(field->quantity, draw->low);
    struct quantity_text high = quantity_format(field->quantity, draw->high);
    char text[3 * sizeof low.text];
    /* A bare number before the dots would take the unit that follows them. */
    if (!*unit_of(low.text) && *unit_of(high.text))
        high = quantity_format(QUANTITY_NUMBER, draw->high);
    if (draw->exponential)
        snprintf(text, sizeof text, "exp(%s)", low.text);
    else if (draw->low < draw->high)
        snprintf(text, sizeof text, "%s..%s", low.text, high.text);
    else
        snprintf(text, sizeof text, "%s", low.text);
    writer_text(writer, field->key, text);
}

static double number_in(const struct field *field, const void *member)
{
    if (field->type == FIELD_NANOS)
        return nanos_to_seconds(*(const nanos *)member);
    if (field->type == FIELD_UINT32)
        return *(const uint32_t *)member;
    if (field->type == FIELD_UINT64)
        return (double)*(const uint64_t *)member;
    if (field->type == FIELD_BOOL)
        return *(const bool *)member;
    return *(const double *)member;
}

void fields_write(const struct field *table, const void *source, struct writer *writer)
{
    for (const struct field *field = table; field->key; field++) {
        const void *member = (const char *)source + field->offset;
        if (field->type == FIELD_RANGE || field->type == FIELD_DRAW) {
            write_draw(field, member, writer);
        } else if (is_automatic(field)) {
            double number = number_in(field, member);
            if (number >= field->low && number <= field->high)
                writer_quantity(writer, field->key, field->quantity, number);
        }
    }
}

bool fields_equal(const struct field *table, const void *a, const void *b)
{
    for (const struct field *field = table; field->key; field++)
        if (is_automatic(field) && number_in(field, (const char *)a + field->offset) !=
                                       number_in(field, (const char *)b + field->offset))
            return false;
    return true;
}
