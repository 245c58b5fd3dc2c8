/* The ONE simulator's events: "TIME CONN NODE NODE up", or "down", and perhaps an interface. */
#include <stdlib.h>

#include "base/text.h"
#include "emulator/load/import/csv_row.h"
#include "emulator/load/import/meetings.h"
#include "emulator/load/import/timestamp.h"

struct change {
    uint32_t a, b, interface;
    nanos at;
    size_t line;
    bool up;
};

struct events {
    struct importer *importer;
    struct names interfaces;
    ARRAY(struct change) changes;
};

/* A spreadsheet may have saved it. Returns 0 if no line is a CONN event. */
static char find_delimiter(const char *text)
{
    const char *word = strcasestr(text, "CONN");
    for (int tries = 0; word && tries < 100; tries++, word = strcasestr(word + 1, "CONN")) {
        const char *start = word;
        while (start > text && start[-1] != '\n' && word - start < 100)
            start--;
        for (const char *delimiter = " ;,"; *delimiter; delimiter++) {
            struct csv_scanner scanner = {start, 1, *delimiter};
            struct csv_row row;
            if (csv_next_row(&scanner, &row) && span_is(csv_cell(&row, 1), "CONN") &&
                (span_is(csv_cell(&row, 4), "up") || span_is(csv_cell(&row, 4), "down")) &&
                *row.cells[0].start != '#')
                return *delimiter;
        }
    }
    return 0;
}

static bool recognise(const struct importer *importer)
{
    return find_delimiter(importer->file->text);
}

static bool read_event(struct events *events, const struct csv_row *row)
{
    struct importer *importer = events->importer;
    struct span state = csv_cell(row, 4), interface = csv_cell(row, 5);
    struct change change = {.line = row->line, .up = span_is(state, "up")};
    uint32_t a, b;
    double seconds;
    if (!change.up && !span_is(state, "down"))
        return importer_fail(importer, "expected \"TIME CONN NODE NODE up\", or down, not: %s",
                             span_excerpt(row->text).text);
    if (!importer_number(importer, row->cells[0], "the time", &seconds) ||
        !timestamp_from_seconds(importer, seconds, &change.at) ||
        !importer_node(importer, row->cells[2], &a) || !importer_node(importer, row->cells[3], &b))
        return false;
    change.a = MIN(a, b);
    change.b = MAX(a, b);
    if (span_starts_with(interface, "#"))
        interface.length = 0;
    change.interface = names_add_part(&events->interfaces, interface.start, interface.length);
    ARRAY_PUSH(NULL, &events->changes, change);
    return true;
}

static int compare_links(const struct change *p, const struct change *q)
{
    uint64_t left = map_pair_key(p->a, p->b), right = map_pair_key(q->a, q->b);
    if (left != right)
        return left < right ? -1 : 1;
    return (p->interface > q->interface) - (p->interface < q->interface);
}

static int compare_changes(const void *left, const void *right)
{
    const struct change *p = left, *q = right;
    int link = compare_links(p, q);
    if (link || p->at != q->at)
        return link ? link : p->at < q->at ? -1 : 1;
    return (p->line > q->line) - (p->line < q->line);
}

/* As in the ONE, an event that changes nothing is allowed. */
static bool pair_up(struct events *events)
{
    meeting_array meetings = {0};
    const struct change *open = NULL;
    qsort(events->changes.items, events->changes.count, sizeof(struct change), compare_changes);
    ARRAY_EACH (change, &events->changes) {
        if (open && compare_links(open, change) != 0)
            open = NULL;
        if (change->up && !open)
            ARRAY_PUSH(NULL, &meetings, (struct meeting){change->a, change->b, change->at, NEVER});
        if (!change->up && open)
            meetings.items[meetings.count - 1].end = change->at;
        open = change->up ? change : NULL;
    }
    bool ok = meetings_finish(events->importer, &meetings);
    ARRAY_FREE(&meetings);
    return ok;
}

static bool read_events(struct importer *importer)
{
    struct events events = {.importer = importer};
    names_init(&events.interfaces);
    const char *text = importer->file->text;
    struct csv_scanner scanner = {text, 1, find_delimiter(text)};
    bool ok = true;
    for (struct csv_row row; ok && csv_next_row(&scanner, &row);) {
        importer->line = row.line;
        if (row.unclosed)
            ok = importer_fail(importer, "a quote is never closed");
        else if (span_starts_with(row.cells[0], "#"))
            continue;
        else if (span_is(csv_cell(&row, 1), "CONN"))
            ok = read_event(&events, &row);
        else
            importer_skip(importer, row.text);
    }
    ok = ok && (events.changes.count ? pair_up(&events) : importer_fail(importer, "no CONN line"));
    ARRAY_FREE(&events.changes);
    names_free(&events.interfaces);
    return ok;
}

const struct format one_format = {"the ONE's connections", IMPORT_CONTACTS, recognise, read_events};
