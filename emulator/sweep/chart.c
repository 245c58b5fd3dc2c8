#include "emulator/sweep/chart.h"

#include <math.h>
#include <string.h>

#include "base/utf8.h"
#include "emulator/sweep/html.h"
#include "emulator/sweep/scale.h"

enum {
    WIDTH = 420,
    LEFT = 56,
    RIGHT = 412,
    TOP = 12,
    BOTTOM = 212,
    INSET = 30, /* of the first and last position */
    LETTER_WIDTH = 7,
    LABEL_LETTERS_MAX = 24,
    COLOURS = 8,             /* in style.css */
    LOGARITHMIC_RATIO = 100, /* of the greatest mean to the least */
};

struct chart {
    FILE *stream;
    const struct plan *plan;
    const struct headline *headline;
    const struct slice *slice;
    bool differences;
    size_t first_variant;
    size_t length;              /* points of the slice */
    struct estimate *estimates; /* by variant, then point */
    word_array labels;          /* borrowed */
    double *shares;             /* by label */
    bool logarithmic_labels;
    bool slanted;
    struct scale scale;
};

static void begin_series(FILE *stream, size_t variant)
{
    fprintf(stream, "<g class=\"series\" style=\"--colour: var(--run-%zu)\">", variant % COLOURS);
}

/* Once the colours are used up, the shape changes. It is left open, for a title. */
static const char *begin_mark(FILE *stream, size_t variant, double x, double y, bool hollow)
{
    const char *class = hollow ? " class=\"short\"" : "";
    if (variant / COLOURS % 2 == 0) {
        fprintf(stream, "<circle%s cx=\"%.1f\" cy=\"%.1f\" r=\"3\">", class, x, y);
        return "</circle>";
    }
    fprintf(stream, "<rect%s x=\"%.1f\" y=\"%.1f\" width=\"6\" height=\"6\">", class, x - 3, y - 3);
    return "</rect>";
}

void chart_write_legend(FILE *stream, const struct plan *plan)
{
    fputs("<ul class=\"legend\">", stream);
    for (size_t variant = 0; variant < plan->variants.count; variant++) {
        fputs("<li><svg viewBox=\"0 0 10 10\">", stream);
        begin_series(stream, variant);
        fputs(begin_mark(stream, variant, 5, 5, false), stream);
        fputs("</g></svg>", stream);
        html_put_text(stream, plan->variants.items[variant].name);
        fputs("</li>", stream);
    }
    fputs("</ul>\n", stream);
}

/* False if there is nothing to show. */
static bool choose_scale(struct chart *chart)
{
    double least = INFINITY, most = -INFINITY;
    double low = chart->differences ? 0 : INFINITY, high = chart->differences ? 0 : -INFINITY;
    for (size_t i = 0; i < chart->plan->variants.count * chart->length; i++) {
        struct estimate estimate = chart->estimates[i];
        if (estimate.count == 0)
            continue;
        least = fmin(least, estimate.mean);
        most = fmax(most, estimate.mean);
        low = fmin(low, estimate.mean - fmax(estimate.ci95, 0));
        high = fmax(high, estimate.mean + fmax(estimate.ci95, 0));
    }
    if (least > most)
        return false;
    bool logarithmic = !chart->differences && least > 0 && most >= LOGARITHMIC_RATIO * least;
    if (!chart->differences) {
        low = fmax(low, logarithmic ? least / 2 : 0);
        high = strcmp(chart->headline->unit, "%") == 0 ? fmin(high, 100) : high;
    }
    chart->scale = scale_cover(low, high, logarithmic);
    return chart->scale.tick_count > 0;
}

static void place_labels(struct chart *chart)
{
    const struct plan *plan = chart->plan;
    if (chart->slice->axis)
        ARRAY_EACH (label, &chart->slice->axis->labels)
            ARRAY_PUSH(NULL, &chart->labels, *label);
    for (size_t i = chart->first_variant; !chart->slice->axis && i < plan->variants.count; i++)
        ARRAY_PUSH(NULL, &chart->labels, (char *)plan->variants.items[i].name);
    chart->shares = memory_alloc(NULL, chart->labels.count * sizeof *chart->shares);
    chart->logarithmic_labels = scale_place_labels(&chart->labels, chart->shares);
}

static double x_of_label(const struct chart *chart, size_t label)
{
    return LEFT + INSET + chart->shares[label] * (RIGHT - LEFT - 2 * INSET);
}

/* Variants are moved a little apart, so that their bars do not hide each other. */
static double x_of(const struct chart *chart, size_t variant, size_t position)
{
    double rank = (double)(variant - chart->first_variant);
    double count = (double)(chart->plan->variants.count - chart->first_variant);
    if (!chart->slice->axis)
        return x_of_label(chart, variant - chart->first_variant);
    return x_of_label(chart, position) + (rank - (count - 1) / 2) * fmin(5, 24 / count);
}

static double y_of(const struct chart *chart, double value)
{
    return BOTTOM - scale_share(&chart->scale, value) * (BOTTOM - TOP);
}

static size_t count_shown(const char *label)
{
    return utf8_fit(label, strlen(label), LABEL_LETTERS_MAX);
}

/* The height that the labels need. They are slanted if they would touch. */
static int fit_labels(struct chart *chart)
{
    size_t longest = 0;
    ARRAY_EACH (label, &chart->labels)
        longest = MAX(longest, count_shown(*label));
    double room = 2 * INSET;
    for (size_t i = 1; i < chart->labels.count; i++)
        room = fmin(room, x_of_label(chart, i) - x_of_label(chart, i - 1));
    chart->slanted = (double)(longest * LETTER_WIDTH) > room;
    return chart->slanted ? 16 + (int)longest * LETTER_WIDTH * 3 / 4 : 20;
}

static void write_ticks(const struct chart *chart)
{
    for (size_t i = 0; i < chart->scale.tick_count; i++) {
        double tick = chart->scale.ticks[i], y = y_of(chart, tick);
        fprintf(chart->stream,
                "<path class=\"%s\" d=\"M%d %.1fH%d\"/>"
                "<text x=\"%d\" y=\"%.1f\" text-anchor=\"end\">%g</text>",
                chart->differences && tick == 0 ? "zero" : "rule", LEFT, y, RIGHT, LEFT - 6, y + 4,
                tick);
    }
}

static void write_labels(const struct chart *chart)
{
    double free_from = 0;
    for (size_t i = 0; i < chart->labels.count; i++) {
        const char *label = chart->labels.items[i];
        double x = x_of_label(chart, i);
        if (x < free_from)
            continue;
        free_from = x + 2 * LETTER_WIDTH;
        size_t length = count_shown(label);
        char *shown = text_format("%.*s%s", (int)length, label, label[length] ? "…" : "");
        fprintf(chart->stream, "<text transform=\"translate(%.1f %d)%s\">", x, BOTTOM + 16,
                chart->slanted ? " rotate(-50)\" text-anchor=\"end" : "\" text-anchor=\"middle");
        html_put_text(chart->stream, shown);
        fputs("</text>", chart->stream);
        memory_free(shown);
    }
}

/* An end that the scale cuts off gets no cap. */
static void write_bar(const struct chart *chart, double x, struct estimate estimate)
{
    double ends[] = {estimate.mean - estimate.ci95, estimate.mean + estimate.ci95};
    fprintf(chart->stream, "<path class=\"bar\" d=\"M%.1f %.1fV%.1f", x, y_of(chart, ends[0]),
            y_of(chart, ends[1]));
    for (size_t i = 0; i < COUNT_OF(ends); i++)
        if (ends[i] >= chart->scale.low && ends[i] <= chart->scale.high)
            fprintf(chart->stream, "M%.1f %.1fh6", x - 3, y_of(chart, ends[i]));
    fputs("\"/>", chart->stream);
}

static void write_point(const struct chart *chart, size_t variant, size_t position)
{
    struct estimate estimate = chart->estimates[variant * chart->length + position];
    size_t seeds = chart->plan->seeds.count;
    double x = x_of(chart, variant, position);
    if (estimate.count > 1)
        write_bar(chart, x, estimate);
    const char *closing =
        begin_mark(chart->stream, variant, x, y_of(chart, estimate.mean), estimate.count < seeds);
    char *title =
        plan_describe(chart->plan, variant, chart->slice->first + position * chart->slice->stride);
    text_append(&title, ": %s, from %zu of %zu seeds", estimate_format(estimate).text,
                estimate.count, seeds);
    html_put_element(chart->stream, "title", title);
    fputs(closing, chart->stream);
    memory_free(title);
}

static void write_series(const struct chart *chart, size_t variant)
{
    const struct estimate *estimates = &chart->estimates[variant * chart->length];
    begin_series(chart->stream, variant);
    fputs("<path class=\"joint\" d=\"", chart->stream);
    for (size_t i = 0; i < chart->length; i++)
        if (estimates[i].count)
            fprintf(chart->stream, "%c%.1f %.1f", i > 0 && estimates[i - 1].count ? 'L' : 'M',
                    x_of(chart, variant, i), y_of(chart, estimates[i].mean));
    fputs("\"/>", chart->stream);
    for (size_t i = 0; i < chart->length; i++)
        if (estimates[i].count)
            write_point(chart, variant, i);
    fputs("</g>\n", chart->stream);
}

static void write_figure(struct chart *chart)
{
    FILE *stream = chart->stream;
    const struct axis *axis = chart->slice->axis;
    const char *unit = chart->headline->unit;
    int height = BOTTOM + fit_labels(chart) + (axis ? 18 : 0);
    fprintf(stream,
            "<figure class=\"card chart\"><h3>%s <span class=\"small\">%s%s</span></h3>"
            "<svg viewBox=\"0 0 %d %d\" role=\"img\" aria-label=\"%s\">",
            chart->headline->title,
            chart->differences && strcmp(unit, "%") == 0 ? "percentage points" : unit,
            chart->scale.logarithmic ? ", logarithmic" : "", WIDTH, height, chart->headline->title);
    write_ticks(chart);
    write_labels(chart);
    if (axis) {
        fprintf(stream, "<text x=\"%d\" y=\"%d\" text-anchor=\"middle\">", (LEFT + RIGHT) / 2,
                height - 4);
        html_put_text(stream, axis->key);
        fprintf(stream, "%s</text>", chart->logarithmic_labels ? ", logarithmic" : "");
    }
    for (size_t variant = chart->first_variant; variant < chart->plan->variants.count; variant++)
        write_series(chart, variant);
    fputs("</svg></figure>\n", stream);
}

void chart_write(FILE *stream, const struct figures *figures, const struct headline *headline,
                 const struct slice *slice, bool differences)
{
    const struct plan *plan = &figures->sweep->plan;
    struct chart chart = {stream,
                          plan,
                          headline,
                          slice,
                          differences,
                          .first_variant = differences ? 1 : 0,
                          .length = slice->axis ? slice->axis->labels.count : 1};
    chart.estimates =
        memory_alloc(NULL, plan->variants.count * chart.length * sizeof *chart.estimates);
    for (size_t variant = chart.first_variant; variant < plan->variants.count; variant++)
        for (size_t i = 0; i < chart.length; i++)
            chart.estimates[variant * chart.length + i] =
                headline_estimate(figures, headline, variant, differences ? 0 : variant,
                                  slice->first + i * slice->stride);
    if (choose_scale(&chart)) {
        place_labels(&chart);
        write_figure(&chart);
    }
    ARRAY_FREE(&chart.labels);
    memory_free(chart.shares);
    memory_free(chart.estimates);
}
