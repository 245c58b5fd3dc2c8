#include "emulator/cli/closing_table.h"

#include <math.h>

#include "emulator/cli/terminal.h"
#include "emulator/report/summary.h"

enum {
    LABEL_WIDTH = 32,
    COLUMN_WIDTH = 11,
};

struct row {
    const char *label;
    const char *path; /* NULL for a heading */
    enum figure_unit unit;
    bool optional; /* left out when it is zero or null in every column */
};

static const struct row data_rows[] = {
    {.label = "Data"},
    {"sent", "data.sent", FIGURE_COUNT, false},
    {"delivered", "data.delivery_ratio", FIGURE_SHARE, false},
    {"sent while a path existed", "data.deliverable_ratio", FIGURE_SHARE, false},
    {"delivered, of those", "data.delivery_of_deliverable", FIGURE_SHARE, false},
    {"delay, mean", "data.delay_ms.mean", FIGURE_MILLISECONDS, false},
    {"delay, 95th percentile", "data.delay_ms.p95", FIGURE_MILLISECONDS, false},
    {"hops", "data.hops_mean", FIGURE_REAL, false},
    {"stretch", "data.stretch_mean", FIGURE_REAL, false},
    {"longest outage", "data.outage_s_max", FIGURE_SECONDS, true},
    {"looped", "data.loops", FIGURE_COUNT, true},
    {"duplicates", "data.duplicates", FIGURE_COUNT, true},
    {"still in flight", "data.in_flight", FIGURE_COUNT, true},
};

static const struct row tcp_rows[] = {
    {.label = "TCP"},
    {"delivered", "tcp.delivered_bytes", FIGURE_BYTES, false},
    {"goodput of a flow", "tcp.goodput_bps_mean", FIGURE_BIT_RATE, false},
    {"retransmissions", "tcp.retransmissions", FIGURE_COUNT, false},
};

static const struct row routing_rows[] = {
    {.label = "Routing"},
    {"control packets", "control.tx_packets", FIGURE_COUNT, false},
    {"control bytes", "control.tx_bytes", FIGURE_BYTES, false},
    {"headers on data", "control.header_bytes", FIGURE_BYTES, true},
    {"converged after", "routing.convergence_s", FIGURE_SECONDS, true},
    {"table entries per node", "routing.table_size_mean", FIGURE_REAL, false},
    {"link changes", "links.changes", FIGURE_COUNT, false},
};

static const struct row host_rows[] = {
    {.label = "Host"},
    {"set-up", "host.setup_s", FIGURE_SECONDS, false},
    {"wall time", "host.wall_s", FIGURE_SECONDS, false},
    {"CPU time", "host.cpu_s", FIGURE_SECONDS, false},
    {"speed", "host.speed_mean", FIGURE_REAL, false},
    {"lag, 99th percentile", "host.lag_ms_p99", FIGURE_MILLISECONDS, true},
    {"frames lost by the host", "host.dropped_frames", FIGURE_COUNT, true},
    {"valid", "host.valid", FIGURE_FLAG, false},
};

static void print_row(FILE *stream, const struct row *row, json_t *const *summaries, size_t count)
{
    if (!row->path) {
        fprintf(stream, "%s%s%s\n", terminal_style(stream, STYLE_BOLD), row->label,
                terminal_style(stream, STYLE_PLAIN));
        return;
    }
    bool wanted = !row->optional;
    for (size_t i = 0; i < count; i++)
        wanted |= summary_number(summaries[i], row->path) > 0;
    if (!wanted)
        return;
    fprintf(stream, "  %-*s", LABEL_WIDTH - 2, row->label);
    for (size_t i = 0; i < count; i++) {
        double value = summary_number(summaries[i], row->path);
        bool alarm = row->unit == FIGURE_FLAG && value == 0;
        fprintf(stream, " %s%*s%s", alarm ? terminal_style(stream, STYLE_ALARM) : "", COLUMN_WIDTH,
                figure_format(row->unit, value).text,
                alarm ? terminal_style(stream, STYLE_PLAIN) : "");
    }
    fputc('\n', stream);
}

static void print_drops(FILE *stream, json_t *const *summaries, size_t count)
{
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++) {
        char label[48];
        char path[48];
        snprintf(label, sizeof label, "lost: %s", drop_reason_name(reason));
        snprintf(path, sizeof path, "data.drops.%s", drop_reason_name(reason));
        print_row(stream, &(struct row){label, path, FIGURE_COUNT, true}, summaries, count);
    }
}

static const char *text_at(const json_t *summary, const char *path)
{
    const char *text = json_string_value(summary_find(summary, path));
    return text ? text : "";
}

static void print_clusters(FILE *stream, json_t *const *summaries, size_t count)
{
    bool wanted = false;
    for (size_t i = 0; i < count; i++)
        wanted |= *text_at(summaries[i], "routing.clusters") != '\0';
    if (!wanted)
        return;
    fprintf(stream, "  %-*s", LABEL_WIDTH - 2, "clusters");
    for (size_t i = 0; i < count; i++) {
        const char *source = text_at(summaries[i], "routing.clusters");
        fprintf(stream, " %*s", COLUMN_WIDTH, *source ? source : "-");
    }
    fputc('\n', stream);
}

void closing_table_print(FILE *stream, json_t *const *summaries, size_t count)
{
    const json_t *first = summaries[0];
    terminal_put_text(stream, text_at(first, "scenario"));
    fprintf(stream, ": %.0f nodes, %.6g s%s, seed %lld, engine %s, medium %s, %s clock\n\n%*s%s",
            summary_number(first, "nodes"), summary_number(first, "duration_s"),
            summary_number(first, "complete") == 1 ? "" : " (cut short)",
            (long long)json_integer_value(summary_find(first, "seed")), text_at(first, "engine"),
            text_at(first, "medium"), text_at(first, "host.clock"), LABEL_WIDTH, "",
            terminal_style(stream, STYLE_BOLD));
    for (size_t i = 0; i < count; i++)
        fprintf(stream, " %*s", COLUMN_WIDTH, text_at(summaries[i], "protocol"));
    fprintf(stream, "%s\n", terminal_style(stream, STYLE_PLAIN));
    for (size_t i = 0; i < COUNT_OF(data_rows); i++)
        print_row(stream, &data_rows[i], summaries, count);
    print_drops(stream, summaries, count);
    for (size_t i = 0; summary_number(first, "tcp.flows") > 0 && i < COUNT_OF(tcp_rows); i++)
        print_row(stream, &tcp_rows[i], summaries, count);
    for (size_t i = 0; i < COUNT_OF(routing_rows); i++)
        print_row(stream, &routing_rows[i], summaries, count);
    print_clusters(stream, summaries, count);
    for (size_t i = 0; i < COUNT_OF(host_rows); i++)
        print_row(stream, &host_rows[i], summaries, count);
    if (summary_number(first, "host.delays_include_machine") == 1)
        fputs("On the real clock, delays include the machine's own.\n", stream);
}
