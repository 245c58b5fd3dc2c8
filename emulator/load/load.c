/* The top of a scenario: its own keys, and the order in which its parts are read and written. */
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/output_file.h"
#include "base/text.h"
#include "base/utf8.h"
#include "emulator/load/reader.h"
#include "node/core/cluster_tree.h"

#define USUAL_DRAIN (5 * SECOND)

static const struct field scenario_fields[] = {
    {.key = "format"},
    {.key = "extends"},
    {.key = "name"},
    {"duration", FIELD_NANOS, QUANTITY_TIME, offsetof(struct scenario, duration), 1e-3,
     SCENARIO_SECONDS_MAX},
    {"drain", FIELD_NANOS, QUANTITY_TIME, offsetof(struct scenario, drain), 0, DELAY_SECONDS_MAX},
    {"ttl", FIELD_UINT32, QUANTITY_INTEGER, offsetof(struct scenario, ttl), 1, UINT8_MAX},
    {.key = "seed"},
    {.key = "protocol"},
    {.key = "radio", .type = FIELD_SECTION},
    {.key = "walls", .type = FIELD_SECTION},
    {.key = "networks", .type = FIELD_SECTION},
    {.key = "groups", .type = FIELD_SECTION},
    {.key = "scale-to"},
    {.key = "cluster-size"},
    {.key = "nodes", .type = FIELD_SECTION},
    {.key = "links", .type = FIELD_SECTION},
    {.key = "import", .type = FIELD_SECTION},
    {.key = "traffic", .type = FIELD_SECTION},
    {.key = "events", .type = FIELD_SECTION},
    {.key = "options", .type = FIELD_SECTION},
    {.key = "daemons", .type = FIELD_SECTION},
    {.key = "checks", .type = FIELD_SECTION},
    {.key = "expect", .type = FIELD_SECTION},
    {.key = "sweep", .type = FIELD_SECTION},
    {0},
};

static bool read_name(struct reader *reader, const struct value *value, const char *source)
{
    if (value && !value_require(value, VALUE_TEXT, reader->error))
        return false;
    char *name = value ? text_copy(value->text) : input_base_name(source);
    char *dot = value ? NULL : strrchr(name, '.');
    if (dot && dot > name && (strcmp(dot, ".yaml") == 0 || strcmp(dot, ".yml") == 0))
        *dot = '\0';
    reader->scenario->name = name;
    return utf8_is_valid(name, strlen(name)) ||
           error_set(reader->error, "%s: the file's name is not UTF-8; rename it", source);
}

/* Not a quantity: a double would round a large seed. */
static bool read_seed(struct reader *reader, const struct value *value)
{
    reader->scenario->seed = 1;
    if (!value)
        return true;
    if (!value_require(value, VALUE_TEXT, reader->error))
        return false;
    char *end;
    errno = 0;
    long long seed = strtoll(value->text, &end, 10);
    if (end == value->text || *end || errno || seed < 0)
        return value_fail(value, reader->error,
                          "\"%.60s\" is not a whole number from 0 to %" PRId64, value->text,
                          INT64_MAX);
    reader->scenario->seed = seed;
    return true;
}

/* If none is named, and every node has its own, the run goes by the first node's. */
static void settle_protocol(struct reader *reader)
{
    struct scenario *scenario = reader->scenario;
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        if (!scenario_traits(scenario, node)->protocol)
            return;
    if (!value_get(reader->root, "protocol"))
        scenario->protocol = scenario_traits(scenario, 0)->protocol;
}

static bool read_settings(struct reader *reader, const char *source)
{
    const struct value *root = reader->root;
    return fields_read(scenario_fields, root, reader->scenario, reader->error) &&
           daemons_read(reader, value_get(root, "daemons")) &&
           read_name(reader, value_get(root, "name"), source) &&
           read_seed(reader, value_get(root, "seed")) &&
           options_read_protocol(reader, value_get(root, "protocol"),
                                 &reader->scenario->protocol) &&
           options_read(reader, value_get(root, "options"), &reader->scenario->configs) &&
           radio_read(reader, NULL, value_get(root, "radio"), &reader->scenario->radio) &&
           expectations_read(reader, value_get(root, "expect"));
}

static bool read_cluster_size(struct reader *reader, const struct value *value)
{
    if (!value)
        return true;
    double size = round(sqrt((double)reader->scenario->nodes.count));
    bool root = value->kind == VALUE_TEXT && strcmp(value->text, "sqrt") == 0;
    if (!root && !field_read_quantity(value, QUANTITY_INTEGER, CLUSTER_SIZE_LEAST,
                                      CLUSTER_SIZE_MOST, &size, reader->error))
        return false;
    reader->scenario->cluster_size = (uint32_t)fmax(size, CLUSTER_SIZE_LEAST);
    return true;
}

static bool read_network(struct reader *reader)
{
    const struct value *root = reader->root;
    return imports_read(reader, value_get(root, "import")) && assume_nodes(reader) &&
           scale_read(reader, value_get(root, "scale-to")) &&
           walls_read(reader, value_get(root, "walls")) &&
           groups_read(reader, value_get(root, "groups")) &&
           nodes_read(reader, value_get(root, "nodes")) && nodes_check(reader) &&
           read_cluster_size(reader, value_get(root, "cluster-size")) &&
           links_read(reader, value_get(root, "links")) && imports_add_links(reader) &&
           networks_read(reader, value_get(root, "networks")) && nodes_check_density(reader);
}

static bool read_activity(struct reader *reader)
{
    const struct value *root = reader->root;
    struct scenario *scenario = reader->scenario;
    settle_protocol(reader);
    assume_duration(reader);
    if (!assume_traffic(reader))
        return false;
    if (reader->endless)
        scenario->duration = SCENARIO_SECONDS_MAX * SECOND;
    if (!traffic_read(reader, value_get(root, "traffic")) || !imports_add_traffic(reader))
        return false;
    traffic_warn(reader);
    return events_read(reader, value_get(root, "events")) &&
           scenario_check_protocol(scenario, scenario->protocol, reader->error) &&
           checks_read(reader, value_get(root, "checks"));
}

static void free_reader(struct reader *reader)
{
    document_free(&reader->document);
    text_file_free(&reader->input.file);
    for (size_t kind = 0; kind < IMPORT_KINDS; kind++)
        import_free(&reader->imports[kind]);
    names_free(&reader->group_names);
    ARRAY_FREE(&reader->scaled_counts);
    ARRAY_FREE(&reader->node_places);
    map_free(&reader->listed_links);
}

struct scenario *scenario_load(const struct scenario_request *request, struct error *error)
{
    struct scenario *scenario = memory_alloc(NULL, sizeof *scenario);
    scenario->source = memory_alloc(NULL, sizeof *scenario->source);
    scenario->protocol = protocols[0];
    scenario->drain = USUAL_DRAIN;
    names_init(&scenario->node_names);
    struct reader reader = {.scenario = scenario, .error = error, .endless = request->endless};
    names_init(&reader.group_names);
    map_init(&reader.listed_links, NULL, sizeof(struct place));

    bool valid = reader_compose(&reader, request) && read_settings(&reader, request->source) &&
                 read_network(&reader) && read_activity(&reader);
    free_reader(&reader);
    if (!valid) {
        scenario_free(scenario);
        return NULL;
    }
    links_draw_nodes(scenario);
    return scenario;
}

const struct value *scenario_compose(const struct scenario_request *request,
                                     struct document *document, struct error *error)
{
    struct scenario scenario = {0};
    struct reader reader = {.scenario = &scenario, .error = error};
    bool composed = reader_compose(&reader, request);
    *document = reader.document;
    text_file_free(&reader.input.file);
    words_free(&scenario.inputs);
    return composed ? reader.root : NULL;
}

static void free_source(struct scenario_source *source)
{
    for (size_t kind = 0; kind < IMPORT_KINDS; kind++) {
        memory_free(source->files[kind].path);
        memory_free(source->files[kind].companion);
        ARRAY_FREE(&source->files[kind].bytes);
        ARRAY_FREE(&source->files[kind].companion_bytes);
    }
    memory_free(source);
}

void scenario_free(struct scenario *scenario)
{
    if (!scenario)
        return;
    ARRAY_EACH (group, &scenario->groups)
        memory_free(group->name);
    ARRAY_EACH (node, &scenario->nodes)
        scenario_node_free(node);
    ARRAY_EACH (expectation, &scenario->expectations) {
        memory_free(expectation->text);
        memory_free(expectation->place);
        memory_free(expectation->figure);
    }
    ARRAY_EACH (traffic, &scenario->traffic)
        memory_free(traffic->place);
    traits_free(scenario);
    networks_free(scenario);
    names_free(&scenario->node_names);
    daemons_free(scenario);
    checks_free(scenario);
    ARRAY_FREE(&scenario->radio.loss_table);
    ARRAY_FREE(&scenario->groups);
    ARRAY_FREE(&scenario->nodes);
    ARRAY_FREE(&scenario->links);
    ARRAY_FREE(&scenario->walls);
    ARRAY_FREE(&scenario->traffic);
    ARRAY_FREE(&scenario->events);
    ARRAY_FREE(&scenario->expectations);
    words_free(&scenario->inputs);
    words_free(&scenario->notes);
    ARRAY_FREE(&scenario->contacts);
    words_free(&scenario->warnings);
    options_free(scenario->configs);
    memory_free(scenario->name);
    free_source(scenario->source);
    memory_free(scenario);
}

static bool write_scenario(const struct scenario *scenario, const struct protocol *protocol,
                           bool essence, FILE *stream)
{
    char seed[24];
    snprintf(seed, sizeof seed, "%" PRIu64, scenario->seed);
    struct writer writer;
    writer_open(&writer, stream);
    writer_begin_map(&writer, NULL, LAYOUT_BLOCK);
    writer_quantity(&writer, "format", QUANTITY_INTEGER, SCENARIO_FORMAT);
    if (!essence)
        writer_text(&writer, "name", scenario->name);
    fields_write(scenario_fields, scenario, &writer);
    if (!essence)
        writer_text(&writer, "seed", seed);
    writer_text(&writer, "protocol", protocol->name);
    radio_write(&scenario->radio, &writer);
    walls_write(scenario, &writer);
    imports_write(scenario, &writer);
    groups_write(scenario, &writer);
    if (scenario->cluster_size)
        writer_quantity(&writer, "cluster-size", QUANTITY_INTEGER, scenario->cluster_size);
    nodes_write(scenario, &writer);
    networks_write(scenario, &writer);
    links_write(scenario, &writer);
    traffic_write(scenario, &writer);
    events_write(scenario, &writer);
    options_write(scenario, protocol, essence, &writer);
    daemons_write(scenario, protocol, essence, &writer);
    checks_write(scenario, &writer);
    expectations_write(scenario, &writer);
    writer_end_map(&writer);
    return writer_close(&writer);
}

bool scenario_write_essence(const struct scenario *scenario, FILE *stream)
{
    return write_scenario(scenario, scenario->protocol, true, stream);
}

bool scenario_save(const struct scenario *scenario, const struct protocol *protocol,
                   const char *folder, struct error *error)
{
    import_copy_array copies = scenario_list_imports(scenario);
    bool copied = true;
    ARRAY_EACH (copy, &copies)
        copied = copied && import_copy_save(copy, folder, error);
    import_copies_free(&copies);
    struct output_file file;
    if (!copied || !output_file_open(&file, folder, "scenario.yaml", error))
        return false;
    bool written = write_scenario(scenario, protocol, false, file.stream);
    return output_file_commit(&file, error) &&
           (written || error_set(error, "cannot write %s/scenario.yaml as YAML", folder));
}
