/* Makes one tree of the scenario's file, the files that it extends, and each --set. */
#include <string.h>

#include "emulator/load/commands.h"
#include "emulator/load/import/span.h"
#include "emulator/load/reader.h"

void reader_expand(struct reader *reader, struct value *value, const char *key)
{
    struct document *document = &reader->document;
    if (!value || value->kind != VALUE_TEXT)
        return;
    struct value *text = document_copy(document, value);
    value->kind = VALUE_MAP;
    value_put(value, key, text);
}

static void expand_short_forms(struct reader *reader, const struct value *root)
{
    const struct value *groups = value_get(root, "groups"), *nodes = value_get(root, "nodes");
    reader_expand(reader, value_get(root, "radio"), "profile");
    if (groups && groups->kind == VALUE_LIST)
        ARRAY_EACH (group, &groups->items)
            reader_expand(reader, value_get(*group, "mobility"), "model");
    if (nodes && nodes->kind == VALUE_LIST)
        ARRAY_EACH (node, &nodes->items)
            reader_expand(reader, *node, "name");
}

/* Before anything else, since a newer format's keys would only be reported as unknown. */
static bool check_format(struct reader *reader, const struct value *root)
{
    const struct value *value = value_get(root, "format");
    double format = SCENARIO_FORMAT;
    if (value && !field_read_quantity(value, QUANTITY_INTEGER, 1, 1e9, &format, reader->error))
        return false;
    return format <= SCENARIO_FORMAT ||
           value_fail(value, reader->error,
                      "%.0f needs a newer Hopyard; this one, " HOPYARD_VERSION ", reads format %d",
                      format, SCENARIO_FORMAT);
}

static struct value *resolve(struct reader *reader, struct value *root, unsigned depth)
{
    if (!root || !check_format(reader, root))
        return NULL;
    expand_short_forms(reader, root);
    imports_complete_saved(reader, root);
    const struct value *name = value_take(root, "extends");
    if (!name)
        return root;
    if (depth == DOCUMENT_CHAIN_MAX) {
        value_fail(name, reader->error,
                   "scenarios extend each other in a circle, or more than %d deep",
                   DOCUMENT_CHAIN_MAX);
        return NULL;
    }
    struct value *base =
        resolve(reader, input_load(reader, name, bundled_scenarios, "scenario"), depth + 1);
    if (base) {
        value_take(base, "name");
        value_take(base, "sweep");
        value_merge(base, root);
    }
    return base;
}

/* The scenario "import: {}". What the file is depends on keys that a --set may yet put there. */
static struct value *wrap_lone_file(struct reader *reader)
{
    struct document *document = &reader->document;
    struct origin *origin = document_file_origin(document, reader->input.file.path);
    origin->folder = "";
    origin->has_lines = false;
    struct place place = {origin, 1};
    struct value *root = document_add(document, VALUE_MAP, place);
    reader->lone_path = origin->name;
    reader_add_input(reader, origin->name);
    value_put(root, "import", document_add(document, VALUE_MAP, place));
    return root;
}

static const char *const telling_keys[] = {"nodes", "groups",  "import", "extends",
                                           "radio", "traffic", "checks", "daemons"};

/* Even if the file is broken. */
static bool has_line_with_telling_key(const char *text)
{
    for (size_t i = 0; i < COUNT_OF(telling_keys); i++) {
        char start[16];
        snprintf(start, sizeof start, "\n%s:", telling_keys[i]);
        if (span_starts_with(span_of(text), start + 1) || strstr(text, start))
            return true;
    }
    return false;
}

static bool parses_with_telling_key(const struct text_file *file)
{
    struct document document = {0};
    const struct value *root = document_parse(&document, document_file_origin(&document, ""),
                                              file->text, file->size, &(struct error){0});
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(telling_keys); i++)
        found |= value_find(root, telling_keys[i]) != NULL;
    document_free(&document);
    return found;
}

/*
 * A scenario's comment, such as "# time, x, y" above waypoints, can pass for a table's header. So
 * can a table's title for a key: only reading the file tells them apart.
 */
static bool is_scenario(const struct text_file *file)
{
    enum import_kind kind = import_recognise(file);
    bool likely = commands_allowed_in(file->path) || has_line_with_telling_key(file->text);
    if (kind == IMPORT_NONE)
        return likely || parses_with_telling_key(file);
    if (!likely)
        return false;
    if (commands_allowed_in(file->path) && parses_with_telling_key(file))
        return true;
    struct import trial;
    bool other = import_read(&trial, file, kind, &(struct import_options){0}, &(struct error){0});
    import_free(&trial);
    return !other;
}

static struct value *open_source(struct reader *reader, const struct scenario_request *request)
{
    struct input *input = &reader->input;
    bool opened = request->text
                      ? text_file_decode(&input->file, request->source, request->text,
                                         strlen(request->text), DOCUMENT_SIZE_MAX, reader->error)
                      : input_open(input, request->source, request->source, bundled_scenarios,
                                   "scenario", reader->error);
    if (!opened) {
        input->file = (struct text_file){0};
        return NULL;
    }
    if (!request->text && !input->bundled && !is_scenario(&input->file))
        return wrap_lone_file(reader);
    return resolve(reader, input_parse(reader, input), 0);
}

bool reader_compose(struct reader *reader, const struct scenario_request *request)
{
    reader->root = open_source(reader, request);
    if (!reader->root)
        return false;
    for (size_t i = 0; i < request->set_count; i++) {
        if (!document_override(&reader->document, reader->root, request->sets[i], reader->error))
            return false;
        expand_short_forms(reader, reader->root);
    }
    for (size_t i = 0; i < request->change_count; i++) {
        const struct scenario_change *change = &request->changes[i];
        if (!document_assign(&reader->document, reader->root, change->path, change->value,
                             reader->error))
            return false;
        expand_short_forms(reader, reader->root);
    }
    const struct value *extends = value_get(reader->root, "extends");
    if (extends)
        return value_fail(extends, reader->error, "only a file can extend another");
    if (reader->scenario->source)
        reader->scenario->source->sweeps_commands =
            commands_in_sweep(value_get(reader->root, "sweep"));
    return check_format(reader, reader->root);
}

bool scenario_sweeps_commands(const struct scenario *scenario)
{
    return scenario->source->sweeps_commands;
}
