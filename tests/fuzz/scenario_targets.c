/*
 * Scenarios, profiles and imported files. What is refused gets a message. What is accepted gives a
 * world with finite positions, and once saved is read back as the same scenario.
 */
#include <assert.h>
#include <glob.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/output_file.h"
#include "base/tree.h"
#include "emulator/load/load.h"
#include "emulator/model/bundled.h"
#include "emulator/sweep/plan.h"
#include "emulator/world/traffic.h"
#include "emulator/world/world.h"
#include "tests/fuzz/files.h"

#define FIXTURES "tests/fixtures/import"
#define SAVED "saved"

/* A larger scenario is only read: the rest would take long, and show nothing new. */
enum {
    SMALL_NODES_MAX = 64,
    SMALL_FLOWS_MAX = 200,
};

struct parser {
    const char *scenario;     /* that refers to the input; NULL if the input is the scenario */
    const char *const *paths; /* of the input's parts */
    const char *const *fixtures;
};

static char *write_essence(const struct scenario *scenario)
{
    char *text = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&text, &size);
    bool written = stream && scenario_write_essence(scenario, stream) && fclose(stream) == 0;
    assert(written);
    return text;
}

/* The text names the imported files, and says nothing of what was read from them. */
static void check_same_imports(const struct scenario *a, const struct scenario *b)
{
    assert(a->nodes.count == b->nodes.count && a->links.count == b->links.count &&
           a->traffic.count == b->traffic.count && a->contacts.count == b->contacts.count);
    for (size_t i = 0; i < a->nodes.count; i++) {
        const waypoint_array *one = &a->nodes.items[i].path, *other = &b->nodes.items[i].path;
        assert(one->count == other->count);
        for (size_t k = 0; k < one->count; k++) {
            struct point p = one->items[k].position, q = other->items[k].position;
            assert(one->items[k].at == other->items[k].at && p.x == q.x && p.y == q.y &&
                   p.z == q.z);
        }
    }
    for (size_t i = 0; i < a->traffic.count; i++)
        assert(a->traffic.items[i].interval.low == b->traffic.items[i].interval.low);
}

static void check_saving(const struct scenario *scenario)
{
    struct error error;
    struct scenario *again = NULL;
    if (tree_remove(SAVED, &error) && folder_create(SAVED, &error) &&
        scenario_save(scenario, scenario->protocol, SAVED, &error))
        again = scenario_load(&(struct scenario_request){.source = SAVED "/scenario.yaml"}, &error);
    if (!again)
        fprintf(stderr, "%s\n", error.text);
    assert(again);
    char *before = write_essence(scenario), *after = write_essence(again);
    if (strcmp(before, after) != 0)
        fprintf(stderr, "saved:\n%s\nread back:\n%s\n", before, after);
    assert(strcmp(before, after) == 0);
    check_same_imports(scenario, again);
    free(before);
    free(after);
    scenario_free(again);
}

static void ignore_warning(UNUSED void *context, UNUSED const char *text)
{
}

static void check_world(const struct scenario *scenario)
{
    struct world *world = world_new(scenario);
    world_warn(world, scenario->protocol->uses_clusters, ignore_warning, NULL);
    world_advance(world, SECOND);
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        struct point at;
        if (world_position(world, node, &at))
            assert(isfinite(at.x) && isfinite(at.y) && isfinite(at.z));
    }
    world_free(world);
    flow_array flows = traffic_plan(scenario);
    ARRAY_EACH (flow, &flows) {
        assert(flow->from < scenario->nodes.count && flow->to < scenario->nodes.count);
        if (flow->due != NEVER)
            flow_advance(flow);
    }
    ARRAY_FREE(&flows);
}

static bool is_small(const struct scenario *scenario)
{
    size_t flows = 0;
    ARRAY_EACH (traffic, &scenario->traffic)
        flows += traffic->count;
    return scenario->nodes.count <= SMALL_NODES_MAX && flows <= SMALL_FLOWS_MAX;
}

static void read_sweep(const char *path)
{
    struct plan plan = {0};
    struct error error;
    word_array none = {0};
    if (plan_read(&plan, &(struct plan_flags){path, .protocols = &none, .varied = &none}, &error))
        scenario_free(plan_load(&plan, plan.variants.count - 1, plan.point_count - 1, 1, &error));
    plan_free(&plan);
}

static void run(const struct target *target, const uint8_t *bytes, size_t size)
{
    const struct parser *parser = target->detail;
    files_put_parts(parser->paths, bytes, size);
    struct error error = {""};
    struct scenario *scenario =
        scenario_load(&(struct scenario_request){.source = "scenario.yaml"}, &error);
    assert(scenario || *error.text);
    if (scenario && is_small(scenario)) {
        check_world(scenario);
        check_saving(scenario);
    }
    scenario_free(scenario);
    if (!parser->scenario && memmem(bytes, size, "sweep", strlen("sweep")))
        read_sweep("scenario.yaml");
}

static void lay_out(const struct parser *parser, const char *project)
{
    struct error error;
    char *fixtures = text_format("%s/" FIXTURES, project);
    bool copied = tree_copy(fixtures, ".", NULL, &error);
    assert(copied);
    memory_free(fixtures);
    if (parser->scenario)
        file_put("scenario.yaml", parser->scenario, strlen(parser->scenario));
}

static void offer_bundle(struct seed_sink *seeds, const struct bundled_file *file)
{
    for (; file->name; file++)
        seeds->take(seeds->context, (const uint8_t *)file->text, file->size);
}

/* The manual's examples show every key. Most are fragments, which need a network under them. */
static void offer_examples(struct seed_sink *seeds, const char *page)
{
    byte_array text = {0};
    file_take(page, &text);
    ARRAY_PUSH(NULL, &text, '\0');
    for (char *at = (char *)text.items, *end; (at = strstr(at, "```yaml\n")); at = end) {
        at += strlen("```yaml\n");
        end = strstr(at, "```");
        assert(end);
        char *whole = text_format("extends: line\n%.*s", (int)(end - at), at);
        seeds->take(seeds->context, (uint8_t *)at, end - at);
        seeds->take(seeds->context, (uint8_t *)whole, strlen(whole));
        memory_free(whole);
    }
    ARRAY_FREE(&text);
}

static void prepare_scenario(const struct target *target, const char *project,
                             struct seed_sink *seeds)
{
    static const char imports[] = "import: {mobility: setdest.tcl, traffic: cbrgen.tcl}\n";
    lay_out(target->detail, project);
    offer_bundle(seeds, bundled_scenarios);
    seeds->take(seeds->context, (const uint8_t *)imports, strlen(imports));
    char *pattern = text_format("%s/docs/*.md", project);
    glob_t pages = {0};
    glob(pattern, 0, NULL, &pages);
    for (size_t i = 0; i < pages.gl_pathc; i++)
        offer_examples(seeds, pages.gl_pathv[i]);
    globfree(&pages);
    memory_free(pattern);
}

static void prepare_profile(const struct target *target, const char *project,
                            struct seed_sink *seeds)
{
    lay_out(target->detail, project);
    offer_bundle(seeds, bundled_profiles);
}

/* An input of several files takes as many fixtures. */
static void prepare_importer(const struct target *target, const char *project,
                             struct seed_sink *seeds)
{
    const struct parser *parser = target->detail;
    lay_out(parser, project);
    if (parser->paths[1])
        files_offer(seeds, parser->fixtures);
    for (const char *const *fixture = parser->fixtures; *fixture; fixture++)
        files_offer(seeds, PATHS(*fixture));
}

#define PARSER(target_name, prepare, ...)                                        \
    {                                                                            \
        target_name, prepare, run, mutate_text, .detail = &(const struct parser) \
        {                                                                        \
            __VA_ARGS__                                                          \
        }                                                                        \
    }
#define MOBILITY "import: {mobility: input}\n"

const struct target scenario_targets[] = {
    PARSER("scenario", prepare_scenario, .paths = PATHS("scenario.yaml")),
    PARSER("profile", prepare_profile,
           "radio: ./input\nnodes: [{name: a, at: [0, 0]}, {name: b, at: [90, 0]}]\n",
           .paths = PATHS("input")),
    PARSER("ns2", prepare_importer, MOBILITY, PATHS("input"),
           PATHS("setdest.tcl", "sumo-export.tcl", "core.scen", "switch.mob", "script.tcl")),
    PARSER("bonnmotion", prepare_importer, "import: {mobility: input.movements}\n",
           PATHS("input.movements", "input.params"), PATHS("walk.movements", "walk.params")),
    PARSER("sumo", prepare_importer, MOBILITY, PATHS("input"), PATHS("fcd.xml")),
    PARSER("csv", prepare_importer, MOBILITY, PATHS("input"), PATHS("positions.csv")),
    PARSER("cbrgen", prepare_importer,
           "nodes: [n0, n1, n2, n3, n4, n5]\nimport: {traffic: input}\n", PATHS("input"),
           PATHS("cbrgen.tcl")),
    PARSER("contacts", prepare_importer, "import: {contacts: input}\n", PATHS("input"),
           PATHS("one.txt", "contacts.csv")),
    PARSER("graph", prepare_importer, "import: {graph: input}\n", PATHS("input"),
           PATHS("meshnet-lab.json", "meshviewer.json", "netjson.json")),
    {0},
};
