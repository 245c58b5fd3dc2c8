#include "emulator/sweep/reuse.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "base/tree.h"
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

/* A failure of another scenario or engine says nothing of this one, and is no loss. */
static bool is_retried(const struct sweep *sweep, const struct sweep_run *run,
                       const struct reuse_rules *rules)
{
    struct identity now = sweep_identity(sweep, run);
    return run->record.status != RUN_MISSING && !run_status_is_sound(run->record.status) &&
           (rules->retry || !identity_equal(&run->record.identity, &now));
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

static bool check_same(const struct sweep *sweep, const struct sweep_run *run, const char *folder,
                       const struct record *record, struct error *error)
{
    struct identity now = sweep_identity(sweep, run);
    const struct identity *then = &record->identity;
    if (!run_status_is_sound(record->status) || identity_equal(then, &now))
        return true;
    if (strcmp(then->snapshot, now.snapshot) != 0)
        snapshot_explain_change(&sweep->snapshots.items[run->snapshot], folder, then->snapshot,
                                error);
    else
        error_set(error, "it had --engine %s --medium %s", then->engine, then->medium);
    return error_prefix(error, "%s/%s is not the run asked for now", folder, run->name);
}

static bool survey_own(struct sweep *sweep, const struct reuse_rules *rules, struct error *error)
{
    word_array stale = {0};
    char *names = text_copy("");
    struct error first, later;
    ARRAY_EACH (run, &sweep->runs) {
        const struct variant *variant = &sweep->plan.variants.items[run->variant];
        if (is_redone(variant, rules) || words_have(&stale, variant->name))
            continue;
        sweep_read_record(sweep, run);
        if (check_same(sweep, run, sweep->folder, &run->record, stale.count ? &later : &first))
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

static bool survey_other(const struct sweep *sweep, const char *other, struct error *error)
{
    bool same = true;
    for (size_t i = 0; same && i < sweep->runs.count; i++) {
        char *folder = text_format("%s/%s", other, sweep->runs.items[i].name);
        struct record record = record_read(folder);
        same = check_same(sweep, &sweep->runs.items[i], other, &record, error);
        record_free(&record);
        memory_free(folder);
    }
    return same;
}

bool reuse_survey(struct sweep *sweep, const struct reuse_rules *rules, struct error *error)
{
    ARRAY_EACH (other, rules->merged)
        if (!survey_other(sweep, *other, error))
            return error_prefix(error, "--merge");
    return survey_own(sweep, rules, error);
}

/* Renamed first, so that a kill cannot leave some old runs among the new. */
static bool remove_variant(const struct sweep *sweep, const char *name, struct error *error)
{
    char *path = text_format("%s/" SWEEP_RUNS_FOLDER "/%s", sweep->folder, name);
    char *doomed = text_format("%s/" SWEEP_RUNS_FOLDER "/.replaced", sweep->folder);
    bool removed = tree_remove(doomed, error) &&
                   (rename(path, doomed) == 0 || errno == ENOENT ||
                    error_set(error, "cannot remove %s: %s", path, strerror(errno))) &&
                   tree_remove(doomed, error);
    memory_free(path);
    memory_free(doomed);
    return removed;
}

static bool forget(const struct sweep *sweep, struct sweep_run *run, struct error *error)
{
    char *path = text_format("%s/%s/" RECORD_FILE, sweep->folder, run->name);
    bool removed = tree_remove(path, error);
    memory_free(path);
    record_free(&run->record);
    return removed;
}

/* A sound run is never replaced, so that the order of merging cannot choose among results. */
static bool merge_run(const struct sweep *sweep, struct sweep_run *run, const char *other,
                      struct error *error)
{
    if (run_status_is_sound(run->record.status))
        return true;
    char *from = text_format("%s/%s", other, run->name), *to = sweep_run_folder(sweep, run);
    struct record offered = record_read(from);
    struct identity wanted = sweep_identity(sweep, run);
    bool ok = true;
    if (offered.status > run->record.status && identity_equal(&offered.identity, &wanted)) {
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
    ARRAY_EACH (variant, &sweep->plan.variants)
        if (is_redone(variant, rules) && !remove_variant(sweep, variant->name, error))
            return false;
    ARRAY_EACH (run, &sweep->runs) {
        if (is_retried(sweep, run, rules) && !forget(sweep, run, error))
            return false;
        ARRAY_EACH (other, rules->merged)
            if (!merge_run(sweep, run, *other, error))
                return false;
    }
    return true;
}
