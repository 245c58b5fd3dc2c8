/* Builds the tree from libyaml's events, within the limits of document.h. */
#include <string.h>
#include <yaml.h>

#include "base/names.h"
#include "base/text.h"
#include "emulator/load/document.h"

struct anchor {
    const struct value *value;
    size_t size;    /* in values */
    unsigned depth; /* of nesting below it */
};

struct parser {
    yaml_parser_t yaml;
    yaml_event_t event;
    struct document *document;
    const struct origin *origin;
    const char *text;
    size_t size;
    struct names anchor_names;
    ARRAY(struct anchor) anchors;
    size_t aliased;
    unsigned deepest; /* within the value being read */
    struct error *error;
};

static struct place place_of(const struct parser *parser, yaml_mark_t mark)
{
    return (struct place){parser->origin, mark.line + 1};
}

static struct place here(const struct parser *parser)
{
    return place_of(parser, parser->event.start_mark);
}

static uint32_t line_at_offset(const struct parser *parser, size_t offset)
{
    uint32_t line = 1;
    for (size_t i = 0; i < MIN(offset, parser->size); i++)
        line += parser->text[i] == '\n';
    return line;
}

/* The first character of a line, counted from 0, that is not a space. */
static char first_on_line(const struct parser *parser, size_t line)
{
    size_t i = 0;
    for (; line > 0 && i < parser->size; i++)
        line -= parser->text[i] == '\n';
    while (i < parser->size && parser->text[i] == ' ')
        i++;
    return i < parser->size ? parser->text[i] : '\0';
}

static bool fail_syntax(const struct parser *parser)
{
    const yaml_parser_t *yaml = &parser->yaml;
    const char *problem = yaml->problem ? yaml->problem : "out of memory";
    struct place place = place_of(parser, yaml->problem_mark);
    if (yaml->error == YAML_READER_ERROR) {
        place.line = line_at_offset(parser, yaml->problem_offset);
        return place_fail(place, parser->error, "not valid YAML: %s; save it as UTF-8 text",
                          problem);
    }
    if (first_on_line(parser, yaml->problem_mark.line) == '\t')
        problem = "this line is indented with a tab; use spaces";
    else if (first_on_line(parser, yaml->problem_mark.line) == '`')
        problem = "remove the ``` lines, which belong to Markdown";
    else if (yaml->context && parser->origin->has_lines)
        return place_fail(place, parser->error, "not valid YAML: %s, %s that starts on line %zu",
                          problem, yaml->context, yaml->context_mark.line + 1);
    return place_fail(place, parser->error, "not valid YAML: %s", problem);
}

static bool advance(struct parser *parser)
{
    yaml_event_delete(&parser->event);
    return yaml_parser_parse(&parser->yaml, &parser->event) || fail_syntax(parser);
}

static bool has_room(struct parser *parser, size_t values, unsigned depth)
{
    parser->deepest = MAX(parser->deepest, depth);
    if (depth > DOCUMENT_DEPTH_MAX)
        return place_fail(here(parser), parser->error, "nested deeper than the limit of %d levels",
                          DOCUMENT_DEPTH_MAX);
    if (parser->document->values.count + values > DOCUMENT_VALUES_MAX)
        return place_fail(here(parser), parser->error,
                          "more than the limit of %d values, with aliases expanded",
                          DOCUMENT_VALUES_MAX);
    return true;
}

static const char *keep_text(struct parser *parser, const yaml_char_t *text)
{
    return document_keep(parser->document, text_copy((const char *)text));
}

static const char *scalar_text(struct parser *parser)
{
    const yaml_char_t *text = parser->event.data.scalar.value;
    if (strlen((const char *)text) == parser->event.data.scalar.length)
        return keep_text(parser, text);
    place_fail(here(parser), parser->error, "a text cannot hold a NUL character");
    return NULL;
}

static bool read_scalar(struct parser *parser, struct value *value)
{
    static const char *const nulls[] = {"", "~", "null", "Null", "NULL"};
    value->text = scalar_text(parser);
    if (!value->text)
        return false;
    value->kind = VALUE_TEXT;
    for (size_t i = 0; i < COUNT_OF(nulls); i++)
        if (parser->event.data.scalar.plain_implicit && strcmp(value->text, nulls[i]) == 0)
            value->kind = VALUE_NULL;
    return true;
}

static struct value *read_value(struct parser *parser, unsigned depth);

static bool read_list(struct parser *parser, struct value *list, unsigned depth)
{
    list->kind = VALUE_LIST;
    while (advance(parser)) {
        if (parser->event.type == YAML_SEQUENCE_END_EVENT)
            return true;
        struct value *item = read_value(parser, depth + 1);
        if (!item)
            return false;
        ARRAY_PUSH(NULL, &list->items, item);
    }
    return false;
}

static bool add_member(struct parser *parser, struct value *map, const char *key,
                       struct value *member)
{
    if (map->items.count == DOCUMENT_KEYS_MAX)
        return place_fail(member->place, parser->error,
                          "more than the limit of %d keys in one mapping", DOCUMENT_KEYS_MAX);
    value_put(map, key, member);
    return true;
}

/* YAML's merge key: "<<: *anchor" supplies the keys that a mapping lacks. */
static bool inherit(struct parser *parser, struct value *map, const struct value *parent)
{
    if (parent->kind != VALUE_LIST && !value_require(parent, VALUE_MAP, parser->error))
        return false;
    ARRAY_EACH (item, &parent->items) {
        if (parent->kind == VALUE_LIST) {
            if (!inherit(parser, map, *item))
                return false;
        } else if (!value_find(map, (*item)->key) &&
                   !add_member(parser, map, (*item)->key, *item)) {
            return false;
        }
    }
    return true;
}

static bool read_member(struct parser *parser, struct value *map, unsigned depth)
{
    struct place place = here(parser);
    if (parser->event.type != YAML_SCALAR_EVENT)
        return place_fail(place, parser->error, "a key must be a single word");
    const char *key = scalar_text(parser);
    if (!key)
        return false;
    const struct value *earlier = value_find(map, key);
    if (earlier)
        return place_fail(place, parser->error, "the key \"%.60s\" is given twice, first at %s",
                          key, place_format(earlier->place).text);
    struct value *member = advance(parser) ? read_value(parser, depth + 1) : NULL;
    if (!member)
        return false;
    member->place = place;
    return add_member(parser, map, key, member);
}

static bool read_map(struct parser *parser, struct value *map, unsigned depth)
{
    map->kind = VALUE_MAP;
    while (advance(parser)) {
        if (parser->event.type == YAML_MAPPING_END_EVENT) {
            const struct value *parent = value_take(map, "<<");
            return !parent || inherit(parser, map, parent);
        }
        if (!read_member(parser, map, depth))
            return false;
    }
    return false;
}

static struct value *read_alias(struct parser *parser, unsigned depth)
{
    const char *name = (const char *)parser->event.data.alias.anchor;
    uint32_t number = names_find(&parser->anchor_names, name);
    if (number == NO_NAME) {
        place_fail(here(parser), parser->error, "*%.60s names no anchor that ends before it", name);
        return NULL;
    }
    const struct anchor *anchor = &parser->anchors.items[number];
    parser->aliased += anchor->size;
    if (parser->aliased > DOCUMENT_ALIASED_MAX) {
        place_fail(here(parser), parser->error,
                   "aliases stand for more than the limit of %d values", DOCUMENT_ALIASED_MAX);
        return NULL;
    }
    if (!has_room(parser, anchor->size, depth + anchor->depth))
        return NULL;
    struct value *copy = document_copy(parser->document, anchor->value);
    copy->place = here(parser);
    return copy;
}

static const char *anchor_name(struct parser *parser)
{
    const yaml_event_t *event = &parser->event;
    const yaml_char_t *name = event->type == YAML_SCALAR_EVENT ? event->data.scalar.anchor
                              : event->type == YAML_SEQUENCE_START_EVENT
                                  ? event->data.sequence_start.anchor
                                  : event->data.mapping_start.anchor;
    return name ? keep_text(parser, name) : NULL;
}

/* A name may be used again, and then means the later value. */
static void define_anchor(struct parser *parser, const char *name, struct anchor anchor)
{
    uint32_t number = names_add(&parser->anchor_names, name);
    if (number == parser->anchors.count)
        ARRAY_PUSH(NULL, &parser->anchors, anchor);
    else
        parser->anchors.items[number] = anchor;
}

/* Starts at the value's first event, and ends at its last. */
static struct value *read_value(struct parser *parser, unsigned depth)
{
    if (parser->event.type == YAML_ALIAS_EVENT)
        return read_alias(parser, depth);
    unsigned deepest_outside = parser->deepest;
    parser->deepest = 0;
    if (!has_room(parser, 1, depth))
        return NULL;
    const char *name = anchor_name(parser);
    size_t first = parser->document->values.count;
    struct value *value = document_add(parser->document, VALUE_NULL, here(parser));
    bool read = parser->event.type == YAML_SCALAR_EVENT           ? read_scalar(parser, value)
                : parser->event.type == YAML_SEQUENCE_START_EVENT ? read_list(parser, value, depth)
                                                                  : read_map(parser, value, depth);
    if (name)
        define_anchor(parser, name,
                      (struct anchor){value, parser->document->values.count - first,
                                      parser->deepest - depth});
    parser->deepest = MAX(parser->deepest, deepest_outside);
    return read ? value : NULL;
}

static struct value *read_stream(struct parser *parser)
{
    struct value *root =
        document_add(parser->document, VALUE_NULL, (struct place){parser->origin, 1});
    while (advance(parser)) {
        if (parser->event.type == YAML_STREAM_END_EVENT)
            return root;
        if (parser->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        struct value *next = advance(parser) ? read_value(parser, 0) : NULL;
        if (!next)
            return NULL;
        if (next->kind == VALUE_NULL)
            continue;
        if (root->kind != VALUE_NULL) {
            place_fail(next->place, parser->error, "a second YAML document; a file holds one");
            return NULL;
        }
        root = next;
    }
    return NULL;
}

struct value *document_parse(struct document *document, const struct origin *origin,
                             const char *text, size_t size, struct error *error)
{
    struct parser parser = {
        .document = document, .origin = origin, .text = text, .size = size, .error = error};
    if (size > DOCUMENT_SIZE_MAX) {
        error_set(error, "%s: larger than the limit of %d MiB for YAML", origin->name,
                  DOCUMENT_SIZE_MAX >> 20);
        return NULL;
    }
    if (!yaml_parser_initialize(&parser.yaml)) {
        error_set(error, "%s: out of memory", origin->name);
        return NULL;
    }
    yaml_parser_set_input_string(&parser.yaml, (const unsigned char *)text, size);
    names_init(&parser.anchor_names);
    struct value *root = read_stream(&parser);
    names_free(&parser.anchor_names);
    ARRAY_FREE(&parser.anchors);
    yaml_event_delete(&parser.event);
    yaml_parser_delete(&parser.yaml);
    return root;
}
