#include "emulator/load/import/meetings.h"

#include <stdlib.h>

#include "base/text.h"
#include "emulator/load/import/timestamp.h"

#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static int compare_meetings(const void *left, const void *right)
{
    const struct meeting *p = left, *q = right;
    int pair = COMPARE(map_pair_key(p->a, p->b), map_pair_key(q->a, q->b));
    return pair ? pair : COMPARE(p->start, q->start);
}

static int compare_contacts(const void *left, const void *right)
{
    const struct scenario_contact *p = left, *q = right;
    int time = COMPARE(p->at, q->at);
    return time ? time : COMPARE(map_pair_key(p->a, p->b), map_pair_key(q->a, q->b));
}

/* Returns how many were of a node with itself, or lasted no time. */
static size_t drop_empty(meeting_array *meetings)
{
    size_t listed = meetings->count;
    meetings->count = 0;
    for (size_t i = 0; i < listed; i++) {
        struct meeting m = meetings->items[i];
        if (m.a != m.b && m.start < m.end)
            meetings->items[meetings->count++] =
                (struct meeting){MIN(m.a, m.b), MAX(m.a, m.b), m.start, m.end};
    }
    return listed - meetings->count;
}

static bool same_pair(const struct meeting *p, const struct meeting *q)
{
    return p->a == q->a && p->b == q->b;
}

/* Both ends of a contact may have logged it. */
static void join_overlapping(meeting_array *meetings)
{
    qsort(meetings->items, meetings->count, sizeof *meetings->items, compare_meetings);
    struct meeting *last = meetings->items;
    ARRAY_EACH (meeting, meetings) {
        if (same_pair(meeting, last) && meeting->start <= last->end)
            last->end = MAX(last->end, meeting->end);
        else
            *++last = *meeting;
    }
    meetings->count = (size_t)(last - meetings->items) + 1;
}

static void add_link(struct import *import, uint32_t from, uint32_t to)
{
    ARRAY_PUSH(NULL, &import->links,
               (struct scenario_link){
                   .from = from, .to = to, .loss = -1, .delay = -1, .jitter = -1, .rate_bps = -1});
}

static void add_change(struct import *import, const struct meeting *meeting, nanos at, bool up)
{
    ARRAY_PUSH(NULL, &import->contacts, (struct scenario_contact){at, meeting->a, meeting->b, up});
    import->duration = MAX(import->duration, at);
}

bool meetings_finish(struct importer *importer, meeting_array *meetings)
{
    struct import *import = importer->import;
    importer->line = 0;
    size_t empty = drop_empty(meetings);
    if (!meetings->count)
        return importer_fail(importer, "no two nodes are in contact for any time");
    join_overlapping(meetings);
    nanos first = NEVER;
    ARRAY_EACH (meeting, meetings)
        first = MIN(first, meeting->start);
    nanos start = timestamp_choose_start(importer, first);
    ARRAY_EACH (meeting, meetings) {
        if (meeting == meetings->items || !same_pair(meeting, meeting - 1)) {
            add_link(import, meeting->a, meeting->b);
            add_link(import, meeting->b, meeting->a);
        }
        add_change(import, meeting, meeting->start - start, true);
        if (meeting->end != NEVER)
            add_change(import, meeting, meeting->end - start, false);
    }
    qsort(import->contacts.items, import->contacts.count, sizeof *import->contacts.items,
          compare_contacts);
    importer_note(importer, "%zu contact%s of %zu pair%s", meetings->count, plural(meetings->count),
                  import->links.count / 2, plural(import->links.count / 2));
    if (empty)
        importer_warn(importer, "left out %zu contact%s of no length, or of a node with itself",
                      empty, plural(empty));
    return importer_check_range(importer, "the last time", nanos_to_seconds(import->duration), 0,
                                IMPORT_SECONDS_MAX);
}
