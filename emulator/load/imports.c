/* The `import` key: merges other tools' files into the scenario. */
#include <string.h>

#include "base/utf8.h"
#include "emulator/load/reader.h"

static const char *const kind_keys[IMPORT_KINDS] = {
    [IMPORT_MOBILITY] = "mobility",
    [IMPORT_TRAFFIC] = "traffic",
    [IMPORT_GRAPH] = "graph",
    [IMPORT_CONTACTS] = "contacts",
};

const char *imports_key(enum import_kind kind)
{
    return kind_keys[kind];
}

struct place imports_place(struct reader *reader, enum import_kind kind, size_t line)
{
    return (struct place){reader->import_origins[kind], line};
}

static void take_messages(struct scenario *scenario, struct import *import)
{
    ARRAY_EACH (note, &import->notes)
        ARRAY_PUSH(NULL, &scenario->notes, *note);
    ARRAY_EACH (warning, &import->warnings)
        ARRAY_PUSH(NULL, &scenario->warnings, *warning);
    import->notes.count = import->warnings.count = 0;
}

/* The name goes into the saved scenario. */
static bool check_name(struct reader *reader, const char *path)
{
    char *name = input_base_name(path);
    bool valid = utf8_is_valid(name, strlen(name));
    memory_free(name);
    return valid || error_set(reader->error, "%s: the file's name is not UTF-8; rename it", path);
}

/* Takes the import and the file. */
static void keep(struct reader *reader, struct import *import, struct text_file *file,
                 const struct import_options *options)
{
    struct imported_file *kept = &reader->scenario->source->files[import->kind];
    reader->import_origins[import->kind] = document_file_origin(&reader->document, file->path);
    kept->path = text_copy(file->path);
    kept->bytes = text_file_keep_bytes(file);
    kept->companion = import->companion;
    kept->companion_bytes = import->companion_bytes;
    import->companion = NULL;
    import->companion_bytes = (byte_array){0};
    memcpy(kept->encoding, options->encoding, sizeof kept->encoding);
    kept->format_1 = options->format_1;
    reader_add_input(reader, kept->path);
    if (kept->companion)
        reader_add_input(reader, kept->companion);
    take_messages(reader->scenario, import);
    reader->imports[import->kind] = *import;
}

static bool is_copy(const struct value *path, enum import_kind kind)
{
    if (!path || path->kind != VALUE_TEXT)
        return false;
    char *saved = imports_saved_path(kind, path->text);
    bool copy = strcmp(path->text, saved) == 0;
    memory_free(saved);
    return copy;
}

static bool has_saved_form(const struct value *root)
{
    return value_get(root, "format") && value_get(root, "duration") && value_get(root, "options") &&
           value_get(root, "protocol") && value_get(value_get(root, "radio"), "link-feedback");
}

static struct value *supply(struct reader *reader, struct value *map, const char *key,
                            enum value_kind kind)
{
    if (!value_get(map, key))
        value_put(map, key, document_add(&reader->document, kind, map->place));
    return value_get(map, key);
}

void imports_complete_saved(struct reader *reader, struct value *root)
{
    if (!has_saved_form(root))
        return;
    struct value *map = value_get(root, "import");
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++) {
        if (!is_copy(value_get(map, kind_keys[kind]), kind))
            continue;
        supply(reader, root, "traffic", VALUE_LIST);
        struct value *rules = supply(reader, map, "rules", VALUE_MAP);
        if (rules->kind == VALUE_MAP && !value_get(rules, kind_keys[kind]))
            supply(reader, rules, kind_keys[kind], VALUE_TEXT)->text = "1";
    }
}

static bool wants_flows_of_script(const struct reader *reader)
{
    return !value_get(reader->root, "traffic") &&
           !value_get(value_get(reader->root, "import"), kind_keys[IMPORT_TRAFFIC]);
}

static bool read_flows_of_script(struct reader *reader, const struct text_file *script,
                                 const struct import_options *options)
{
    struct import import;
    struct text_file copy;
    if (!import_read(&import, script, IMPORT_TRAFFIC, options, reader->error)) {
        struct error cause = *reader->error;
        return error_set(reader->error, "%s; --set traffic=[...] replaces the script's flows",
                         cause.text);
    }
    bool copied = text_file_decode(&copy, script->path, script->text, script->size,
                                   TEXT_FILE_SIZE_MAX, reader->error);
    if (copied)
        keep(reader, &import, &copy, options);
    else
        import_free(&import);
    return copied;
}

/* Takes the import, and the file unless it fails. */
static bool take(struct reader *reader, struct import *import, struct text_file *file,
                 const struct import_options *options)
{
    bool valid = !import->has_flows || !wants_flows_of_script(reader) ||
                 read_flows_of_script(reader, file, options);
    if (valid)
        keep(reader, import, file, options);
    else
        import_free(import);
    return valid;
}

static bool is_lone_path(struct reader *reader, const struct value *path)
{
    return reader->lone_path && path && path->kind == VALUE_TEXT &&
           strcmp(document_path(&reader->document, path), reader->lone_path) == 0;
}

static bool read_file(struct reader *reader, const struct value *map, enum import_kind kind)
{
    const struct value *path = value_get(map, kind_keys[kind]);
    if (!path)
        return true;
    struct import_options options = reader->scenario->source->import_options;
    if (!value_require(path, VALUE_TEXT, reader->error) ||
        !import_options_read_encoding(reader, map, kind, &options) ||
        !import_options_read_rules(reader, map, kind, is_copy(path, kind), &options))
        return false;
    struct text_file own = {0};
    bool lone = is_lone_path(reader, path) && reader->input.file.text;
    struct text_file *file = lone ? &reader->input.file : &own;
    if (!lone && !text_file_read(&own, document_path(&reader->document, path), TEXT_FILE_SIZE_MAX,
                                 reader->error))
        return value_blame(path, reader->error);
    struct import import;
    bool valid = check_name(reader, file->path) &&
                 import_read(&import, file, kind, &options, reader->error) &&
                 take(reader, &import, file, &options);
    text_file_free(&own);
    return valid;
}

/* A key that names the same file says what it is. One that names another replaces it. */
static bool read_lone_file(struct reader *reader, const struct value *map)
{
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++)
        if (is_lone_path(reader, value_get(map, kind_keys[kind])))
            return true;
    struct text_file *file = &reader->input.file;
    struct import_options options = reader->scenario->source->import_options;
    struct import import;
    if (!import_options_read_encoding(reader, map, IMPORT_NONE, &options) ||
        !check_name(reader, file->path) ||
        !import_read(&import, file, IMPORT_NONE, &options, reader->error))
        return false;
    if (!value_get(map, kind_keys[import.kind]))
        return take(reader, &import, file, &options);
    import_free(&import);
    return true;
}

/* A graph's node that has the name of a trace's node is that node. */
static bool add_nodes(struct reader *reader, enum import_kind kind)
{
    struct import *import = &reader->imports[kind];
    for (size_t i = 0; i < import->nodes.count; i++) {
        struct scenario_node node = import->nodes.items[i];
        if (scenario_find_node(reader->scenario, node.name) != NO_NODE)
            continue;
        node.drawn = i < import->layout.count;
        if (node.drawn)
            node.drawn_at = import->layout.items[i];
        import->nodes.items[i] = (struct scenario_node){.name = text_copy(node.name)};
        if (!nodes_add(reader, node, imports_place(reader, kind, 0)))
            return false;
    }
    return true;
}

bool imports_read(struct reader *reader, const struct value *value)
{
    struct scenario_source *source = reader->scenario->source;
    if (!import_options_read(reader, value) ||
        (reader->lone_path && !read_lone_file(reader, value)))
        return false;
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++)
        if (!read_file(reader, value, kind))
            return false;
    if (!add_nodes(reader, IMPORT_MOBILITY))
        return false;
    source->traced_nodes = reader->scenario->nodes.count;
    if (!add_nodes(reader, IMPORT_GRAPH) || !add_nodes(reader, IMPORT_CONTACTS))
        return false;
    source->imported_nodes = reader->scenario->nodes.count;
    return true;
}

static void add_links(struct reader *reader, const struct import *import)
{
    struct scenario *scenario = reader->scenario;
    uint32_t *nodes = memory_alloc(NULL, import->nodes.count * sizeof *nodes);
    for (size_t i = 0; i < import->nodes.count; i++)
        nodes[i] = scenario_find_node(scenario, import->nodes.items[i].name);
    ARRAY_EACH (imported, &import->links) {
        struct scenario_link link = *imported;
        link.from = nodes[link.from];
        link.to = nodes[link.to];
        if (!map_get(&reader->listed_links, map_pair_key(link.from, link.to)) &&
            !map_get(&reader->listed_links, map_pair_key(link.to, link.from)))
            ARRAY_PUSH(NULL, &scenario->links, link);
    }
    ARRAY_EACH (contact, &import->contacts)
        ARRAY_PUSH(NULL, &scenario->contacts,
                   (struct scenario_contact){contact->at, nodes[contact->a], nodes[contact->b],
                                             contact->up});
    memory_free(nodes);
}

/* A pair that is listed, in either direction, is not listed again: the scenario's comes first. */
bool imports_add_links(struct reader *reader)
{
    struct scenario *scenario = reader->scenario;
    add_links(reader, &reader->imports[IMPORT_GRAPH]);
    if (reader->imports[IMPORT_CONTACTS].contacts.count)
        ARRAY_EACH (link, &scenario->links)
            map_put(&reader->listed_links, map_pair_key(link->from, link->to), NULL);
    add_links(reader, &reader->imports[IMPORT_CONTACTS]);
    return scenario->links.count <= SCENARIO_LINKS_MAX ||
           value_fail(reader->root, reader->error,
                      "more than the limit of %d links, counting each direction",
                      SCENARIO_LINKS_MAX);
}

void imports_write(const struct scenario *scenario, struct writer *writer)
{
    const struct scenario_source *source = scenario->source;
    bool begun = false;
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++) {
        if (!source->files[kind].path)
            continue;
        if (!begun)
            writer_begin_map(writer, "import", LAYOUT_BLOCK);
        begun = true;
        char *saved = imports_saved_path(kind, source->files[kind].path);
        writer_text(writer, kind_keys[kind], saved);
        memory_free(saved);
        if (kind == IMPORT_MOBILITY)
            import_options_write_zero_speed(source, writer);
    }
    if (!begun)
        return;
    import_options_write(source, writer);
    writer_end_map(writer);
}
