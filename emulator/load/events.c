/* The `events` key. */
#include <stdlib.h>

#include "emulator/load/reader.h"
#include "emulator/model/network.h"

#define EVENT(member) offsetof(struct scenario_event, member)

/* The actions come first, in the order of enum event_kind. */
static const struct field event_fields[] = {
    [EVENT_LINK_DOWN] = {.key = "link-down"},
    [EVENT_LINK_UP] = {.key = "link-up"},
    [EVENT_NODE_STOP] = {.key = "node-stop"},
    [EVENT_NODE_START] = {.key = "node-start"},
    [EVENT_LINK] = {.key = "link"},
    [EVENT_MOVE] = {.key = "move"},
    {"at", FIELD_NANOS, QUANTITY_TIME, EVENT(at), 0, SCENARIO_SECONDS_MAX},
    {"loss", FIELD_DOUBLE, QUANTITY_SHARE, EVENT(override.loss), 0, 1},
    {"delay", FIELD_NANOS, QUANTITY_TIME, EVENT(override.delay), 0, DELAY_SECONDS_MAX},
    {"jitter", FIELD_NANOS, QUANTITY_TIME, EVENT(override.jitter), 0, DELAY_SECONDS_MAX},
    {"rate", FIELD_DOUBLE, QUANTITY_RATE, EVENT(override.rate_bps), 1, RATE_MAX},
    {.key = "network"},
    {.key = "protocol"},
    {.key = "forced"},
    {.key = "to"},
    {0},
};

/* The keys that only one action takes. */
static const struct {
    const char *key;
    enum event_kind kind;
} details[] = {{"loss", EVENT_LINK}, {"delay", EVENT_LINK},          {"jitter", EVENT_LINK},
               {"rate", EVENT_LINK}, {"protocol", EVENT_NODE_START}, {"forced", EVENT_LINK},
               {"to", EVENT_MOVE}};

struct listed_event {
    struct scenario_event event;
    size_t position;
};

static bool read_move(struct reader *reader, const struct value *value,
                      struct scenario_event *event)
{
    const struct scenario_node *node = &reader->scenario->nodes.items[event->a];
    if (node->group == NO_GROUP && !node->path.count)
        return value_fail(value, reader->error, "%.60s has no position, only links", node->name);
    const struct value *to = field_require(value, "to", reader->error);
    return to && field_require_tuple(to, 2, 2, "[x, y]", reader->error) &&
           field_read_quantity(to->items.items[0], QUANTITY_DISTANCE, -METRES_MAX, METRES_MAX,
                               &event->x, reader->error) &&
           field_read_quantity(to->items.items[1], QUANTITY_DISTANCE, -METRES_MAX, METRES_MAX,
                               &event->y, reader->error);
}

static bool read_network(struct reader *reader, const struct value *value,
                         struct scenario_event *event)
{
    const struct value *name = value_get(value, "network");
    if (event->b == NO_NODE)
        return !name || value_fail(name, reader->error, "it goes only with a link's event");
    return (!name || value_require(name, VALUE_TEXT, reader->error)) &&
           (network_aim(reader->scenario, event, name ? name->text : NULL, reader->error) ||
            value_blame(name ? name : value, reader->error));
}

static bool read_details(struct reader *reader, const struct value *value,
                         struct scenario_event *event)
{
    for (size_t i = 0; i < COUNT_OF(details); i++)
        if (details[i].kind != event->kind && value_get(value, details[i].key))
            return value_fail(value_get(value, details[i].key), reader->error,
                              "it goes only with %s", event_fields[details[i].kind].key);
    const struct value *forced = value_get(value, "forced");
    double flag = 0;
    if (forced && !field_read_quantity(forced, QUANTITY_FLAG, 0, 1, &flag, reader->error))
        return false;
    event->override.forced = flag != 0;
    return read_network(reader, value, event) &&
           options_read_protocol(reader, value_get(value, "protocol"), &event->protocol) &&
           (event->kind != EVENT_MOVE || read_move(reader, value, event));
}

static bool read_event(struct reader *reader, struct value *value)
{
    struct scenario_event event = {.b = NO_NODE,
                                   .override = {.loss = -1, .delay = -1, .jitter = -1}};
    if (!fields_read(event_fields, value, &event, reader->error) ||
        !field_require(value, "at", reader->error))
        return false;
    const struct value *action = NULL;
    unsigned actions = 0;
    for (enum event_kind kind = EVENT_LINK_DOWN; kind <= EVENT_MOVE; kind++) {
        if (value_get(value, event_fields[kind].key)) {
            action = value_get(value, event_fields[kind].key);
            event.kind = kind;
            actions++;
        }
    }
    if (actions != 1)
        return value_fail(
            value, reader->error,
            "an event has exactly one of link, link-down, link-up, move, node-stop and node-start");
    bool on_link =
        event.kind == EVENT_LINK || event.kind == EVENT_LINK_DOWN || event.kind == EVENT_LINK_UP;
    if (on_link ? !nodes_resolve_pair(reader, action, &event.a, &event.b)
                : !nodes_resolve(reader, action, &event.a))
        return false;
    if (!read_details(reader, value, &event))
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
        if (event->kind == EVENT_LINK || event->kind == EVENT_MOVE)
            continue;
        bool *down =
            map_put(&is_down, map_pair_key(MIN(event->a, event->b), MAX(event->a, event->b)), NULL);
        bool goes_down = event->kind == EVENT_LINK_DOWN || event->kind == EVENT_NODE_STOP;
        if (!goes_down && !*down && !warned && !event->protocol) {
            reader_warn(reader, place, "%s has no effect: it only undoes an earlier %s",
                        event_fields[event->kind].key,
                        event->kind == EVENT_LINK_UP ? "link-down" : "node-stop");
            warned = true;
        }
        *down = goes_down || (*down && event->network);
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

static void write_event(const struct scenario *scenario, const struct scenario_event *event,
                        struct writer *writer)
{
    const char *action = event_fields[event->kind].key;
    writer_begin_map(writer, NULL, LAYOUT_INLINE);
    writer_quantity(writer, "at", QUANTITY_TIME, nanos_to_seconds(event->at));
    if (event->b == NO_NODE) {
        writer_text(writer, action, scenario->nodes.items[event->a].name);
    } else {
        writer_begin_list(writer, action, LAYOUT_INLINE);
        writer_text(writer, NULL, scenario->nodes.items[event->a].name);
        writer_text(writer, NULL, scenario->nodes.items[event->b].name);
        writer_end_list(writer);
    }
    if (event->kind == EVENT_LINK)
        fields_write(fields_find(event_fields, "loss"), event, writer);
    if (event->network)
        writer_text(writer, "network", event->network);
    if (event->protocol)
        writer_text(writer, "protocol", event->protocol->name);
    if (event->override.forced)
        writer_text(writer, "forced", "true");
    if (event->kind == EVENT_MOVE) {
        writer_begin_list(writer, "to", LAYOUT_INLINE);
        writer_quantity(writer, NULL, QUANTITY_NUMBER, event->x);
        writer_quantity(writer, NULL, QUANTITY_NUMBER, event->y);
        writer_end_list(writer);
    }
    writer_end_map(writer);
}

void events_write(const struct scenario *scenario, struct writer *writer)
{
    if (scenario->events.count == 0)
        return;
    writer_begin_list(writer, "events", LAYOUT_BLOCK);
    ARRAY_EACH (event, &scenario->events)
        write_event(scenario, event, writer);
    writer_end_list(writer);
}
