#include "emulator/cli/sweep_table.h"

#include <math.h>

#include "base/utf8.h"
#include "emulator/cli/terminal.h"
#include "emulator/observe/replay/packed.h"
#include "emulator/report/summary.h"
#include "emulator/sweep/headlines.h"

static void add_heading(word_array *cells, const struct plan *plan)
{
    ARRAY_EACH (axis, &plan->axes)
        ARRAY_PUSH(NULL, cells, text_copy(axis->key));
    ARRAY_PUSH(NULL, cells, text_copy("Protocol"));
    ARRAY_PUSH(NULL, cells, text_copy("Runs"));
    for (const struct headline *headline = headlines; headline->brief; headline++)
        ARRAY_PUSH(NULL, cells, text_format("%s, %s", headline->title, headline->unit));
}

static void add_row(word_array *cells, const struct figures *figures, size_t variant, size_t point)
{
    const struct plan *plan = &figures->sweep->plan;
    struct status_counts counts =
        sweep_count(sweep_runs_at(figures->sweep, variant, point), plan->seeds.count);
    for (size_t axis = 0; axis < plan->axes.count; axis++)
        ARRAY_PUSH(NULL, cells, text_copy(plan_label(plan, point, axis)));
    ARRAY_PUSH(NULL, cells, text_copy(plan->variants.items[variant].name));
    ARRAY_PUSH(NULL, cells,
               text_format("%zu/%zu", status_counts_sound(&counts), plan->seeds.count));
    for (const struct headline *headline = headlines; headline->brief; headline++) {
        struct estimate estimate = headline_estimate(figures, headline, variant, variant, point);
        ARRAY_PUSH(NULL, cells, text_copy(estimate_format(estimate).text));
    }
}

static int count_letters(const char *text)
{
    int count = 0;
    for (; *text; text++)
        count += !utf8_is_continuation(*text);
    return count;
}

void sweep_table_print(FILE *stream, const struct figures *figures)
{
    const struct plan *plan = &figures->sweep->plan;
    word_array cells = {0};
    add_heading(&cells, plan);
    size_t columns = cells.count;
    for (size_t point = 0; point < plan->point_count; point++)
        for (size_t variant = 0; variant < plan->variants.count; variant++)
            add_row(&cells, figures, variant, point);
    int *widths = memory_alloc(NULL, columns * sizeof *widths);
    for (size_t i = 0; i < cells.count; i++)
        widths[i % columns] = MAX(widths[i % columns], count_letters(cells.items[i]));
    fputs(terminal_style(stream, STYLE_BOLD), stream);
    for (size_t i = 0; i < cells.count; i++) {
        size_t column = i % columns;
        int room = widths[column] - count_letters(cells.items[i]);
        bool is_text = column <= plan->axes.count;
        fprintf(stream, "%*s", is_text ? 0 : room, "");
        terminal_put_text(stream, cells.items[i]);
        fprintf(stream, "%*s%s", is_text ? room : 0, "", column + 1 < columns ? "  " : "\n");
        if (i + 1 == columns)
            fputs(terminal_style(stream, STYLE_PLAIN), stream);
    }
    fputs("Means over the seeds, ± half the 95% confidence interval.\n", stream);
    memory_free(widths);
    words_free(&cells);
}

static json_t *export_number(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

static json_t *export_row(const struct figures *figures, size_t variant, size_t point)
{
    const struct plan *plan = &figures->sweep->plan;
    struct status_counts counts =
        sweep_count(sweep_runs_at(figures->sweep, variant, point), plan->seeds.count);
    json_t *values = json_object(), *estimates = json_object();
    for (size_t axis = 0; axis < plan->axes.count; axis++)
        json_object_set_new(values, plan->axes.items[axis].key,
                            packed_text(plan_label(plan, point, axis)));
    json_t *row = json_pack("{ss so sI}", "protocol", plan->variants.items[variant].name, "point",
                            values, "n", (json_int_t)status_counts_sound(&counts));
    for (enum run_status status = 0; status < RUN_OK; status++)
        json_object_set_new(row, run_status_name(status),
                            json_integer((json_int_t)counts.of[status]));
    ARRAY_EACH (figure, &figures->order) {
        struct estimate estimate = figures_estimate(figures, variant, point, *figure);
        if (estimate.count && figures_is_averaged(figures, *figure))
            json_object_set_new(estimates, figures->paths.texts.items[*figure],
                                json_pack("{so so sI}", "mean", export_number(estimate.mean),
                                          "ci95", export_number(estimate.ci95), "n",
                                          (json_int_t)estimate.count));
    }
    json_object_set_new(row, "figures", estimates);
    return row;
}

void sweep_table_print_json(FILE *stream, const struct figures *figures)
{
    const struct sweep *sweep = figures->sweep;
    json_t *rows = json_array();
    for (size_t variant = 0; variant < sweep->plan.variants.count; variant++)
        for (size_t point = 0; point < sweep->plan.point_count; point++)
            json_array_append_new(rows, export_row(figures, variant, point));
    json_t *all = json_pack("{si so ss ss so}", "format", 1, "scenario", packed_text(sweep->title),
                            "engine", sweep->engine, "medium", sweep->medium, "rows", rows);
    json_dumpf(all, stream, SUMMARY_JSON_FLAGS);
    fputc('\n', stream);
    json_decref(all);
}
