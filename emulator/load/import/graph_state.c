#include "emulator/load/import/graph_state.h"

#include "emulator/load/import/span.h"

static const char *const up_words[] = {"up",   "online", "active",    "enabled",     "connected",
                                       "ok",   "alive",  "reachable", "established", "symmetric",
                                       "true", "yes",    "1",         NULL};
static const char *const down_words[] = {
    "down", "offline",     "inactive", "disabled", "disconnected", "failed", "dead",
    "lost", "unreachable", "planned",  "false",    "no",           "0",      NULL};

static bool is_among(struct span text, const char *const *words)
{
    while (*words && !span_is(text, *words))
        words++;
    return *words;
}

enum graph_state graph_flag_of(const json_t *value)
{
    if (json_is_boolean(value))
        return json_is_true(value) ? GRAPH_UP : GRAPH_DOWN;
    if (json_is_number(value))
        return json_number_value(value) == 1   ? GRAPH_UP
               : json_number_value(value) == 0 ? GRAPH_DOWN
                                               : GRAPH_UNCLEAR;
    struct span word = span_trim(span_of(json_is_string(value) ? json_string_value(value) : ""));
    return is_among(word, up_words)     ? GRAPH_UP
           : is_among(word, down_words) ? GRAPH_DOWN
                                        : GRAPH_UNCLEAR;
}

/* Such as "status": "down", "is_online": false or "disabled": true. */
static bool read_member(const char *key, const json_t *value, enum graph_state *state)
{
    static const char *const state_keys[] = {"status", "state", "link_status", "link_state", NULL};
    struct span name = span_of(key);
    if (span_starts_with(name, "is"))
        name = span_of(key + strlen("is") + (key[strlen("is")] == '_'));
    if (json_is_null(value))
        return false;
    if (is_among(name, state_keys)) { /* a number may be any code */
        *state = json_is_number(value) ? GRAPH_UNCLEAR : graph_flag_of(value);
        return true;
    }
    bool negative = is_among(name, down_words);
    if (name.length < 2 || span_is(name, "no") || span_is(name, "symmetric") ||
        (!negative && !is_among(name, up_words)))
        return false;
    /* A number under "lost" or "down" may count packets or bits. */
    *state = negative && json_is_number(value) ? GRAPH_UNCLEAR : graph_flag_of(value);
    if (negative && *state != GRAPH_UNCLEAR)
        *state = *state == GRAPH_UP ? GRAPH_DOWN : GRAPH_UP;
    return true;
}

json_t *graph_members_of(const json_t *object)
{
    static const char *const holders[] = {"properties", "attributes", "data"};
    json_t *members = json_copy((json_t *)object);
    for (size_t i = 0; i < COUNT_OF(holders); i++) {
        json_t *holder = json_object_get(object, holders[i]);
        if (!json_is_object(holder))
            continue;
        json_object_del(members, holders[i]);
        const char *key;
        json_t *value;
        json_object_foreach (holder, key, value)
            if (!json_object_get(members, key) || json_is_null(json_object_get(members, key)))
                json_object_set(members, key, value);
    }
    return members;
}

enum graph_state graph_state_of(json_t *members)
{
    enum graph_state found = GRAPH_UP, state;
    const char *key;
    json_t *value;
    void *next;
    json_object_foreach_safe (members, next, key, value) {
        if (!read_member(key, value, &state))
            continue;
        found = found == GRAPH_DOWN || state == GRAPH_DOWN ? GRAPH_DOWN : MAX(found, state);
        json_object_del(members, key);
    }
    return found;
}
