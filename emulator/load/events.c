/* The `events` key. */
#include <stdlib.h>

#include "emulator/load/reader.h"

/* The actions come first, in the order of enum event_kind. */
static const struct field event_fields[] = {
    [EVENT_LINK_DOWN] = {.key = "link-down"},
    [EVENT_LINK_UP] = {.key = "link-up"},
    [EVENT_NODE_STOP] = {.key = "node-stop"},
    [EVENT_NODE_START] = {.key = "node-start"},
    {"at", FIELD_NANOS, QUANTITY_TIME, offsetof(struct scenario_event, at), 0,
     SCENARIO_SECONDS_MAX},
    {0},
};

struct listed_event {
    struct scenario_event event;
    size_t position;
};

static bool read_event(struct reader *reader, struct value *value)
{
    struct scenario_event event = {.b = NO_NODE};
    if (!fields_read(event_fields, value, &event, reader->error) ||
        !field_require(value, "at", reader->error))
        return false;
    const struct value *action = NULL;
    unsigned actions = 0;
    for (enum event_kind kind = EVENT_LINK_DOWN; kind <= EVENT_NODE_START; kind++) {
        if (value_get(value, event_fields[kind].key)) {
            action = value_get(value, event_fields[kind].key);
            event.kind = kind;
            actions++;
        }
    }
    if (actions != 1)
        return value_fail(
            value, reader->error,
            "an event has exactly one of link-down, link-up, node-stop and node-start");
    bool on_link = event.kind == EVENT_LINK_DOWN || event.kind == EVENT_LINK_UP;
    if (on_link ? !nodes_resolve_pair(reader, action, &event.a, &event.b)
                : !nodes_resolve(reader, action, &event.a))
        return false;
    ARRAY_PUSH(NULL, &reader->scenario->events, event);
    return true;
}

static int compare_events(const void *left, const void *right)
{
    const struct listed_event *a = left, *b = right;
    if (a->event.at != b->event.at)
        return a->event.at < b->event.at ? -1 : 1;
    return a->position < b->position ? -1 : a->position > b->position;
}

static void warn_of_idle_events(struct reader *reader, const struct value *list,
                                const struct listed_event *sorted)
{
    struct map is_down;
    map_init(&is_down, NULL, sizeof(bool));
    bool warned = false;
    for (size_t i = 0; i < list->items.count; i++) {
        const struct scenario_event *event = &sorted[i].event;
        struct place place = list->items.items[sorted[i].position]->place;
        if (event->at >= reader->scenario->duration) {
            reader_warn(reader, place, "%zu of %zu events come after the end of the run",
                        list->items.count - i, list->items.count);
            break;
        }
        bool *down =
            map_put(&is_down, map_pair_key(MIN(event->a, event->b), MAX(event->a, event->b)), NULL);
        bool goes_down = event->kind == EVENT_LINK_DOWN || event->kind == EVENT_NODE_STOP;
        if (!goes_down && !*down && !warned) {
            reader_warn(reader, place, "%s has no effect: it only undoes an earlier %s",
                        event_fields[event->kind].key,
                        event->kind == EVENT_LINK_UP ? "link-down" : "node-stop");
            warned = true;
        }
        *down = goes_down;
    }
    map_free(&is_down);
}

bool events_read(struct reader *reader, const struct value *value)
{
    struct scenario *scenario = reader->scenario;
    if (!reader_each(reader, value, read_event))
        return false;
    size_t count = scenario->events.count;
    if (!value || count == 0)
        return true;
    struct listed_event *sorted = memory_alloc(NULL, count * sizeof *sorted);
    for (size_t i = 0; i < count; i++)
        sorted[i] = (struct listed_event){scenario->events.items[i], i};
    qsort(sorted, count, sizeof *sorted, compare_events);
    for (size_t i = 0; i < count; i++)
        scenario->events.items[i] = sorted[i].event;
    warn_of_idle_events(reader, value, sorted);
    memory_free(sorted);
    return true;
}

void events_write(const struct scenario *scenario, struct writer *writer)
{
    if (scenario->events.count == 0)
        return;
    writer_begin_list(writer, "events", LAYOUT_BLOCK);
    ARRAY_EACH (event, &scenario->events) {
        const char *action = event_fields[event->kind].key;
        writer_begin_map(writer, NULL, LAYOUT_INLINE);
        fields_write(event_fields, event, writer);
        if (event->b == NO_NODE) {
            writer_text(writer, action, scenario->nodes.items[event->a].name);
        } else {
            writer_begin_list(writer, action, LAYOUT_INLINE);
            writer_text(writer, NULL, scenario->nodes.items[event->a].name);
            writer_text(writer, NULL, scenario->nodes.items[event->b].name);
            writer_end_list(writer);
        }
        writer_end_map(writer);
    }
    writer_end_list(writer);
}
