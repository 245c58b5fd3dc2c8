/* One function writes both a file's heading and its rows, so that the two cannot drift apart. */
#include "emulator/report/sheets.h"

#include <math.h>
#include <string.h>

#include "base/text.h"
#include "emulator/model/address.h"
#include "emulator/report/archive.h"
#include "emulator/report/clusters.h"
#include "emulator/report/csv.h"
#include "emulator/report/goodput.h"

static void put_tally(struct csv *csv, const struct tally *tally)
{
    csv_number(csv, "sent", tally->sent);
    csv_number(csv, "delivered", tally->delivered);
    csv_number(csv, "in_flight", tally->in_flight);
    csv_number(csv, "dropped", tally->dropped);
    csv_number(csv, "delivery_ratio", tally_ratio(tally->delivered, tally->sent));
    csv_number(csv, "deliverable_ratio", tally_ratio(tally->deliverable, tally->sent));
    csv_number(csv, "delivered_bytes", tally->delivered_bytes);
    csv_number(csv, "delay_ms_mean", tally_ratio(tally->delay_sum_ms, tally->delivered));
    csv_number(csv, "hops_mean", tally_ratio(tally->hops_sum, tally->hops_count));
    csv_number(csv, "stretch_mean", tally_ratio(tally->stretch_sum, tally->stretch_count));
    csv_number(csv, "loops", tally->loops);
}

static void put_drops(struct csv *csv, const struct tally *tally)
{
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++) {
        char column[40];
        snprintf(column, sizeof column, "drop_%s", drop_reason_name(reason));
        csv_number(csv, column, tally->drops[reason]);
    }
}

static void put_goodput(struct csv *csv, const struct flow *flow, struct goodput goodput)
{
    csv_text(csv, "transport", flow_is_tcp(flow) ? "tcp" : "udp");
    csv_number(csv, "tcp_delivered_bytes", goodput.bytes);
    csv_number(csv, "tcp_goodput_bps", goodput.bps);
    csv_number(csv, "tcp_retransmissions", goodput.retransmissions);
}

static void put_flow(struct csv *csv, const struct run *run, size_t index, const struct flow *flow)
{
    const struct ledger *ledger = ledger_of(run);
    struct ledger_flow seen = {0};
    if (index < ledger->flows.count)
        seen = ledger->flows.items[index];
    struct tally tally = archive_flow(archive_of(run), index);
    ARRAY_EACH (id, &seen.packets)
        tally_add(&tally, ledger, *id);
    csv_number(csv, "flow", index);
    csv_text(csv, "from", run_scenario(run)->nodes.items[flow->from].name);
    csv_text(csv, "to", run_scenario(run)->nodes.items[flow->to].name);
    csv_number(csv, "start_s", nanos_to_seconds(flow->start));
    csv_number(csv, "stop_s", nanos_to_seconds(flow->stop));
    csv->blank = flow_is_tcp(flow);
    put_tally(csv, &tally);
    csv_number(csv, "duplicates", seen.duplicates);
    put_drops(csv, &tally);
    csv->blank = false;
    put_goodput(csv, flow, goodput_of_flow(run, index));
    csv_text(csv, "tcp_congestion", flow_is_tcp(flow) ? flow->spec->congestion : "");
    csv_number(csv, "outage_s_max",
               tally.sent ? outage_of_flow(run, index, &SCOPE_WHOLE_RUN,
                                           archive_outage(archive_of(run), index))
                          : NAN);
    struct address destination = flow_destination(flow);
    csv_text(csv, "to_address", address_format(&destination, false).text);
    csv_end_row(csv);
}

void sheet_write_flows(FILE *stream, const struct run *run)
{
    struct csv csv = {.stream = stream, .heading = true};
    put_flow(&csv, run, 0, &(struct flow){0});
    for (size_t index = 0; index < run_flow_count(run); index++)
        put_flow(&csv, run, index, run_flow(run, index));
}

struct node_data {
    uint64_t sent;
    uint64_t received;
    uint64_t dropped;
};

static void put_node(struct csv *csv, const struct run *run, uint32_t node,
                     const struct node_data *data)
{
    const struct node_record *record = &counters_of(run)->nodes[node];
    const struct protocol *protocol = run_node_protocol(run, node);
    csv_text(csv, "node", run_scenario(run)->nodes.items[node].name);
    csv_text(csv, "address", ipv4_format(address_of_node(node)).text);
    csv_number(csv, "cluster", clusters_last_of(run, node));
    csv_number(csv, "data_sent", data->sent);
    csv_number(csv, "data_received", data->received);
    csv_number(csv, "data_dropped", data->dropped + archive_drops(archive_of(run), node));
    csv_number(csv, "data_tx_frames", record->data_tx);
    csv_number(csv, "control_tx_packets", record->control_tx.packets);
    csv_number(csv, "control_tx_bytes", record->control_tx.bytes);
    csv_number(csv, "control_rx_packets", record->control_rx.packets);
    csv_number(csv, "control_rx_bytes", record->control_rx.bytes);
    csv_number(csv, "table_size_mean",
               tally_ratio(record->table_size.sum, record->table_size.count));
    csv_number(csv, "memory_bytes",
               scenario_daemon_of(protocol) ? NAN : (double)record->stats.memory_bytes);
    csv_text(csv, "protocol", protocol->name);
    for (size_t i = 0; run_protocol(run)->counters[i].name; i++) {
        char *column = text_format("counter_%s", run_protocol(run)->counters[i].name);
        csv_number(csv, column,
                   protocol == run_protocol(run) ? (double)record->stats.counters[i] : NAN);
        memory_free(column);
    }
    csv_end_row(csv);
}

void sheet_write_nodes(FILE *stream, const struct run *run)
{
    struct node_data *data = memory_alloc(NULL, run_scenario(run)->nodes.count * sizeof *data);
    for (uint32_t flow = 0; flow < run_flow_count(run); flow++) {
        struct tally archived = archive_flow(archive_of(run), flow);
        data[run_flow(run, flow)->from].sent += archived.sent;
        data[run_flow(run, flow)->to].received += archived.delivered;
    }
    for (uint32_t id = ledger_of(run)->first; id < ledger_end(ledger_of(run)); id++) {
        const struct packet *packet = ledger_packet(ledger_of(run), id);
        const struct flow *flow = run_flow(run, packet->flow);
        enum packet_outcome outcome = ledger_outcome(ledger_of(run), id);
        data[flow->from].sent++;
        if (outcome == PACKET_DELIVERED)
            data[packet->dropped_at].received++;
        if (outcome == PACKET_DROPPED && packet->dropped_at != NO_NODE)
            data[packet->dropped_at].dropped++;
    }
    struct csv csv = {.stream = stream, .heading = true};
    put_node(&csv, run, 0, data);
    for (uint32_t node = 0; node < run_scenario(run)->nodes.count; node++)
        put_node(&csv, run, node, &data[node]);
    memory_free(data);
}

static void put_second(struct csv *csv, size_t index, const struct second_record *second,
                       uint64_t link_changes, const struct tally *tally)
{
    csv_number(csv, "time_s", index);
    put_tally(csv, tally);
    csv_number(csv, "control_tx_packets", second->control_tx.packets);
    csv_number(csv, "control_tx_bytes", second->control_tx.bytes);
    csv_number(csv, "links", second->links);
    csv_number(csv, "link_changes", link_changes);
    csv_number(csv, "table_size_mean",
               tally_ratio(second->table_size.sum, second->table_size.count));
    put_drops(csv, tally);
    csv_end_row(csv);
}

void sheet_write_second(FILE *stream, size_t index, const struct second_record *second,
                        uint64_t changes_before, const struct tally *tally)
{
    put_second(&(struct csv){.stream = stream}, index, second,
               second->link_changes - changes_before, tally);
}

static void copy_rows(FILE *rows, FILE *stream)
{
    char block[BUFSIZ];
    fseek(rows, 0, SEEK_SET);
    for (size_t size; (size = fread(block, 1, sizeof block, rows)) > 0;)
        fwrite(block, 1, size, stream);
}

void sheet_write_timeline(FILE *stream, const struct run *run)
{
    const struct ledger *ledger = ledger_of(run);
    struct csv csv = {.stream = stream, .heading = true};
    put_second(&csv, 0, &(struct second_record){0}, 0, &(struct tally){0});
    if (archive_of(run))
        copy_rows(archive_of(run)->timeline, stream);
    uint32_t id = ledger->first;
    uint64_t changes_before = archive_of(run) ? archive_of(run)->link_changes : 0;
    for (size_t index = counters_of(run)->first_second;
         index < counters_seconds_end(counters_of(run)); index++) {
        const struct second_record *second = counters_second(counters_of(run), index);
        nanos end = index + 1 < counters_seconds_end(counters_of(run)) ? (nanos)(index + 1) * SECOND
                                                                       : NEVER;
        struct tally tally = {0};
        for (; id < ledger_end(ledger) && ledger_packet(ledger, id)->sent_at < end; id++)
            tally_add(&tally, ledger, id);
        sheet_write_second(stream, index, second, changes_before, &tally);
        changes_before = second->link_changes;
    }
}

static void put_list(struct csv *csv, const char *column, const json_t *texts)
{
    char *cell = text_copy("");
    for (size_t i = 0; i < json_array_size(texts); i++)
        text_append(&cell, "%s%s", i ? " " : "", json_string_value(json_array_get(texts, i)));
    csv_text(csv, column, cell);
    memory_free(cell);
}

static void put_figures(struct csv *csv, const char *path, json_t *value)
{
    if (strcmp(path, "control.by_type") == 0 || strcmp(path, "control.by_protocol") == 0 ||
        strcmp(path, "routing.counters") == 0)
        return;
    if (json_is_object(value)) {
        for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at)) {
            char *inner = text_format("%s%s%s", path, *path ? "." : "", json_object_iter_key(at));
            put_figures(csv, inner, json_object_iter_value(at));
            memory_free(inner);
        }
    } else if (json_is_string(value)) {
        csv_text(csv, path, json_string_value(value));
    } else if (json_is_boolean(value)) {
        csv_text(csv, path, json_is_true(value) ? "true" : "false");
    } else if (json_is_integer(value)) {
        csv_integer(csv, path, (uint64_t)json_integer_value(value));
    } else if (json_is_array(value)) {
        put_list(csv, path, value);
    } else {
        csv_number(csv, path, json_is_real(value) ? json_real_value(value) : NAN);
    }
}

void sheet_write_comparison(FILE *stream, json_t *const *summaries, size_t count)
{
    struct csv csv = {.stream = stream, .heading = true};
    for (size_t row = 0; row <= count; row++) {
        put_figures(&csv, "", summaries[row ? row - 1 : 0]);
        csv_end_row(&csv);
    }
}
