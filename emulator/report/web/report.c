#include "emulator/report/web/report.h"

#include <errno.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/output_file.h"
#include "base/text.h"
#include "emulator/load/import/csv_row.h"
#include "emulator/load/import/text_file.h"
#include "emulator/observe/replay/packed.h"
#include "emulator/observe/replay/series.h"
#include "emulator/observe/trail.h"
#include "emulator/report/summary.h"
#include "emulator/report/verdict_file.h"
#include "emulator/report/web/losses.h"
#include "emulator/report/web/page.h"
#include "emulator/report/web/replay_file.h"

enum {
    SMALL_FILE_MAX = 1 << 20,
    SCENARIO_TEXT_MAX = 100000,
    REPLAYS_BYTES_MAX = 20000000, /* more than this is hard to send, and slow to open */
};

json_t *report_new(void)
{
    return json_pack("{ss s[]}", "version", HOPYARD_VERSION, "runs");
}

static bool check_summary(const json_t *summary, const char *path, struct error *error)
{
    double format = summary_number(summary, "format");
    if (format > SUMMARY_FORMAT)
        return error_set(error, "%s has format %g, which needs a newer Hopyard", path, format);
    return (format >= 1 && json_is_string(summary_find(summary, "protocol")) &&
            json_is_object(summary_find(summary, "data"))) ||
           error_set(error, "%s is not the summary of a run", path);
}

static json_t *read_json(const char *path, size_t size_max, struct error *error)
{
    struct text_file file;
    if (!text_file_read(&file, path, size_max, error))
        return NULL;
    json_error_t fault;
    json_t *value = json_loadb(file.text, file.size, 0, &fault);
    text_file_free(&file);
    if (!value)
        error_set(error, "%s:%d: %s", path, fault.line, fault.text);
    return value;
}

static json_t *read_summary(const char *path, struct error *error)
{
    json_t *summary = read_json(path, SMALL_FILE_MAX, error);
    if (!summary || check_summary(summary, path, error))
        return summary;
    json_decref(summary);
    return NULL;
}

static json_t *read_verdicts(const char *path, struct error *error)
{
    json_t *verdicts = read_json(path, REPLAYS_BYTES_MAX, error);
    bool sound = json_is_array(verdicts);
    for (size_t i = 0; i < json_array_size(verdicts); i++)
        sound &= json_is_object(json_array_get(verdicts, i));
    if (!verdicts || sound)
        return verdicts;
    json_decref(verdicts);
    error_set(error, "%s is not a list of verdicts", path);
    return NULL;
}

static json_t *read_losses(const char *path, struct error *error)
{
    char *folder = text_format("%.*s", (int)(strrchr(path, '/') - path), path);
    json_t *losses = losses_read(folder, error);
    memory_free(folder);
    return losses;
}

static json_t *read_series(const char *path, struct error *error)
{
    struct series series = {0};
    return series_read(&series, path, error) ? series_export(&series) : NULL;
}

/* One that is too long to carry along is no fault: the folder has it. */
static json_t *read_scenario(const char *path, struct error *error)
{
    struct text_file file;
    struct stat status;
    if (stat(path, &status) == 0 && status.st_size > SCENARIO_TEXT_MAX)
        return json_null();
    if (!text_file_read(&file, path, SMALL_FILE_MAX, error))
        return NULL;
    json_t *text = packed_text(file.text);
    text_file_free(&file);
    return text;
}

static void add_note(json_t *run, const char *text)
{
    json_array_append_new(json_object_get(run, "notes"), packed_text(text));
}

static void add_optional(json_t *run, const char *key, const char *folder, const char *name,
                         json_t *(*read)(const char *path, struct error *error))
{
    char *path = text_format("%s/%s", folder, name);
    struct error error;
    bool present = access(path, F_OK) == 0;
    json_t *value = present ? read(path, &error) : NULL;
    if (present && !value)
        add_note(run, error.text);
    json_object_set_new(run, key, value ? value : json_null());
    memory_free(path);
}

static size_t replay_bytes(const json_t *runs)
{
    size_t bytes = 0;
    for (size_t i = 0; i < json_array_size(runs); i++)
        bytes += json_string_length(json_object_get(json_array_get(runs, i), "replay")) +
                 json_string_length(json_object_get(json_array_get(runs, i), "losses"));
    return bytes;
}

static bool add_run(json_t *report, const char *folder, struct error *error)
{
    char *path = text_format("%s/summary.json", folder);
    json_t *summary = read_summary(path, error);
    memory_free(path);
    if (!summary)
        return false;
    json_t *runs = json_object_get(report, "runs");
    json_t *run =
        json_pack("{so so s[]}", "folder", packed_text(folder), "summary", summary, "notes");
    add_optional(run, "series", folder, "timeline.csv", read_series);
    add_optional(run, "scenario", folder, "scenario.yaml", read_scenario);
    add_optional(run, "verdicts", folder, VERDICT_FILE, read_verdicts);
    if (replay_bytes(runs) < REPLAYS_BYTES_MAX) {
        add_optional(run, "replay", folder, REPLAY_FILE, replay_file_read);
        add_optional(run, "losses", folder, TRAIL_FILE, read_losses);
    } else {
        add_note(run, "its replay and its losses are left out, to keep the report small");
    }
    json_array_append_new(runs, run);
    return true;
}

static bool list_protocols(const struct text_file *sheet, word_array *names, struct error *error)
{
    struct csv_scanner scanner = {sheet->text, 1, ','};
    struct csv_row row;
    size_t column = 0;
    csv_next_row(&scanner, &row);
    while (column < row.count && !span_is(row.cells[column], "protocol"))
        column++;
    while (csv_next_row(&scanner, &row)) {
        struct span name = csv_cell(&row, column);
        if (!name.length || span_has_any(name, "/"))
            return error_set(error, "%s:%zu: the row names no protocol", sheet->path, row.line);
        ARRAY_PUSH(NULL, names, text_format("%.*s", (int)name.length, name.start));
    }
    return names->count || error_set(error, "%s lists no runs", sheet->path);
}

bool report_list_compared(const char *folder, word_array *names, struct error *error)
{
    char *path = text_format("%s/compare.csv", folder);
    struct text_file sheet = {0};
    bool ok =
        text_file_read(&sheet, path, SMALL_FILE_MAX, error) && list_protocols(&sheet, names, error);
    text_file_free(&sheet);
    memory_free(path);
    return ok;
}

static bool add_comparison(json_t *report, const char *folder, struct error *error)
{
    word_array names = {0};
    bool ok = report_list_compared(folder, &names, error);
    ARRAY_EACH (name, &names) {
        char *path = text_format("%s/%s", folder, *name);
        ok = ok && add_run(report, path, error);
        memory_free(path);
    }
    words_free(&names);
    return ok;
}

bool report_add_folder(json_t *report, const char *folder, struct error *error)
{
    if (access(folder, R_OK) != 0)
        return error_set(error, "cannot read %s: %s", folder, strerror(errno));
    char *name = text_copy(folder);
    for (size_t end = strlen(name); end > 1 && name[end - 1] == '/';)
        name[--end] = '\0';
    char *summary = text_format("%s/summary.json", name);
    char *comparison = text_format("%s/compare.csv", name);
    bool ok;
    if (access(summary, F_OK) == 0)
        ok = add_run(report, name, error);
    else if (access(comparison, F_OK) == 0)
        ok = add_comparison(report, name, error);
    else
        ok = error_set(error, "%s is not a result folder: it has no summary.json or compare.csv",
                       name);
    memory_free(comparison);
    memory_free(summary);
    memory_free(name);
    return ok;
}

bool report_save(const json_t *report, const char *path, struct error *error)
{
    struct output_file file;
    if (!output_file_open_path(&file, path, error))
        return false;
    page_write(file.stream, report);
    return output_file_commit(&file, error);
}

bool report_write(const char *folder, struct error *error)
{
    json_t *report = report_new();
    char *path = text_format("%s/" REPORT_FILE, folder);
    bool ok = report_add_folder(report, folder, error) && report_save(report, path, error);
    memory_free(path);
    json_decref(report);
    return ok;
}
