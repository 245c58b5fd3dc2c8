/* The document from which page/sweep.js draws a sweep. */
#include "emulator/sweep/report.h"

#include <math.h>
#include <string.h>

#include "base/quantity.h"
#include "emulator/observe/replay/packed.h"
#include "emulator/report/web/page.h"
#include "emulator/sweep/headlines.h"

/* A slice is the points that differ only in the key along the charts. */
enum {
    SLICES_MAX = 24,
    ROWS_MAX = 2000,
};

static json_t *number_or_null(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

/* A range stands for its middle. */
static bool read_label(enum quantity kind, const char *label, double *value)
{
    const char *dots = strstr(label, "..");
    char *low = text_format("%.*s", dots ? (int)(dots - label) : (int)strlen(label), label);
    double ends[2] = {0};
    bool ok = quantity_parse(kind, low, &ends[0], &(struct error){0}) &&
              quantity_parse(kind, dots ? dots + 2 : label, &ends[1], &(struct error){0});
    memory_free(low);
    *value = (ends[0] + ends[1]) / 2;
    return ok;
}

/* Null unless all the labels are quantities of one kind. */
static json_t *export_values(const word_array *labels)
{
    static const enum quantity kinds[] = {
        QUANTITY_NUMBER, QUANTITY_DISTANCE, QUANTITY_TIME,     QUANTITY_SPEED, QUANTITY_RATE,
        QUANTITY_SHARE,  QUANTITY_BYTES,    QUANTITY_DECIBELS, QUANTITY_POWER, QUANTITY_FREQUENCY};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        json_t *values = json_array();
        double value;
        ARRAY_EACH (label, labels)
            if (read_label(kinds[i], *label, &value))
                json_array_append_new(values, json_real(value));
        if (json_array_size(values) == labels->count)
            return values;
        json_decref(values);
    }
    return json_null();
}

static json_t *export_axes(const struct plan *plan)
{
    json_t *axes = json_array();
    ARRAY_EACH (axis, &plan->axes) {
        json_t *labels = json_array();
        ARRAY_EACH (label, &axis->labels)
            json_array_append_new(labels, packed_text(*label));
        json_array_append_new(axes, json_pack("{so so so}", "key", packed_text(axis->key), "labels",
                                              labels, "values", export_values(&axis->labels)));
    }
    return axes;
}

static json_t *export_headlines(void)
{
    json_t *list = json_array();
    for (const struct headline *headline = headlines; headline->path; headline++)
        json_array_append_new(list,
                              json_pack("{ss ss sb}", "title", headline->title, "unit",
                                        headline->unit, "rising", headline->higher_is_better));
    return list;
}

static json_t *begin_row(const struct plan *plan, size_t variant, size_t point)
{
    json_t *at = json_array();
    for (size_t axis = 0; axis < plan->axes.count; axis++)
        json_array_append_new(at, json_integer((json_int_t)plan_position(plan, point, axis)));
    return json_pack("{si so}", "variant", (int)variant, "at", at);
}

/* The first key that has several values runs along the charts. */
static size_t count_slices(const struct plan *plan)
{
    ARRAY_EACH (axis, &plan->axes)
        if (axis->labels.count > 1)
            return plan->point_count / axis->labels.count;
    return 1;
}

struct sheet {
    json_t *rows;
    size_t total;
};

/* Takes the rows that a table has room for, and those that the charts need. */
static void add_row(struct sheet *sheet, const struct figures *figures, size_t variant,
                    size_t baseline, size_t point)
{
    const struct plan *plan = &figures->sweep->plan;
    size_t slice = point % count_slices(plan);
    bool listed = sheet->total++ < ROWS_MAX;
    bool charted = slice < SLICES_MAX && (baseline == variant || baseline == 0);
    if (!listed && !charted)
        return;
    json_t *row = begin_row(plan, variant, point), *estimates = json_array();
    for (const struct headline *headline = headlines; headline->path; headline++) {
        struct estimate estimate = headline_estimate(figures, headline, variant, baseline, point);
        json_array_append_new(estimates, json_pack("{si so so ss}", "count", (int)estimate.count,
                                                   "mean", number_or_null(estimate.mean), "ci95",
                                                   number_or_null(estimate.ci95), "text",
                                                   estimate_format(estimate).text));
    }
    int sound = (int)sweep_count_pairs(figures->sweep, variant, baseline, point);
    json_object_update_new(row, json_pack("{si si sb si so}", "baseline", (int)baseline, "sound",
                                          sound, "listed", listed, "slice",
                                          charted ? (int)slice : -1, "estimates", estimates));
    json_array_append_new(sheet->rows, row);
}

static json_t *export_sheet(struct sheet sheet)
{
    return json_pack("{so sI}", "rows", sheet.rows, "total", (json_int_t)sheet.total);
}

static json_t *export_means(const struct figures *figures)
{
    const struct plan *plan = &figures->sweep->plan;
    struct sheet sheet = {json_array(), 0};
    for (size_t point = 0; point < plan->point_count; point++)
        for (size_t variant = 0; variant < plan->variants.count; variant++)
            add_row(&sheet, figures, variant, variant, point);
    return export_sheet(sheet);
}

static json_t *export_differences(const struct figures *figures)
{
    const struct plan *plan = &figures->sweep->plan;
    struct sheet sheet = {json_array(), 0};
    for (size_t point = 0; point < plan->point_count; point++)
        for (size_t baseline = 0; baseline < plan->variants.count; baseline++)
            for (size_t variant = baseline + 1; variant < plan->variants.count; variant++)
                add_row(&sheet, figures, variant, baseline, point);
    return export_sheet(sheet);
}

static json_t *export_troubles(const struct sweep *sweep)
{
    struct sheet sheet = {json_array(), 0};
    ARRAY_EACH (run, &sweep->runs) {
        if (run->record.status == RUN_OK || sheet.total++ >= ROWS_MAX)
            continue;
        json_t *row = begin_row(&sweep->plan, run->variant, run->point);
        json_object_update_new(row, json_pack("{sI ss so}", "seed", (json_int_t)run->seed, "status",
                                              run_status_name(run->record.status), "cause",
                                              packed_text(run->record.message)));
        json_array_append_new(sheet.rows, row);
    }
    return export_sheet(sheet);
}

static json_t *export_statuses(const struct sweep *sweep)
{
    struct status_counts counts = sweep_count(sweep->runs.items, sweep->runs.count);
    json_t *statuses = json_object();
    for (enum run_status status = 0; status < RUN_STATUS_COUNT; status++)
        json_object_set_new(statuses, run_status_name(status),
                            json_integer((json_int_t)counts.of[status]));
    return statuses;
}

void sweep_report_write(FILE *stream, const struct figures *figures)
{
    const struct sweep *sweep = figures->sweep;
    const struct plan *plan = &sweep->plan;
    json_t *variants = json_array();
    ARRAY_EACH (variant, &plan->variants)
        json_array_append_new(variants, packed_text(variant->name));
    json_t *document = json_pack(
        "{s{so ss ss si si so so so so sb so so so}}", "sweep", "title", packed_text(sweep->title),
        "engine", sweep->engine, "medium", sweep->medium, "seeds", (int)plan->seeds.count, "slices",
        (int)count_slices(plan), "variants", variants, "axes", export_axes(plan), "headlines",
        export_headlines(), "statuses", export_statuses(sweep), "mixes_builds",
        sweep_mixes_builds(sweep), "means", export_means(figures), "differences",
        export_differences(figures), "troubles", export_troubles(sweep));
    page_write(stream, document);
    json_decref(document);
}
