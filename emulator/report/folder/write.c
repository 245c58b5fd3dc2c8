/* The files that a folder gets when its runs have ended. */
#include "emulator/report/folder/contents.h"

#include "base/output_file.h"
#include "emulator/load/load.h"
#include "emulator/observe/replay/recorder.h"
#include "emulator/report/archive.h"
#include "emulator/report/sheets.h"
#include "emulator/report/verdict_file.h"
#include "emulator/report/web/replay_file.h"
#include "emulator/report/web/report.h"

static bool write_sheet(const char *folder, const char *name,
                        void (*write)(FILE *stream, const struct run *run), const struct run *run,
                        struct error *error)
{
    struct output_file file;
    if (!output_file_open(&file, folder, name, error))
        return false;
    write(file.stream, run);
    return output_file_commit(&file, error);
}

/* Its oldest rows may come from the archive's file, which can fail on the way in or out. */
static bool write_timeline(const char *folder, const struct run *run, struct error *error)
{
    struct output_file file;
    if (!archive_check(archive_of(run), error) ||
        !output_file_open(&file, folder, "timeline.csv", error))
        return false;
    sheet_write_timeline(file.stream, run);
    if (archive_check(archive_of(run), error))
        return output_file_commit(&file, error);
    output_file_discard(&file);
    return false;
}

static bool write_replay(const char *folder, const struct recorder *recorder, struct error *error)
{
    json_t *replay = recorder_export_whole(recorder);
    bool ok = replay_file_write(folder, replay, error);
    json_decref(replay);
    return ok;
}

static bool has_room_for_scenario(struct result_folder *folder, const struct scenario *scenario,
                                  struct error *error)
{
    import_copy_array copies = scenario_list_imports(scenario);
    bool has_room = folder_is_free(folder, "scenario.yaml", error);
    ARRAY_EACH (copy, &copies)
        has_room &= folder_is_free(folder, copy->name, error);
    import_copies_free(&copies);
    return has_room;
}

bool folder_write_run(struct result_folder *folder, const struct run *run, const json_t *summary,
                      const verdict_array *verdicts, struct error *error)
{
    struct error later;
    const char *path = folder->path;
    folder_free_reserve(folder);
    bool ok = folder_is_free(folder, "summary.json", error) &&
              summary_save(summary, path, "summary.json", error);
    ok &= folder_is_free(folder, "flows.csv", ok ? error : &later) &&
          write_sheet(path, "flows.csv", sheet_write_flows, run, ok ? error : &later);
    ok &= folder_is_free(folder, "nodes.csv", ok ? error : &later) &&
          write_sheet(path, "nodes.csv", sheet_write_nodes, run, ok ? error : &later);
    ok &= folder_is_free(folder, "timeline.csv", ok ? error : &later) &&
          write_timeline(path, run, ok ? error : &later);
    if (verdicts->count)
        ok &= folder_is_free(folder, VERDICT_FILE, ok ? error : &later) &&
              verdict_file_write(path, verdicts, ok ? error : &later);
    /* After the figures, as it copies imported files of any size. */
    ok &= has_room_for_scenario(folder, run_scenario(run), ok ? error : &later) &&
          scenario_save(run_scenario(run), run_protocol(run), path, ok ? error : &later);
    if (!recorder_of(run))
        return ok;
    ok &= folder_is_free(folder, REPLAY_FILE, ok ? error : &later) &&
          write_replay(path, recorder_of(run), ok ? error : &later);
    ok &= folder_is_free(folder, REPORT_FILE, ok ? error : &later) &&
          report_write(path, ok ? error : &later);
    return ok;
}

bool folder_write_comparison(struct result_folder *folder, json_t *const *summaries, size_t count,
                             struct error *error)
{
    struct output_file file;
    folder_free_reserve(folder);
    manifest_set(&folder->planned, "summary.json", (struct entry){ENTRY_DROPPED, 0});
    folder_is_free(folder, REPORT_FILE, error);
    if (!folder_is_free(folder, "compare.csv", error) ||
        !output_file_open(&file, folder->path, "compare.csv", error))
        return false;
    sheet_write_comparison(file.stream, summaries, count);
    return output_file_commit(&file, error) && folder_is_free(folder, REPORT_FILE, error) &&
           report_write(folder->path, error);
}
