#include "emulator/sweep/report.h"

#include <math.h>

#include "emulator/report/web/page.h"
#include "emulator/sweep/chart.h"
#include "emulator/sweep/html.h"

enum {
    SLICES_MAX = 24,
    ROWS_MAX = 2000,
};

static const char head[] =
    "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
    "<link rel=\"icon\" href=\"data:,\">\n"
    "<script>if (matchMedia('(prefers-color-scheme: dark)').matches)\n"
    "  document.documentElement.dataset.theme = 'dark';</script>\n";

static void write_head(FILE *stream, const struct sweep *sweep)
{
    const struct plan *plan = &sweep->plan;
    fputs(head, stream);
    html_put_element(stream, "title", sweep->title);
    fprintf(stream, "\n<style>\n%s%s</style>\n</head>\n<body>\n<header>",
            page_file_text("style.css"), page_file_text("sweep.css"));
    html_put_element(stream, "h1", sweep->title);
    fprintf(stream,
            "<p class=\"about\">Protocols × points × seeds: %zu × %zu × %zu. Engine %s, medium %s. "
            "Marks are means over the seeds, and bars are 95%% confidence intervals (Student's t). "
            "A hollow mark lacks some seeds.</p></header>\n<main>\n",
            plan->variants.count, plan->point_count, plan->seeds.count, sweep->engine,
            sweep->medium);
}

static bool mixes_builds(const struct sweep *sweep)
{
    ARRAY_EACH (run, &sweep->runs)
        if (run->record.status != RUN_MISSING)
            return sweep_count_other_builds(sweep, run->record.build) > 0;
    return false;
}

static void write_notices(FILE *stream, const struct sweep *sweep)
{
    struct status_counts counts = sweep_count(sweep->runs.items, sweep->runs.count);
    if (status_counts_sound(&counts) < sweep->runs.count)
        fprintf(stream,
                "<p class=\"notice alarm\">Of %zu runs, these are in no mean: %zu failed, %zu "
                "invalid, %zu missing.</p>\n",
                sweep->runs.count, counts.of[RUN_FAILED], counts.of[RUN_INVALID],
                counts.of[RUN_MISSING]);
    if (counts.of[RUN_UNMET])
        fprintf(stream,
                "<p class=\"notice\">An expectation failed in %zu of %zu runs. They are in the "
                "means.</p>\n",
                counts.of[RUN_UNMET], sweep->runs.count);
    if (mixes_builds(sweep))
        fputs("<p class=\"notice\">More than one build of Hopyard made these runs; runs.csv says "
              "which.</p>\n",
              stream);
}

static void write_slice_title(FILE *stream, const struct plan *plan, const struct slice *slice)
{
    char *title = text_copy("Means");
    size_t named = 0;
    for (size_t axis = 0; axis < plan->axes.count; axis++)
        if (&plan->axes.items[axis] != slice->axis)
            text_append(&title, "%s %s=%s", named++ ? "," : " at", plan->axes.items[axis].key,
                        plan_label(plan, slice->first, axis));
    html_put_element(stream, "h2", title);
    memory_free(title);
}

static void write_slice(FILE *stream, const struct figures *figures, const struct slice *slice)
{
    const struct plan *plan = &figures->sweep->plan;
    fputs("<section>", stream);
    write_slice_title(stream, plan, slice);
    chart_write_legend(stream, plan);
    fputs("<div class=\"charts\">\n", stream);
    for (const struct headline *headline = headlines; headline->path; headline++)
        chart_write(stream, figures, headline, slice, false);
    if (plan->variants.count > 1) {
        fputs("</div><h2>Differences from ", stream);
        html_put_text(stream, plan->variants.items[0].name);
        fputs(", paired by seed</h2><div class=\"charts\">\n", stream);
        for (const struct headline *headline = headlines; headline->brief; headline++)
            chart_write(stream, figures, headline, slice, true);
    }
    fputs("</div></section>\n", stream);
}

static void write_cut(FILE *stream, size_t all, size_t shown, const char *what, const char *file)
{
    if (all > shown)
        fprintf(stream, "<p class=\"notice\">Only %zu of %zu %s are shown; %s has all.</p>\n",
                shown, all, what, file);
}

/* The first key that has several values runs along the charts. */
static void write_charts(FILE *stream, const struct figures *figures)
{
    const struct plan *plan = &figures->sweep->plan;
    struct slice slice = {.stride = 1};
    ARRAY_EACH (axis, &plan->axes)
        if (!slice.axis && axis->labels.count > 1)
            slice = (struct slice){axis, .stride = plan->point_count / axis->labels.count};
    for (; slice.first < MIN(slice.stride, SLICES_MAX); slice.first++)
        write_slice(stream, figures, &slice);
    write_cut(stream, slice.stride, SLICES_MAX, "sets of charts", "sweep.csv");
}

static void begin_table(FILE *stream, const struct plan *plan, const char *title, const char *note)
{
    fprintf(
        stream,
        "<section><h2>%s</h2><p class=\"soft\">%s</p><div class=\"card sheet\"><table><thead><tr>",
        title, note);
    ARRAY_EACH (axis, &plan->axes)
        html_put_element(stream, "th class=\"text\"", axis->key);
    fputs("<th class=\"text\">Protocol</th>", stream);
}

static void end_heading(FILE *stream)
{
    for (const struct headline *headline = headlines; headline->brief; headline++)
        fprintf(stream, "<th>%s <span class=\"small\">%s</span></th>", headline->title,
                headline->unit);
    fputs("</tr></thead><tbody>\n", stream);
}

static void end_table(FILE *stream, size_t rows, const char *file)
{
    fputs("</tbody></table></div>", stream);
    write_cut(stream, rows, ROWS_MAX, "rows", file);
    fputs("</section>\n", stream);
}

static void begin_row(FILE *stream, const struct plan *plan, size_t variant, size_t point)
{
    fputs("<tr>", stream);
    for (size_t axis = 0; axis < plan->axes.count; axis++)
        html_put_element(stream, "td class=\"text\"", plan_label(plan, point, axis));
    html_put_element(stream, "td class=\"text\"", plan->variants.items[variant].name);
}

static void write_row(FILE *stream, const struct figures *figures, size_t variant, size_t baseline,
                      size_t point)
{
    const struct plan *plan = &figures->sweep->plan;
    size_t sound = sweep_count_pairs(figures->sweep, variant, baseline, point);
    begin_row(stream, plan, variant, point);
    if (baseline != variant)
        html_put_element(stream, "td class=\"text\"", plan->variants.items[baseline].name);
    fprintf(stream, "<td%s>%zu/%zu</td>", sound < plan->seeds.count ? " class=\"bad\"" : "", sound,
            plan->seeds.count);
    for (const struct headline *headline = headlines; headline->brief; headline++) {
        struct estimate estimate = headline_estimate(figures, headline, variant, baseline, point);
        bool clear = baseline != variant && fabs(estimate.mean) > estimate.ci95;
        fprintf(stream, "<td%s>%s", clear ? " class=\"clear\"" : "",
                estimate_format(estimate).text);
        if (estimate.count && estimate.count < sound)
            fprintf(stream, " <span class=\"small\">of %zu</span>", estimate.count);
        fputs("</td>", stream);
    }
    fputs("</tr>\n", stream);
}

static void write_means(FILE *stream, const struct figures *figures)
{
    const struct plan *plan = &figures->sweep->plan;
    size_t rows = 0;
    begin_table(stream, plan, "All means", "Each is given ± half its 95% confidence interval.");
    fputs("<th>Runs</th>", stream);
    end_heading(stream);
    for (size_t point = 0; point < plan->point_count; point++)
        for (size_t variant = 0; variant < plan->variants.count; variant++)
            if (rows++ < ROWS_MAX)
                write_row(stream, figures, variant, variant, point);
    end_table(stream, rows, "sweep.csv");
}

static void write_differences(FILE *stream, const struct figures *figures)
{
    const struct plan *plan = &figures->sweep->plan;
    size_t rows = 0;
    begin_table(stream, plan, "All paired differences",
                "Bold where the interval leaves out zero. Between protocols that do not differ, "
                "about one in twenty would be bold by chance.");
    fputs("<th class=\"text\">Minus</th><th>Pairs</th>", stream);
    end_heading(stream);
    for (size_t point = 0; point < plan->point_count; point++)
        for (size_t baseline = 0; baseline < plan->variants.count; baseline++)
            for (size_t variant = baseline + 1; variant < plan->variants.count; variant++)
                if (rows++ < ROWS_MAX)
                    write_row(stream, figures, variant, baseline, point);
    end_table(stream, rows, "differences.csv");
}

static void write_troubles(FILE *stream, const struct sweep *sweep)
{
    size_t rows = 0;
    begin_table(stream, &sweep->plan, "Runs that were not in order",
                "Each one's folder, which runs.csv names, has its " RECORD_LOG ".");
    fputs("<th>Seed</th><th class=\"text\">Status</th><th "
          "class=\"text\">Cause</th></tr></thead><tbody>\n",
          stream);
    ARRAY_EACH (run, &sweep->runs) {
        if (run->record.status == RUN_OK || rows++ >= ROWS_MAX)
            continue;
        begin_row(stream, &sweep->plan, run->variant, run->point);
        fprintf(stream, "<td>%llu</td>", (unsigned long long)run->seed);
        html_put_element(stream, "td class=\"text bad\"", run_status_name(run->record.status));
        html_put_element(stream, "td class=\"long\"", run->record.message);
        fputs("</tr>\n", stream);
    }
    end_table(stream, rows, "runs.csv");
}

void sweep_report_write(FILE *stream, const struct figures *figures)
{
    const struct sweep *sweep = figures->sweep;
    write_head(stream, sweep);
    write_notices(stream, sweep);
    write_charts(stream, figures);
    write_means(stream, figures);
    if (sweep->plan.variants.count > 1)
        write_differences(stream, figures);
    if (sweep_count(sweep->runs.items, sweep->runs.count).of[RUN_OK] < sweep->runs.count)
        write_troubles(stream, sweep);
    fputs("</main>\n</body>\n</html>\n", stream);
}
