#include "emulator/sweep/figures.h"

#include <math.h>
#include <string.h>

#include "emulator/report/summary.h"

struct walk {
    struct figures *figures;
    struct figure_row *row;
    uint32_t previous; /* figure of this summary */
};

/* A protocol's own counters go beside the others', not at the end. */
static uint32_t add_figure(struct figures *figures, const char *path, uint32_t previous)
{
    uint32_t figure = names_add(&figures->paths, path);
    ARRAY_PUSH(NULL, &figures->order, figure);
    uint32_t *order = figures->order.items;
    for (size_t i = figure; i > 0 && order[i - 1] != previous; i--) {
        order[i] = order[i - 1];
        order[i - 1] = figure;
    }
    return figure;
}

static void put_value(struct walk *walk, const char *path, const json_t *value)
{
    uint32_t figure = figures_find(walk->figures, path);
    if (figure == NO_FIGURE)
        figure = add_figure(walk->figures, path, walk->previous);
    while (walk->row->values.count <= figure)
        ARRAY_PUSH(NULL, &walk->row->values, NAN);
    if (!json_is_null(value))
        walk->row->values.items[figure] =
            json_is_number(value) ? json_number_value(value) : json_is_true(value);
    walk->previous = figure;
}

/* These are null where they do not apply, as a figure may be. */
static bool is_text(const char *path)
{
    return strcmp(path, CLUSTERS_PATH) == 0 || strcmp(path, "plugin") == 0 ||
           strcmp(path, "tcp.congestion") == 0;
}

static void walk_object(struct walk *walk, const char *prefix, json_t *object)
{
    const char *key;
    json_t *value;
    json_object_foreach (object, key, value) {
        char *path = text_format("%s%s%s", prefix, *prefix ? "." : "", key);
        if (json_is_object(value))
            walk_object(walk, path, value);
        else if (!json_is_string(value) && !json_is_array(value) && !is_text(path))
            put_value(walk, path, value);
        memory_free(path);
    }
}

void figures_collect(struct figures *figures, const struct sweep *sweep)
{
    *figures = (struct figures){
        .sweep = sweep, .rows = memory_alloc(NULL, sweep->runs.count * sizeof *figures->rows)};
    names_init(&figures->paths);
    for (size_t i = 0; i < sweep->runs.count; i++) {
        const struct sweep_run *run = &sweep->runs.items[i];
        char *folder = sweep_run_folder(sweep, run);
        json_t *summary = run->record.status == RUN_MISSING ? NULL : record_read_summary(folder);
        const char *version = json_string_value(json_object_get(summary, "version"));
        figures->rows[i].version = version ? text_copy(version) : NULL;
        const char *clusters = json_string_value(summary_find(summary, CLUSTERS_PATH));
        figures->rows[i].clusters = clusters ? text_copy(clusters) : NULL;
        walk_object(&(struct walk){figures, &figures->rows[i], NO_FIGURE}, "", summary);
        json_decref(summary);
        memory_free(folder);
    }
}

void figures_free(struct figures *figures)
{
    for (size_t i = 0; i < figures->sweep->runs.count; i++) {
        ARRAY_FREE(&figures->rows[i].values);
        memory_free(figures->rows[i].version);
        memory_free(figures->rows[i].clusters);
    }
    memory_free(figures->rows);
    names_free(&figures->paths);
    ARRAY_FREE(&figures->order);
}

uint32_t figures_find(const struct figures *figures, const char *path)
{
    return names_find(&figures->paths, path);
}

bool figures_is_averaged(const struct figures *figures, uint32_t figure)
{
    const char *path = figures->paths.texts.items[figure];
    return strncmp(path, "host.", strlen("host.")) != 0 && strcmp(path, "format") != 0 &&
           strcmp(path, "seed") != 0 && strcmp(path, "complete") != 0;
}

const struct figure_row *figures_row(const struct figures *figures, const struct sweep_run *run)
{
    return &figures->rows[run - figures->sweep->runs.items];
}

double figures_value(const struct figures *figures, const struct sweep_run *run, uint32_t figure)
{
    const struct figure_row *row = figures_row(figures, run);
    return figure < row->values.count ? row->values.items[figure] : NAN;
}

const char *figures_clusters(const struct figures *figures, size_t variant, size_t point)
{
    const struct figure_row *rows =
        figures_row(figures, sweep_runs_at(figures->sweep, variant, point));
    for (size_t i = 0; i < figures->sweep->plan.seeds.count; i++)
        if (rows[i].clusters)
            return rows[i].clusters;
    return "";
}

static double sound_value(const struct figures *figures, const struct sweep_run *run,
                          uint32_t figure)
{
    return run_status_is_sound(run->record.status) ? figures_value(figures, run, figure) : NAN;
}

struct estimate figures_estimate(const struct figures *figures, size_t variant, size_t point,
                                 uint32_t figure)
{
    const struct sweep_run *runs = sweep_runs_at(figures->sweep, variant, point);
    struct sample sample = {0};
    for (size_t i = 0; i < figures->sweep->plan.seeds.count; i++)
        sample_add(&sample, sound_value(figures, &runs[i], figure));
    return sample_estimate(&sample);
}

struct estimate figures_difference(const struct figures *figures, size_t variant, size_t baseline,
                                   size_t point, uint32_t figure)
{
    const struct sweep_run *runs = sweep_runs_at(figures->sweep, variant, point);
    const struct sweep_run *bases = sweep_runs_at(figures->sweep, baseline, point);
    struct sample sample = {0};
    for (size_t i = 0; i < figures->sweep->plan.seeds.count; i++)
        sample_add(&sample, sound_value(figures, &runs[i], figure) -
                                sound_value(figures, &bases[i], figure));
    return sample_estimate(&sample);
}
