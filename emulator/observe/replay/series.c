#include "emulator/observe/replay/series.h"

#include <math.h>

#include "emulator/load/import/csv_row.h"
#include "emulator/load/import/text_file.h"
#include "emulator/observe/replay/packed.h"

#define AMOUNT_MAX 1e15

static void add_to(struct series_bin *bin, struct series_bin amounts)
{
    bin->sent += amounts.sent;
    bin->delivered += amounts.delivered;
    bin->delay_sum_ms += amounts.delay_sum_ms;
    bin->control_bytes += amounts.control_bytes;
}

static void widen(struct series *series)
{
    for (size_t i = 1; i < series->count; i++) {
        add_to(&series->bins[i / 2], series->bins[i]);
        series->bins[i] = (struct series_bin){0};
    }
    series->count = (series->count + 1) / 2;
    series->doublings++;
}

void series_add(struct series *series, uint64_t second, struct series_bin amounts)
{
    while (second >> series->doublings >= SERIES_BINS_MAX)
        widen(series);
    size_t index = second >> series->doublings;
    add_to(&series->bins[index], amounts);
    series->count = MAX(series->count, index + 1);
}

enum {
    TIME,
    SENT,
    DELIVERED,
    DELAY,
    CONTROL,
    COLUMN_COUNT
};

static const char *const column_names[COLUMN_COUNT] = {"time_s", "sent", "delivered",
                                                       "delay_ms_mean", "control_tx_bytes"};

static bool find_columns(const struct csv_row *heading, size_t *columns, struct error *error)
{
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        columns[i] = 0;
        while (!span_is(csv_cell(heading, columns[i]), column_names[i]))
            if (++columns[i] >= heading->count)
                return error_set(error, "there is no column %s", column_names[i]);
    }
    return true;
}

static bool add_row(struct series *series, const struct csv_row *row, const size_t *columns,
                    struct error *error)
{
    double values[COLUMN_COUNT] = {0};
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        struct span cell = csv_cell(row, columns[i]);
        if (i == DELAY && !cell.length)
            continue;
        if (!span_to_number(cell, &values[i]) || values[i] < 0 || values[i] > AMOUNT_MAX)
            return error_set(error, "%s cannot be \"%s\"", column_names[i],
                             span_excerpt(cell).text);
    }
    series_add(series, (uint64_t)values[TIME],
               (struct series_bin){values[SENT], values[DELIVERED],
                                   values[DELAY] * values[DELIVERED], values[CONTROL]});
    return true;
}

bool series_read(struct series *series, const char *path, struct error *error)
{
    struct text_file file;
    if (!text_file_read(&file, path, TEXT_FILE_SIZE_MAX, error))
        return false;
    struct csv_scanner scanner = {file.text, 1, ','};
    struct csv_row row = {.line = 1};
    size_t columns[COLUMN_COUNT] = {0};
    csv_next_row(&scanner, &row);
    bool ok = find_columns(&row, columns, error);
    while (ok && csv_next_row(&scanner, &row))
        ok = add_row(series, &row, columns, error);
    text_file_free(&file);
    return ok || error_prefix(error, "%s:%zu", path, row.line);
}

json_t *series_export(const struct series *series)
{
    struct packed bins = {0};
    for (const struct series_bin *bin = series->bins; bin < series->bins + series->count; bin++) {
        double delay_ns = bin->delivered ? 1e6 * bin->delay_sum_ms / bin->delivered : 0;
        double amounts[] = {bin->sent, bin->delivered, delay_ns, bin->control_bytes};
        for (size_t i = 0; i < COUNT_OF(amounts); i++)
            packed_put(&bins, llround(MIN(amounts[i], AMOUNT_MAX)));
    }
    return json_pack("{sI so}", "step_s", (json_int_t)1 << series->doublings, "bins",
                     packed_finish(&bins));
}
