/* The `import` key: merges other tools' files into the scenario. */
#include <sys/stat.h>

#include "emulator/load/reader.h"

static const char *const kind_keys[IMPORT_KINDS] = {
    [IMPORT_MOBILITY] = "mobility",
    [IMPORT_TRAFFIC] = "traffic",
    [IMPORT_GRAPH] = "graph",
};

static const struct field import_fields[] = {
    {.key = "mobility"}, {.key = "traffic"}, {.key = "graph"}, {.key = "zero-speed"}, {0},
};

static const char *const zero_speeds[] = {[false] = "stop", [true] = "jump", NULL};

const char *imports_key(enum import_kind kind)
{
    return kind_keys[kind];
}

struct place imports_place(struct reader *reader, enum import_kind kind, size_t line)
{
    return (struct place){reader->import_origins[kind], line};
}

static bool is_regular(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISREG(status.st_mode);
}

static void take_messages(struct scenario *scenario, struct import *import)
{
    ARRAY_EACH (note, &import->notes)
        ARRAY_PUSH(NULL, &scenario->notes, *note);
    ARRAY_EACH (warning, &import->warnings)
        ARRAY_PUSH(NULL, &scenario->warnings, *warning);
    import->notes.count = import->warnings.count = 0;
}

static bool read_file(struct reader *reader, const struct value *value, enum import_kind kind)
{
    if (!value)
        return true;
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    const char *path = document_path(&reader->document, value);
    struct text_file file;
    if (value->text == reader->lone_path) {
        file = reader->input.file;
        reader->input.file = (struct text_file){0};
    } else if (!text_file_read(&file, path, TEXT_FILE_SIZE_MAX, reader->error)) {
        return value_blame(value, reader->error);
    }
    struct scenario_source *source = reader->scenario->source;
    struct imported_file *kept = &source->files[kind];
    kept->path = text_copy(path);
    kept->text = is_regular(path) ? NULL : text_copy(file.text);
    reader->import_origins[kind] = document_file_origin(&reader->document, path);

    struct import import;
    bool valid = import_read(&import, &file, kind, &source->import_options, reader->error);
    text_file_free(&file);
    if (!valid)
        return false;
    kept->companion = import.companion ? text_copy(import.companion) : NULL;
    take_messages(reader->scenario, &import);
    reader->imports[kind] = import;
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
    if (!value)
        return true;
    if (!fields_read(import_fields, value, NULL, reader->error))
        return false;
    const struct value *zero_speed = value_get(value, "zero-speed");
    int jumps = zero_speed ? field_read_choice(zero_speed, zero_speeds, reader->error) : false;
    if (jumps < 0)
        return false;
    source->import_options.zero_speed_jumps = jumps;
    for (enum import_kind kind = IMPORT_MOBILITY; kind < IMPORT_KINDS; kind++)
        if (!read_file(reader, value_get(value, kind_keys[kind]), kind))
            return false;
    if (!add_nodes(reader, IMPORT_MOBILITY))
        return false;
    source->traced_nodes = reader->scenario->nodes.count;
    if (!add_nodes(reader, IMPORT_GRAPH))
        return false;
    source->imported_nodes = reader->scenario->nodes.count;
    return true;
}

/* A pair that the scenario lists, in either direction, replaces the graph's. */
bool imports_add_links(struct reader *reader)
{
    struct scenario *scenario = reader->scenario;
    const struct import *graph = &reader->imports[IMPORT_GRAPH];
    uint32_t *nodes = memory_alloc(NULL, graph->nodes.count * sizeof *nodes);
    for (size_t i = 0; i < graph->nodes.count; i++)
        nodes[i] = scenario_find_node(scenario, graph->nodes.items[i].name);
    ARRAY_EACH (imported, &graph->links) {
        struct scenario_link link = *imported;
        link.from = nodes[link.from];
        link.to = nodes[link.to];
        if (!map_get(&reader->listed_links, map_pair_key(link.from, link.to)) &&
            !map_get(&reader->listed_links, map_pair_key(link.to, link.from)))
            ARRAY_PUSH(NULL, &scenario->links, link);
    }
    memory_free(nodes);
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
            writer_text(writer, "zero-speed", zero_speeds[source->import_options.zero_speed_jumps]);
    }
    if (begun)
        writer_end_map(writer);
}
