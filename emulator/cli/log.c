/* hopyard log */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/output_file.h"
#include "emulator/cli/command.h"
#include "emulator/cli/terminal.h"
#include "emulator/load/load.h"
#include "emulator/report/journal.h"

static const struct flag flags[] = {
    {"node", 0, "NAME", "only what concerns this node; may be repeated", .take = flag_append},
    {0},
};

static const struct usage usage = {
    "hopyard log DIR [--node NAME]",
    "Prints a run's events, its checks and its daemons' lines, merged by scenario time.\n",
    flags,
    1,
    1,
    .wanted = "give one result folder"};

enum column {
    TIME,
    NODE,
    PEER,
    SOURCE,
    TEXT,
    COLUMN_COUNT,
};

struct row {
    double seconds;
    size_t line;
    char *cells[COLUMN_COUNT]; /* parts of the first */
};

typedef ARRAY(struct row) row_array;

static bool split(struct row *row, const char *text)
{
    char *rest = text_format("%.*s", (int)strcspn(text, "\n"), text), *end;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        row->cells[i] = strsep(&rest, "\t");
    row->seconds = strtod(row->cells[TIME], &end);
    return row->cells[TEXT] && !*end && row->seconds >= 0;
}

static bool concerns(const struct row *row, const word_array *nodes)
{
    return !nodes->count || words_have(nodes, row->cells[NODE]) ||
           words_have(nodes, row->cells[PEER]);
}

/* The last row of a run that is under way, or was killed, may not be whole. */
static bool read_rows(FILE *stream, const word_array *nodes, row_array *rows, size_t *line)
{
    char *text = NULL;
    size_t room = 0;
    bool sound = getline(&text, &room, stream) > 0 && strcmp(text, JOURNAL_HEADING) == 0;
    for (ssize_t size;
         sound && (size = getline(&text, &room, stream)) > 0 && text[size - 1] == '\n';) {
        struct row row = {.line = ++*line};
        sound = split(&row, text);
        if (sound && concerns(&row, nodes))
            ARRAY_PUSH(NULL, rows, row);
        else
            memory_free(row.cells[TIME]);
    }
    free(text);
    return sound;
}

static bool explain_absence(const char *folder, int cause, struct error *error)
{
    char *summary = text_format("%s/summary.json", folder);
    char *comparison = text_format("%s/compare.csv", folder);
    if (cause == ENOENT && path_exists(comparison))
        error_set(error, "%s holds a comparison; name one protocol's folder in it", folder);
    else if (cause == ENOENT && path_exists(summary))
        error_set(error, "%s has no " JOURNAL_FILE "; running its scenario.yaml gives one", folder);
    else
        error_set(error, "cannot read %s/" JOURNAL_FILE ": %s", folder, strerror(cause));
    memory_free(summary);
    memory_free(comparison);
    return false;
}

static bool read_journal(const char *folder, const word_array *nodes, row_array *rows,
                         struct error *error)
{
    char *path = text_format("%s/" JOURNAL_FILE, folder);
    FILE *stream = fopen(path, "re");
    size_t line = 1;
    bool ok = stream ? read_rows(stream, nodes, rows, &line) ||
                           error_set(error, "%s:%zu: this is not a row of a journal", path, line)
                     : explain_absence(folder, errno, error);
    if (stream)
        fclose(stream);
    memory_free(path);
    return ok;
}

/* A mistyped name would look like a silent node. A run that is under way has no scenario yet. */
static bool check_names(const char *folder, const word_array *nodes, struct error *error)
{
    char *path = text_format("%s/scenario.yaml", folder);
    struct scenario *scenario =
        nodes->count ? scenario_load(&(struct scenario_request){.source = path}, error) : NULL;
    bool known = true;
    for (size_t i = 0; scenario && known && i < nodes->count; i++)
        known = scenario_find_node(scenario, nodes->items[i]) != NO_NODE ||
                error_set(error, "the run in %s has no node \"%s\"", folder, nodes->items[i]);
    scenario_free(scenario);
    memory_free(path);
    return known;
}

static int compare_rows(const void *first, const void *second)
{
    const struct row *a = first, *b = second;
    if (a->seconds != b->seconds)
        return a->seconds < b->seconds ? -1 : 1;
    return a->line < b->line ? -1 : a->line > b->line;
}

static size_t ends_width(const struct row *row)
{
    return strlen(row->cells[NODE]) + strlen(row->cells[PEER]) + (*row->cells[PEER] != '\0');
}

static void print_rows(const row_array *rows)
{
    size_t width = 0;
    ARRAY_EACH (row, rows)
        width = MAX(width, ends_width(row));
    ARRAY_EACH (row, rows) {
        char *text =
            text_format("%13.6f s  %s%s%s%*s  %-6s  %s", row->seconds, row->cells[NODE],
                        *row->cells[PEER] ? " " : "", row->cells[PEER],
                        (int)(width - ends_width(row)), "", row->cells[SOURCE], row->cells[TEXT]);
        terminal_put_text(stdout, text);
        putchar('\n');
        memory_free(text);
    }
}

static int print_log(const char *folder, const word_array *nodes)
{
    row_array rows = {0};
    struct error error;
    bool ok = read_journal(folder, nodes, &rows, &error) && check_names(folder, nodes, &error);
    if (ok && rows.count) {
        qsort(rows.items, rows.count, sizeof *rows.items, compare_rows);
        print_rows(&rows);
    } else if (ok) {
        terminal_say("note", "there was no event, no check and no line from a daemon");
    }
    ARRAY_EACH (row, &rows)
        memory_free(row->cells[TIME]);
    ARRAY_FREE(&rows);
    return ok ? EXIT_OK : command_fail(EXIT_BAD_INPUT, "%s", error.text);
}

int command_log(int argc, char **argv)
{
    word_array nodes = {0};
    int status;
    if (command_parse(&usage, &nodes, argc, argv, &status))
        status = print_log(argv[optind], &nodes);
    words_free(&nodes);
    return status;
}
