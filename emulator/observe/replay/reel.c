#include "emulator/observe/replay/reel.h"

static nanos next_multiple(nanos now, nanos interval)
{
    return now - now % interval + interval;
}

static json_t *member_before(const struct reel *reel, size_t index, const char *key)
{
    return index ? json_object_get(reel->stills.items[index - 1].members, key) : NULL;
}

static void weigh(struct reel *reel, size_t index)
{
    struct still *still = &reel->stills.items[index];
    const char *key;
    json_t *value;
    still->bytes = 0;
    json_object_foreach (still->members, key, value)
        if (value != member_before(reel, index, key))
            still->bytes += json_string_length(value);
}

static bool is_overfull(const struct reel *reel)
{
    size_t bytes = 0;
    ARRAY_EACH (still, &reel->stills)
        bytes += still->bytes;
    return reel->stills.count > reel->count_max || bytes > reel->bytes_max;
}

/* Keeps the first still of each interval among those of one kind. */
static void thin(struct reel *reel, bool extra, nanos interval)
{
    size_t kept = 0;
    nanos due = extra ? interval : 0;
    for (size_t i = 0; i < reel->stills.count; i++) {
        struct still still = reel->stills.items[i];
        if (still.extra == extra && still.time < due && i + 1 < reel->stills.count) {
            json_decref(still.members);
            continue;
        }
        if (still.extra == extra)
            due = next_multiple(still.time, interval);
        reel->stills.items[kept] = still;
        weigh(reel, kept++);
    }
    reel->stills.count = kept;
}

static void halve(struct reel *reel)
{
    size_t extras = 0;
    for (size_t i = 0; i + 1 < reel->stills.count; i++)
        extras += reel->stills.items[i].extra;
    bool extra = 2 * extras >= reel->stills.count - 1;
    nanos *interval = extra ? &reel->extra_interval : &reel->interval;
    *interval *= 2;
    thin(reel, extra, *interval);
}

void reel_add(struct reel *reel, nanos now, json_t *members)
{
    struct still still = {now, now < reel->due, members, 0};
    size_t index = reel->stills.count;
    if (index && reel->stills.items[index - 1].time == now) {
        still.extra = reel->stills.items[--index].extra;
        json_decref(reel->stills.items[--reel->stills.count].members);
    }
    for (void *at = json_object_iter(members); at; at = json_object_iter_next(members, at)) {
        json_t *before = member_before(reel, index, json_object_iter_key(at));
        if (json_equal(before, json_object_iter_value(at)))
            json_object_iter_set(members, at, before);
    }
    ARRAY_PUSH(NULL, &reel->stills, still);
    weigh(reel, index);
    while (reel->stills.count > 2 && is_overfull(reel))
        halve(reel);
    if (!still.extra)
        reel->due = next_multiple(now, reel->interval);
    reel->extra_due = next_multiple(now, reel->extra_interval);
}

json_t *reel_export(const struct reel *reel)
{
    json_t *list = json_array();
    for (size_t i = 0; i < reel->stills.count; i++) {
        const struct still *still = &reel->stills.items[i];
        json_t *changes = json_pack("{sf}", "time_s", nanos_to_seconds(still->time));
        const char *key;
        json_t *value;
        json_object_foreach (still->members, key, value)
            if (value != member_before(reel, i, key))
                json_object_set(changes, key, value);
        json_array_append_new(list, changes);
    }
    return list;
}

void reel_free(struct reel *reel)
{
    ARRAY_EACH (still, &reel->stills)
        json_decref(still->members);
    ARRAY_FREE(&reel->stills);
}
