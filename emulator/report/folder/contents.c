#include "emulator/report/folder/contents.h"

#include <sys/stat.h>

#include "emulator/engine/node_folder.h"
#include "emulator/load/load.h"
#include "emulator/observe/trail.h"
#include "emulator/report/journal.h"
#include "emulator/report/signature.h"
#include "emulator/report/verdict_file.h"
#include "emulator/report/web/replay_file.h"
#include "emulator/report/web/report.h"

#define PLAN(manifest, ...) plan_each(manifest, (const char *const[]){__VA_ARGS__, NULL})

static void plan_each(struct manifest *plan, const char *const *names)
{
    for (; *names; names++)
        manifest_set(plan, *names, (struct entry){ENTRY_OPEN, 0});
}

static void plan_captures(struct manifest *plan, const struct scenario *scenario)
{
    for (size_t node = 0; node < scenario->nodes.count; node++) {
        char *stem = text_file_stem(scenario->nodes.items[node].name, node);
        char *name = text_format("pcap/%s.pcap", stem);
        PLAN(plan, name);
        memory_free(name);
        memory_free(stem);
    }
}

static void plan_node_folders(struct manifest *plan, const struct scenario *scenario,
                              const struct protocol *protocol)
{
    bool *used = node_folders_in_use(scenario, protocol);
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        if (!used[node])
            continue;
        char *name = node_folder_name(scenario, node);
        text_append(&name, "/");
        PLAN(plan, name);
        memory_free(name);
    }
    memory_free(used);
}

void contents_plan_run(struct manifest *plan, const struct scenario *scenario,
                       struct contents contents)
{
    PLAN(plan, "summary.json", "flows.csv", "nodes.csv", "timeline.csv", "scenario.yaml",
         JOURNAL_FILE);
    if (!contents.lean)
        PLAN(plan, REPLAY_FILE, REPORT_FILE, TRAIL_FILE);
    if (contents.mesh_log)
        PLAN(plan, MESH_LOG);
    if (contents.pcap)
        PLAN(plan, "pcap/air.pcapng");
    if (!scenario || scenario->expectations.count || scenario->checks.count)
        PLAN(plan, VERDICT_FILE);
    if (!scenario)
        return;
    if (contents.pcap)
        plan_captures(plan, scenario);
    plan_node_folders(plan, scenario, contents.protocol);
    import_copy_array copies = scenario_list_imports(scenario);
    ARRAY_EACH (copy, &copies)
        PLAN(plan, copy->name);
    import_copies_free(&copies);
}

/* A summary.json would pass for the comparison's. */
void contents_plan_comparison(struct manifest *plan)
{
    PLAN(plan, "compare.csv", REPORT_FILE, "summary.json");
}

static char *find_own(const char *folder, const char *name)
{
    char *path = text_format("%s/%s", folder, name);
    if (signature_fits(path, name))
        return path;
    memory_free(path);
    return NULL;
}

static void guess_run(struct manifest *manifest, const char *folder, const char *summary)
{
    struct stat status = {0};
    stat(summary, &status);
    manifest->trusted = true;
    manifest->written = status.st_mtim;
    manifest->changed = status.st_ctim;
    char *path = find_own(folder, "scenario.yaml");
    struct scenario *scenario =
        path ? scenario_load(&(struct scenario_request){.source = path}, &(struct error){0}) : NULL;
    struct contents contents = {.pcap = true, .protocol = scenario ? scenario->protocol : NULL};
    contents_plan_run(manifest, scenario, contents);
    scenario_free(scenario);
    memory_free(path);
}

static void guess_parts(struct manifest *manifest, const char *folder)
{
    word_array names = {0};
    report_list_compared(folder, &names, &(struct error){0});
    ARRAY_EACH (name, &names)
        manifest_set(manifest, *name, (struct entry){ENTRY_PART, 0});
    words_free(&names);
}

void contents_guess(struct manifest *manifest, const char *folder)
{
    char *summary = find_own(folder, "summary.json"), *comparison = find_own(folder, "compare.csv");
    char *launcher = find_own(folder, "job.sh");
    contents_plan_run(manifest, NULL, (struct contents){.pcap = true, .mesh_log = true});
    PLAN(manifest, "imports", "compare.csv", "runs.csv", "sweep.csv", "differences.csv", "job.sh",
         "jobs.txt", "sweep.sbatch");
    manifest->trusted = launcher;
    if (summary)
        guess_run(manifest, folder, summary);
    if (comparison)
        guess_parts(manifest, folder);
    memory_free(summary);
    memory_free(comparison);
    memory_free(launcher);
}
