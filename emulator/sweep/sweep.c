#include "emulator/sweep/sweep.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/digest.h"
#include "base/output_file.h"
#include "base/tree.h"
#include "emulator/experiment/experiment.h"
#include "emulator/load/load.h"

enum {
    POINT_NAME_MAX = 120,
    REMARKS_MAX = 10, /* of each kind */
};

/* As in a URL, so that different texts stay different, and no shell or path reads anything in. */
static void append_escaped(char **name, const char *text)
{
    for (; *text; text++) {
        unsigned char letter = (unsigned char)*text;
        text_append(name, isalnum(letter) || strchr("-_.", letter) ? "%c" : "%%%02X", letter);
    }
}

static int compare_words(const void *a, const void *b)
{
    return strcmp(*(char *const *)a, *(char *const *)b);
}

/* The keys are sorted, so that the same point has the same name whatever order they come in. */
static char *name_point(const struct plan *plan, size_t point)
{
    if (plan->axes.count == 0)
        return text_copy("base");
    word_array parts = {0};
    for (size_t axis = 0; axis < plan->axes.count; axis++) {
        char *part = text_copy("");
        append_escaped(&part, plan->axes.items[axis].key);
        text_append(&part, "=");
        append_escaped(&part, plan_label(plan, point, axis));
        ARRAY_PUSH(NULL, &parts, part);
    }
    qsort(parts.items, parts.count, sizeof *parts.items, compare_words);
    char *name = text_copy("");
    ARRAY_EACH (part, &parts)
        text_append(&name, "%s%s", *name ? "," : "", *part);
    words_free(&parts);
    if (strlen(name) > POINT_NAME_MAX) {
        uint64_t digest = digest_add(DIGEST_EMPTY, name, strlen(name));
        name[POINT_NAME_MAX] = '\0';
        text_append(&name, "+%016" PRIx64, digest);
    }
    return name;
}

struct resolver {
    struct sweep *sweep;
    bool follows_seed; /* of the latest scenario */
};

static void gather(word_array *all, const word_array *more, size_t most)
{
    ARRAY_EACH (text, more)
        if (all->count < most && !words_have(all, *text))
            ARRAY_PUSH(NULL, all, text_copy(*text));
}

static bool check_scenario(struct sweep *sweep, struct scenario *scenario, struct error *error)
{
    struct experiment_options options = *sweep->options;
    options.lean = true;
    enum session_clock clock;
    if (!experiment_check(&options, scenario, &clock, error))
        return false;
    sweep->keeps_real_time |= clock == SESSION_CLOCK_REAL;
    gather(&sweep->notes, &scenario->notes, REMARKS_MAX);
    gather(&sweep->warnings, &scenario->warnings, REMARKS_MAX);
    gather(&sweep->inputs, &scenario->inputs, SIZE_MAX);
    return true;
}

static bool take_snapshot(struct resolver *resolver, const struct sweep_run *run,
                          struct error *error)
{
    struct sweep *sweep = resolver->sweep;
    struct scenario *scenario = plan_load(&sweep->plan, run->variant, run->point, run->seed, error);
    if (!scenario || !check_scenario(sweep, scenario, error)) {
        scenario_free(scenario);
        char *which = plan_describe(&sweep->plan, run->variant, run->point);
        struct error cause = *error;
        error_set(error, "%s (for %s)", cause.text, which);
        memory_free(which);
        return false;
    }
    if (!sweep->title)
        sweep->title = text_copy(scenario->name);
    sweep->has_commands |= scenario_daemon_of(scenario->protocol) || scenario->checks.count;
    resolver->follows_seed = scenario->follows_seed;
    return snapshots_add(&sweep->snapshots, scenario, error);
}

static bool add_runs(struct resolver *resolver, size_t variant, size_t point, struct error *error)
{
    struct sweep *sweep = resolver->sweep;
    const struct plan *plan = &sweep->plan;
    char *point_name = name_point(plan, point);
    bool ok = true;
    for (size_t i = 0; ok && i < plan->seeds.count; i++) {
        struct sweep_run run = {variant, point, plan->seeds.items[i], .record = RECORD_MISSING};
        if (i == 0 || resolver->follows_seed)
            ok = take_snapshot(resolver, &run, error);
        run.snapshot = sweep->snapshots.count - 1;
        run.name = text_format(SWEEP_RUNS_FOLDER "/%s/%s/seed-%" PRIu64,
                               plan->variants.items[variant].name, point_name, run.seed);
        ARRAY_PUSH(NULL, &sweep->runs, run);
    }
    memory_free(point_name);
    return ok;
}

bool sweep_resolve(struct sweep *sweep, struct error *error)
{
    struct resolver resolver = {sweep, false};
    for (size_t variant = 0; variant < sweep->plan.variants.count; variant++)
        for (size_t point = 0; point < sweep->plan.point_count; point++)
            if (!add_runs(&resolver, variant, point, error))
                return false;
    return true;
}

void sweep_free(struct sweep *sweep)
{
    ARRAY_EACH (run, &sweep->runs) {
        memory_free(run->name);
        record_free(&run->record);
    }
    ARRAY_FREE(&sweep->runs);
    snapshots_free(&sweep->snapshots);
    words_free(&sweep->inputs);
    words_free(&sweep->notes);
    words_free(&sweep->warnings);
    memory_free(sweep->title);
    plan_free(&sweep->plan);
}

bool sweep_save_inputs(const struct sweep *sweep, struct error *error)
{
    char *runs = text_format("%s/" SWEEP_RUNS_FOLDER, sweep->folder);
    char *inputs = text_format("%s/" SNAPSHOT_FOLDER, sweep->folder);
    bool first = !path_exists(inputs);
    bool saved =
        snapshots_save(&sweep->snapshots, sweep->folder, error) && folder_create(runs, error);
    int cause = errno;
    if (!saved && first)
        tree_remove(inputs, &(struct error){0});
    memory_free(inputs);
    memory_free(runs);
    errno = cause;
    return saved;
}

struct identity sweep_identity(const struct sweep *sweep, const struct sweep_run *run)
{
    return (struct identity){sweep->snapshots.items[run->snapshot].path, sweep->engine,
                             sweep->medium, sweep->options->clock == CLOCK_CHOICE_REAL};
}

char *sweep_run_folder(const struct sweep *sweep, const struct sweep_run *run)
{
    return text_format("%s/%s", sweep->folder, run->name);
}

char *sweep_run_describe(const struct sweep *sweep, const struct sweep_run *run)
{
    char *text = plan_describe(&sweep->plan, run->variant, run->point);
    text_append(&text, ", seed %" PRIu64, run->seed);
    return text;
}

void sweep_read_record(const struct sweep *sweep, struct sweep_run *run)
{
    char *folder = sweep_run_folder(sweep, run);
    record_free(&run->record);
    run->record = record_read(folder);
    memory_free(folder);
}

struct status_counts sweep_count(const struct sweep_run *runs, size_t count)
{
    struct status_counts counts = {0};
    for (size_t i = 0; i < count; i++)
        counts.of[runs[i].record.status]++;
    return counts;
}

size_t sweep_count_pairs(const struct sweep *sweep, size_t variant, size_t baseline, size_t point)
{
    const struct sweep_run *runs = sweep_runs_at(sweep, variant, point);
    const struct sweep_run *bases = sweep_runs_at(sweep, baseline, point);
    size_t pairs = 0;
    for (size_t i = 0; i < sweep->plan.seeds.count; i++)
        pairs += run_status_is_sound(runs[i].record.status) &&
                 run_status_is_sound(bases[i].record.status);
    return pairs;
}

size_t sweep_count_other_builds(const struct sweep *sweep)
{
    size_t others = 0;
    ARRAY_EACH (run, &sweep->runs)
        others += run->record.status != RUN_MISSING &&
                  strcmp(run->record.build, sweep_build(sweep, run)) != 0;
    return others;
}

/* Variants may differ in their plugins, whose digests follow a plus. */
bool sweep_mixes_builds(const struct sweep *sweep)
{
    const struct sweep_run *last = NULL;
    ARRAY_EACH (run, &sweep->runs) {
        if (run->record.status == RUN_MISSING)
            continue;
        const char *build = run->record.build, *before = last ? last->record.build : build;
        size_t length = last && last->variant == run->variant ? SIZE_MAX : strcspn(build, "+");
        if (strncmp(build, before, length) != 0 || !*build != !*before)
            return true;
        last = run;
    }
    return false;
}

sweep_run_array sweep_list_pending(const struct sweep *sweep)
{
    sweep_run_array pending = {0};
    const struct plan *plan = &sweep->plan;
    for (size_t seed = 0; seed < plan->seeds.count; seed++)
        for (size_t point = 0; point < plan->point_count; point++)
            for (size_t variant = 0; variant < plan->variants.count; variant++) {
                struct sweep_run *run = sweep_runs_at(sweep, variant, point) + seed;
                if (!record_is_final(&run->record))
                    ARRAY_PUSH(NULL, &pending, run);
            }
    return pending;
}
