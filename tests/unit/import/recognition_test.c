#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/rng.h"
#include "emulator/model/bundled.h"
#include "tests/unit/import/fixture.h"

static struct text_file decode(const char *text, size_t size)
{
    struct text_file file;
    struct error error;
    cr_assert(text_file_decode(&file, "input", text, size, TEXT_FILE_SIZE_MAX, &error));
    return file;
}

static enum import_kind kind_of(const char *text)
{
    struct text_file file = decode(text, strlen(text));
    enum import_kind kind = import_recognise(&file);
    text_file_free(&file);
    return kind;
}

Test(import_recognition, scenarios_are_not_taken_for_other_formats)
{
    const char *const scenarios[] = {
        "",
        "{\"nodes\": [{\"name\": \"a\", \"at\": [0, 0]}], \"links\": []}",
        "# time, node, x, y\nnodes: [t, id, x, y]\n",
        "# from $node_(0) set X_ 5\nnodes:\n  - name: a\n    waypoints:\n      - [0, 1, 2, 3]\n",
    };
    for (size_t i = 0; i < COUNT_OF(scenarios); i++)
        cr_expect_eq(kind_of(scenarios[i]), IMPORT_NONE, "%s", scenarios[i]);
    for (const struct bundled_file *file = bundled_scenarios; file->name; file++)
        cr_expect_eq(kind_of(file->text), IMPORT_NONE, "%s", file->name);
}

Test(import_recognition, a_file_of_another_kind_is_named)
{
    struct text_file file = decode("$n0 set X_ 1", strlen("$n0 set X_ 1"));
    struct import import;
    struct error error;
    cr_assert_not(import_read(&import, &file, IMPORT_GRAPH, &imported_options, &error));
    cr_expect_str_eq(error.text, "input: this is a mobility trace (ns-2 movement), not a graph");
    text_file_free(&file);
    expect_refusal(" \n", "the file is empty");
    static const char *const unknown[] = {"graph [\n node [\n  id 0\n ]\n]", "<graphml/>",
                                          "Dear all,\n", "{\"graph\": {\"id\": 1}}",
                                          "digraph { a -> b }"};
    for (size_t i = 0; i < COUNT_OF(unknown); i++)
        expect_refusal(unknown[i], "Not a format that Hopyard reads");
}

Test(import_recognition, one_node_beyond_the_limit_is_refused)
{
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    for (int node = 0; node <= SCENARIO_NODES_MAX; node++)
        fputs(node ? "0 0 0\n" : "0 0 0 1 1 1\n", stream);
    fclose(stream);
    expect_refusal(text, "input:60001: more than the limit of 60000 nodes");
    free(text);
}

static bool is_sound(const struct import *import)
{
    bool sound = import->nodes.count > 0 && import->duration >= 0;
    ARRAY_EACH (node, &import->nodes) {
        for (size_t i = 1; i < node->path.count; i++)
            sound &= node->path.items[i - 1].at <= node->path.items[i].at;
        for (size_t i = 1; i < node->absences.count; i++)
            sound &= node->absences.items[i - 1] < node->absences.items[i];
    }
    ARRAY_EACH (link, &import->links)
        sound &= link->loss < 1 && MAX(link->from, link->to) < import->nodes.count;
    ARRAY_EACH (flow, &import->flows)
        sound &= flow->traffic.interval.low > 0 &&
                 MAX(flow->traffic.from.index, flow->traffic.to.index) < import->nodes.count;
    ARRAY_EACH (contact, &import->contacts)
        sound &= contact->at >= 0 && contact->a != contact->b;
    return sound;
}

static bool survives_damage(const struct text_file *clean, struct rng *rng)
{
    static const char characters[] = "0159.,;-e \n\"$#()[]{}<>\\:\xe9";
    char *text = memory_copy(NULL, clean->text, clean->size);
    size_t size = rng_below(rng, 4) ? clean->size : 1 + rng_below(rng, clean->size);
    for (uint64_t edits = rng_below(rng, 4); edits > 0; edits--)
        text[rng_below(rng, size)] = characters[rng_below(rng, sizeof characters - 1)];
    struct text_file file;
    struct import import = {0};
    struct error error;
    bool read = text_file_decode(&file, "input", text, size, TEXT_FILE_SIZE_MAX, &error) &&
                import_read(&import, &file, IMPORT_NONE, &imported_options, &error);
    bool survived = read ? is_sound(&import) : strncmp(error.text, "input:", 6) == 0;
    import_free(&import);
    text_file_free(&file);
    memory_free(text);
    return survived;
}

Test(import_recognition, damaged_files_are_refused_or_give_sound_structures)
{
    const char *const paths[] = {
        FIXTURE("setdest.tcl"),      FIXTURE("switch.mob"),   FIXTURE("cbrgen.tcl"),
        FIXTURE("walk.movements"),   FIXTURE("fcd.xml"),      FIXTURE("positions.csv"),
        FIXTURE("meshnet-lab.json"), FIXTURE("netjson.json"), FIXTURE("meshviewer.json"),
        FIXTURE("one.txt"),          FIXTURE("contacts.csv"), FIXTURE("script.tcl"),
    };
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        struct text_file clean;
        struct error error;
        cr_assert(text_file_read(&clean, paths[i], TEXT_FILE_SIZE_MAX, &error), "%s", error.text);
        struct rng rng = rng_stream(1, "damage", i);
        int round = 0;
        while (round < 1000 && survives_damage(&clean, &rng))
            round++;
        cr_expect_eq(round, 1000, "%s, round %d", paths[i], round);
        text_file_free(&clean);
    }
}
