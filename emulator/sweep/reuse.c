#include "emulator/sweep/reuse.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "emulator/sweep/worker.h"

static bool is_named(const struct variant *variant, const char *name)
{
    return strcmp(variant->name, name) == 0 || strcmp(variant->protocol->text, name) == 0;
}

static bool is_redone(const struct variant *variant, const struct reuse_rules *rules)
{
    ARRAY_EACH (name, rules->redone)
        if (is_named(variant, *name))
            return true;
    return rules->redo_all;
}

static bool is_of_this_build(const struct sweep *sweep, const struct sweep_run *run,
                             const struct record *record)
{
    return strcmp(record->build, sweep_build(sweep, run)) == 0;
}

/* A failure of another scenario, engine or build says nothing of this one, and is no loss. */
static bool is_stale_failure(const struct sweep *sweep, const struct sweep_run *run,
                             const struct record *record, const struct reuse_rules *rules)
{
    struct identity now = sweep_identity(sweep, run);
    return !run_status_is_sound(record->status) && !rules->only_opens &&
           (!identity_equal(&record->identity, &now) ||
            !(rules->other_builds || is_of_this_build(sweep, run, record)));
}

static bool is_replaced(const struct sweep *sweep, const struct sweep_run *run,
                        const struct reuse_rules *rules)
{
    enum run_status status = run->record.status;
    return is_redone(&sweep->plan.variants.items[run->variant], rules) ||
           (status != RUN_MISSING && !run_status_is_sound(status) &&
            (rules->retry || is_stale_failure(sweep, run, &run->record, rules)));
}

bool reuse_check_rules(const struct sweep *sweep, const struct reuse_rules *rules,
                       struct error *error)
{
    ARRAY_EACH (name, rules->redone) {
        bool known = false;
        ARRAY_EACH (variant, &sweep->plan.variants)
            known |= is_named(variant, *name);
        if (!known)
            return error_set(error, "--redo %.60s: this sweep has no such protocol", *name);
    }
    ARRAY_EACH (folder, rules->merged) {
        char *runs = text_format("%s/" SWEEP_RUNS_FOLDER, *folder);
        int cause = access(runs, R_OK | X_OK) == 0 ? 0 : errno;
        memory_free(runs);
        if (cause)
            return error_set(error, "--merge: cannot read the runs of a sweep in %s: %s", *folder,
                             strerror(cause));
    }
    return true;
}

struct survey {
    struct sweep *sweep;
    const struct reuse_rules *rules;
    word_array alike; /* "OLD NEW": snapshots that two builds wrote of one scenario */
};

static bool check_identity(struct survey *survey, const struct sweep_run *run, const char *folder,
                           const struct identity *then, struct error *error)
{
    struct identity now = sweep_identity(survey->sweep, run);
    if (strcmp(then->engine, now.engine) != 0 || strcmp(then->medium, now.medium) != 0)
        return error_set(error, "it had --engine %s --medium %s", then->engine, then->medium);
    if (then->real_clock != now.real_clock)
        return error_set(error, "it had %s--clock real", then->real_clock ? "" : "no ");
    char *pair = text_format("%s %s", then->snapshot, now.snapshot);
    bool known = strcmp(then->snapshot, now.snapshot) == 0 || words_have(&survey->alike, pair);
    bool same = known || snapshot_check_same(&survey->sweep->snapshots.items[run->snapshot], folder,
                                             then->snapshot, error);
    if (same && !known)
        ARRAY_PUSH(NULL, &survey->alike, text_copy(pair));
    memory_free(pair);
    return same;
}

/* Another build may have had other defaults, so its folder opens whatever it holds. */
static bool check_same(struct survey *survey, const struct sweep_run *run, const char *folder,
                       const struct record *record, struct error *error)
{
    if (!run_status_is_sound(record->status))
        return true;
    const struct reuse_rules *rules = survey->rules;
    bool own_build = is_of_this_build(survey->sweep, run, record);
    if (check_identity(survey, run, folder, &record->identity, error))
        return rules->only_opens || own_build || rules->other_builds ||
               error_set(error, "another build made %s/%s; --reuse-builds counts such runs", folder,
                         run->name);
    error_prefix(error, "%s/%s is not the run asked for now", folder, run->name);
    if (own_build || !rules->only_opens)
        return false;
    if (!survey->sweep->warnings.count)
        ARRAY_PUSH(NULL, &survey->sweep->warnings, text_copy(error->text));
    return true;
}

static bool survey_own(struct survey *survey, struct error *error)
{
    struct sweep *sweep = survey->sweep;
    word_array stale = {0};
    char *names = text_copy("");
    struct error first, later;
    ARRAY_EACH (run, &sweep->runs) {
        const struct variant *variant = &sweep->plan.variants.items[run->variant];
        if (is_redone(variant, survey->rules) || words_have(&stale, variant->name))
            continue;
        sweep_read_record(sweep, run);
        if (check_same(survey, run, sweep->folder, &run->record, stale.count ? &later : &first))
            continue;
        text_append(&names, "%s%s", stale.count ? "," : "", variant->name);
        ARRAY_PUSH(NULL, &stale, text_copy(variant->name));
    }
    bool fresh = stale.count == 0 ||
                 error_set(error, "%s. Choose another folder, or replace those runs with --redo %s",
                           first.text, names);
    words_free(&stale);
    memory_free(names);
    return fresh;
}

static bool survey_other(struct survey *survey, const char *other, struct error *error)
{
    bool same = true;
    for (size_t i = 0; same && i < survey->sweep->runs.count; i++) {
        const struct sweep_run *run = &survey->sweep->runs.items[i];
        char *folder = text_format("%s/%s", other, run->name);
        struct record record = record_read(folder);
        same = check_same(survey, run, other, &record, error);
        record_free(&record);
        memory_free(folder);
    }
    return same || error_prefix(error, "--merge");
}

static bool check_replaceable(const struct sweep *sweep, const struct sweep_run *run,
                              const struct reuse_rules *rules, struct error *error)
{
    bool replaced = is_replaced(sweep, run, rules);
    if (!replaced && (rules->only_opens || record_is_final(&run->record)))
        return true;
    char *folder = sweep_run_folder(sweep, run);
    bool ok = worker_check(folder, replaced || !sweep->continued, &sweep->inputs, error);
    memory_free(folder);
    return ok;
}

bool reuse_survey(struct sweep *sweep, const struct reuse_rules *rules, struct error *error)
{
    struct survey survey = {.sweep = sweep, .rules = rules};
    bool ok = true;
    ARRAY_EACH (other, rules->merged)
        ok = ok && survey_other(&survey, *other, error);
    ok = ok && survey_own(&survey, error);
    ARRAY_EACH (run, &sweep->runs)
        ok = ok && check_replaceable(sweep, run, rules, error);
    words_free(&survey.alike);
    return ok;
}

static bool discard(const struct sweep *sweep, struct sweep_run *run, struct error *error)
{
    char *folder = sweep_run_folder(sweep, run);
    bool removed = worker_discard(folder, error);
    memory_free(folder);
    record_free(&run->record);
    return removed;
}

/* A sound run is never replaced, so that the order of merging cannot choose among results. */
static bool merge_run(const struct sweep *sweep, struct sweep_run *run, const char *other,
                      const struct reuse_rules *rules, struct error *error)
{
    if (run_status_is_sound(run->record.status))
        return true;
    char *from = text_format("%s/%s", other, run->name), *to = sweep_run_folder(sweep, run);
    struct record offered = record_read(from);
    bool ok = true;
    if (offered.status > run->record.status && !is_stale_failure(sweep, run, &offered, rules)) {
        ok = worker_adopt(from, to, &offered, error);
        sweep_read_record(sweep, run);
    }
    record_free(&offered);
    memory_free(from);
    memory_free(to);
    return ok;
}

bool reuse_apply(struct sweep *sweep, const struct reuse_rules *rules, struct error *error)
{
    ARRAY_EACH (run, &sweep->runs) {
        if (is_replaced(sweep, run, rules) && !discard(sweep, run, error))
            return false;
        ARRAY_EACH (other, rules->merged)
            if (!merge_run(sweep, run, *other, rules, error))
                return false;
    }
    return true;
}
