#include "emulator/sweep/tables.h"

#include <stdlib.h>
#include <string.h>

#include "emulator/report/csv.h"

/* A negative number is no formula, and must stay a number. */
static void put_label(struct csv *csv, const char *column, const char *label)
{
    char *end;
    double number = strtod(label, &end);
    if (label[0] == '-' && !*end && !label[strspn(label, "-.0123456789")])
        csv_number(csv, column, number);
    else
        csv_text(csv, column, label);
}

/* Some keys, such as `nodes`, are also the names of figures. */
static void put_point(struct csv *csv, const struct figures *figures, size_t point)
{
    const struct plan *plan = &figures->sweep->plan;
    for (size_t axis = 0; axis < plan->axes.count; axis++) {
        const char *key = plan->axes.items[axis].key;
        char *column =
            text_format("%s%s", figures_find(figures, key) == NO_FIGURE ? "" : "vary.", key);
        put_label(csv, column, plan_label(plan, point, axis));
        memory_free(column);
    }
}

static void put_run(struct csv *csv, const struct figures *figures, const struct sweep_run *run)
{
    const struct figure_row *row = figures_row(figures, run);
    csv_text(csv, "protocol", figures->sweep->plan.variants.items[run->variant].name);
    put_point(csv, figures, run->point);
    csv_integer(csv, "seed", run->seed);
    csv_text(csv, "status", run_status_name(run->record.status));
    uint32_t own_seed = figures_find(figures, "seed");
    ARRAY_EACH (figure, &figures->order)
        if (*figure != own_seed)
            csv_number(csv, figures->paths.texts.items[*figure],
                       figures_value(figures, run, *figure));
    csv_text(csv, CLUSTERS_PATH, row->clusters ? row->clusters : "");
    csv_text(csv, "version", row->version ? row->version : "");
    csv_text(csv, "build", run->record.build);
    csv_text(csv, "folder", run->name);
    csv_text(csv, "message", run->record.message);
    csv_end_row(csv);
}

void table_write_runs(FILE *stream, const struct figures *figures)
{
    struct csv csv = {stream, .heading = true};
    put_run(&csv, figures, figures->sweep->runs.items);
    ARRAY_EACH (run, &figures->sweep->runs)
        put_run(&csv, figures, run);
}

static void put_estimate(struct csv *csv, const char *path, struct estimate estimate)
{
    static const char *const parts[] = {"mean", "ci95", "n"};
    const double values[] = {estimate.mean, estimate.ci95, (double)estimate.count};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        char *column = csv->heading ? text_format("%s.%s", path, parts[i]) : NULL;
        csv_number(csv, column, values[i]);
        memory_free(column);
    }
}

static void put_means(struct csv *csv, const struct figures *figures, size_t variant, size_t point)
{
    const struct plan *plan = &figures->sweep->plan;
    struct status_counts counts =
        sweep_count(sweep_runs_at(figures->sweep, variant, point), plan->seeds.count);
    csv_text(csv, "protocol", plan->variants.items[variant].name);
    put_point(csv, figures, point);
    csv_number(csv, "n", (double)status_counts_sound(&counts));
    static const enum run_status counted[] = {RUN_FAILED, RUN_INVALID, RUN_MISSING, RUN_UNMET};
    for (size_t i = 0; i < COUNT_OF(counted); i++)
        csv_number(csv, run_status_name(counted[i]), (double)counts.of[counted[i]]);
    ARRAY_EACH (figure, &figures->order)
        if (figures_is_averaged(figures, *figure))
            put_estimate(csv, figures->paths.texts.items[*figure],
                         figures_estimate(figures, variant, point, *figure));
    csv_text(csv, CLUSTERS_PATH, figures_clusters(figures, variant, point));
    csv_end_row(csv);
}

void table_write_means(FILE *stream, const struct figures *figures)
{
    const struct plan *plan = &figures->sweep->plan;
    struct csv csv = {stream, .heading = true};
    put_means(&csv, figures, 0, 0);
    for (size_t variant = 0; variant < plan->variants.count; variant++)
        for (size_t point = 0; point < plan->point_count; point++)
            put_means(&csv, figures, variant, point);
}

static bool is_shared(const struct figures *figures, uint32_t figure)
{
    const struct plan *plan = &figures->sweep->plan;
    size_t knowing = 0;
    for (size_t variant = 0; variant < plan->variants.count; variant++) {
        size_t point = 0;
        while (point < plan->point_count &&
               !figures_estimate(figures, variant, point, figure).count)
            point++;
        knowing += point < plan->point_count;
    }
    return knowing >= 2;
}

struct comparison_table {
    struct csv csv;
    const struct figures *figures;
    ARRAY(uint32_t) columns;
};

static void put_differences(struct comparison_table *table, size_t variant, size_t baseline,
                            size_t point)
{
    const struct figures *figures = table->figures;
    const struct plan *plan = &figures->sweep->plan;
    size_t pairs = sweep_count_pairs(figures->sweep, variant, baseline, point);
    csv_text(&table->csv, "protocol", plan->variants.items[variant].name);
    csv_text(&table->csv, "baseline", plan->variants.items[baseline].name);
    put_point(&table->csv, figures, point);
    csv_number(&table->csv, "n", (double)pairs);
    ARRAY_EACH (figure, &table->columns)
        put_estimate(&table->csv, figures->paths.texts.items[*figure],
                     figures_difference(figures, variant, baseline, point, *figure));
    csv_end_row(&table->csv);
}

void table_write_differences(FILE *stream, const struct figures *figures)
{
    const struct plan *plan = &figures->sweep->plan;
    struct comparison_table table = {.csv = {stream, .heading = true}, .figures = figures};
    ARRAY_EACH (figure, &figures->order)
        if (figures_is_averaged(figures, *figure) && is_shared(figures, *figure))
            ARRAY_PUSH(NULL, &table.columns, *figure);
    put_differences(&table, 0, 0, 0);
    for (size_t variant = 0; variant < plan->variants.count; variant++)
        for (size_t baseline = 0; baseline < plan->variants.count; baseline++)
            for (size_t point = 0; baseline != variant && point < plan->point_count; point++)
                put_differences(&table, variant, baseline, point);
    ARRAY_FREE(&table.columns);
}
