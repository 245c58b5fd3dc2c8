#include "emulator/sweep/record.h"

#include <string.h>

#include "base/text.h"
#include "emulator/observe/replay/packed.h"
#include "emulator/report/summary.h"

static const char *const status_names[RUN_STATUS_COUNT] = {
    [RUN_MISSING] = "missing", [RUN_FAILED] = "failed", [RUN_INVALID] = "invalid",
    [RUN_UNMET] = "unmet",     [RUN_OK] = "ok",
};

const char *run_status_name(enum run_status status)
{
    return status_names[status];
}

static json_t *load(const char *folder, const char *name)
{
    char *path = text_format("%s/%s", folder, name);
    json_t *json = json_load_file(path, 0, NULL);
    memory_free(path);
    return json;
}

json_t *record_read_summary(const char *folder)
{
    return load(folder, "summary.json");
}

static bool has_summary(const char *folder)
{
    json_t *summary = record_read_summary(folder);
    bool complete = summary_number(summary, "complete") == 1;
    json_decref(summary);
    return complete;
}

struct record record_read(const char *folder)
{
    struct record record = {.build = "", .storage = load(folder, RECORD_FILE)};
    const char *status = "";
    int killed = false, real_clock = false, crashed = false;
    bool whole = json_unpack(record.storage, "{ss sb ss ss ss ss sF s?s s?b s?b}", "status",
                             &status, "killed", &killed, "input", &record.identity.snapshot,
                             "engine", &record.identity.engine, "medium", &record.identity.medium,
                             "message", &record.message, "wall_s", &record.wall_s, "build",
                             &record.build, "real_clock", &real_clock, "crashed", &crashed) == 0;
    record.killed = killed;
    record.crashed = crashed;
    record.identity.real_clock = real_clock;
    for (enum run_status known = 0; whole && known < RUN_STATUS_COUNT; known++)
        if (strcmp(status, status_names[known]) == 0)
            record.status = known;
    if (record.status == RUN_MISSING ||
        (run_status_is_sound(record.status) && !has_summary(folder)))
        record_free(&record);
    return record;
}

void record_free(struct record *record)
{
    json_decref(record->storage);
    *record = RECORD_MISSING;
}

bool record_write(const struct record *record, const char *folder, struct error *error)
{
    json_t *json =
        json_pack("{ss sb so ss ss so sf ss sb sb}", "status", status_names[record->status],
                  "killed", record->killed, "input", packed_text(record->identity.snapshot),
                  "engine", record->identity.engine, "medium", record->identity.medium, "message",
                  packed_text(record->message), "wall_s", record->wall_s, "build", record->build,
                  "real_clock", record->identity.real_clock, "crashed", record->crashed);
    bool saved = summary_save(json, folder, RECORD_FILE, error);
    json_decref(json);
    return saved;
}

bool identity_equal(const struct identity *a, const struct identity *b)
{
    return strcmp(a->snapshot, b->snapshot) == 0 && strcmp(a->engine, b->engine) == 0 &&
           strcmp(a->medium, b->medium) == 0 && a->real_clock == b->real_clock;
}
