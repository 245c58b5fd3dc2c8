/* hopyard report */
#include "emulator/report/web/report.h"

#include <limits.h>
#include <string.h>

#include "base/output_file.h"
#include "emulator/cli/command.h"
#include "emulator/cli/terminal.h"
#include "emulator/report/folder/folder.h"
#include "emulator/report/signature.h"
#include "emulator/report/web/page.h"

static const struct flag flags[] = {
    {"output", 'o', "FILE", "the page to write (default: " REPORT_FILE "); - for standard output",
     .take = flag_text},
    {0},
};

static const struct usage usage = {
    "hopyard report DIR... [-o FILE.html]",
    "Sets earlier runs side by side, in one page that works offline. Each DIR holds the results\n"
    "of a run or of a comparison.\n",
    flags,
    1,
    INT_MAX,
    .wanted = "give a result folder"};

static void warn_of_notes(const json_t *report)
{
    const json_t *runs = json_object_get(report, "runs");
    for (size_t i = 0; i < json_array_size(runs); i++) {
        const json_t *notes = json_object_get(json_array_get(runs, i), "notes");
        for (size_t k = 0; k < json_array_size(notes); k++)
            terminal_say("warning", json_string_value(json_array_get(notes, k)));
    }
}

static int save(const json_t *report, const char *path)
{
    if (strcmp(path, "-") == 0) {
        page_write(stdout, report);
        return EXIT_OK;
    }
    if (path_is_special(path))
        return command_fail(EXIT_BAD_INPUT,
                            "%s is not a plain file; -o - writes to standard output", path);
    struct error error;
    if (!signature_allows(path, REPORT_FILE, &error))
        return command_fail(EXIT_BAD_INPUT, "%s", error.text);
    if (!report_save(report, path, &error))
        return command_fail(EXIT_HOST_FAILED, "%s", error.text);
    folder_note_replacement(path);
    terminal_say("report", path);
    return EXIT_OK;
}

static int make_report(char **folders, int count, const char *path)
{
    json_t *report = report_new();
    struct error error;
    int status = EXIT_OK;
    for (int i = 0; i < count && status == EXIT_OK; i++)
        if (!report_add_folder(report, folders[i], &error))
            status = command_fail(EXIT_BAD_INPUT, "%s", error.text);
    if (status == EXIT_OK) {
        warn_of_notes(report);
        status = save(report, path);
    }
    json_decref(report);
    return status;
}

int command_report(int argc, char **argv)
{
    const char *path = REPORT_FILE;
    int status;
    if (!command_parse(&usage, &path, argc, argv, &status))
        return status;
    return make_report(argv + optind, argc - optind, path);
}
