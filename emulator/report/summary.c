#include "emulator/report/summary.h"

#include <math.h>
#include <string.h>

#include "base/output_file.h"
#include "emulator/engine/netns/netem/scope.h"
#include "emulator/report/archive.h"
#include "emulator/report/clusters.h"
#include "emulator/report/goodput.h"
#include "node/core/plugin.h"

static void put(json_t *object, const char *key, json_t *value)
{
    json_object_set_new(object, key, value);
}

static json_t *put_object(json_t *parent, const char *key)
{
    json_t *object = json_object();
    put(parent, key, object);
    return object;
}

static void put_count(json_t *object, const char *key, uint64_t count)
{
    put(object, key, json_integer((json_int_t)count));
}

static void put_real(json_t *object, const char *key, double value)
{
    put(object, key, isfinite(value) ? json_real(value) : json_null());
}

static void put_ratio(json_t *object, const char *key, double part, double whole)
{
    put_real(object, key, tally_ratio(part, whole));
}

static double longest_outage(const struct run *run, const struct scope *scope)
{
    const struct archive *archive = scope_has_window(scope) ? NULL : archive_of(run);
    double longest = 0;
    for (uint32_t flow = 0; flow < run_flow_count(run); flow++)
        if (scope->flow == EVERY_FLOW || scope->flow == flow)
            longest =
                fmax(longest, outage_of_flow(run, flow, scope, archive_outage(archive, flow)));
    return longest;
}

/* The figures that need a pass over the packets. */
static void put_data_details(json_t *data, const struct run *run, const struct scope *scope,
                             const struct tally *tally)
{
    json_t *delay = json_object_get(data, "delay_ms");
    put_real(data, "outage_s_max", tally->sent ? longest_outage(run, scope) : NAN);
    double percentiles[3];
    tally_delay_percentiles(ledger_of(run), scope, tally->delivered, (double[]){0.5, 0.95, 0.99},
                            percentiles, 3);
    put_real(delay, "p50", percentiles[0]);
    put_real(delay, "p95", percentiles[1]);
    put_real(delay, "p99", percentiles[2]);
}

static void put_data(json_t *data, const struct run *run, const struct scope *scope,
                     struct tally tally)
{
    uint64_t duplicates = 0;
    for (size_t flow = 0; flow < ledger_of(run)->flows.count; flow++)
        if (scope->flow == EVERY_FLOW || scope->flow == flow)
            duplicates += ledger_of(run)->flows.items[flow].duplicates;

    put_count(data, "sent", tally.sent);
    put_count(data, "delivered", tally.delivered);
    if (!scope_has_window(scope))
        put_count(data, "duplicates", duplicates);
    put_count(data, "in_flight", tally.in_flight);
    json_t *drops = put_object(data, "drops");
    for (size_t reason = 0; reason < DROP_REASON_COUNT; reason++)
        put_count(drops, drop_reason_name(reason), tally.drops[reason]);
    put_ratio(data, "delivery_ratio", tally.delivered, tally.sent);
    put_ratio(data, "deliverable_ratio", tally.deliverable, tally.sent);
    put_ratio(data, "delivery_of_deliverable", tally.deliverable_delivered, tally.deliverable);
    put_ratio(put_object(data, "delay_ms"), "mean", tally.delay_sum_ms, tally.delivered);
    put_ratio(data, "hops_mean", tally.hops_sum, tally.hops_count);
    put_ratio(data, "stretch_mean", tally.stretch_sum, tally.stretch_count);
    put_count(data, "loops", tally.loops);
}

static void put_known_count(json_t *object, const char *key, double count)
{
    put(object, key, isnan(count) ? json_null() : json_integer((json_int_t)count));
}

/* Each that the flows use, with commas between; null without TCP. */
static json_t *list_congestion(const struct run *run)
{
    json_t *names = json_object();
    char *list = NULL;
    for (uint32_t index = 0; index < run_flow_count(run); index++) {
        const struct flow *flow = run_flow(run, index);
        if (!flow_is_tcp(flow) || json_object_get(names, flow->spec->congestion))
            continue;
        put(names, flow->spec->congestion, json_true());
        if (list)
            text_append(&list, ",%s", flow->spec->congestion);
        else
            list = text_copy(flow->spec->congestion);
    }
    json_t *text = list ? json_string(list) : json_null();
    memory_free(list);
    json_decref(names);
    return text;
}

static void put_tcp(json_t *tcp, size_t flows, struct goodput goodput)
{
    put_count(tcp, "flows", flows);
    put_known_count(tcp, "delivered_bytes", goodput.bytes);
    put_real(tcp, "goodput_bps_mean", goodput.bps);
    put_known_count(tcp, "retransmissions", goodput.retransmissions);
}

static void put_type(json_t *by_type, const char *name, struct volume volume)
{
    json_t *entry = put_object(by_type, name);
    put_count(entry, "packets", volume.packets);
    put_count(entry, "bytes", volume.bytes);
}

static void put_control(json_t *control, const struct run *run, const struct totals *totals)
{
    double node_seconds = (double)run_scenario(run)->nodes.count * nanos_to_seconds(totals->time);
    put_count(control, "tx_packets", totals->control_tx.packets);
    put_count(control, "tx_bytes", totals->control_tx.bytes);
    put_count(control, "rx_packets", totals->control_rx.packets);
    put_count(control, "rx_bytes", totals->control_rx.bytes);
    put_count(control, "header_bytes", totals->header_bytes);
    put_ratio(control, "packets_per_node_s", totals->control_tx.packets, node_seconds);
    put_ratio(control, "bytes_per_node_s", totals->control_tx.bytes, node_seconds);
    json_t *by_protocol = put_object(control, "by_protocol");
    for (size_t i = 0; i < run_protocols(run)->count; i++) {
        json_t *entry = put_object(by_protocol, run_protocols(run)->items[i]->name);
        put_count(entry, "tx_packets", totals->by_protocol[i].packets);
        put_count(entry, "tx_bytes", totals->by_protocol[i].bytes);
    }
    json_t *by_type = scenario_daemon_of(run_protocol(run)) ? json_null() : json_object();
    put(control, "by_type", by_type);
    for (size_t type = 0; run_protocol(run)->message_types[type]; type++)
        put_type(by_type, run_protocol(run)->message_types[type], totals->by_type[type]);
    if (json_is_object(by_type) && network_count(run_scenario(run)) > 1)
        put_type(by_type, "LINK_PROBE", totals->probes);
}

static void put_counters(json_t *counters, const struct run *run, const struct totals *totals)
{
    for (size_t i = 0; run_protocol(run)->counters[i].name; i++) {
        const struct counter_spec *spec = &run_protocol(run)->counters[i];
        if (spec->level)
            put_ratio(counters, spec->name, totals->levels[i].sum, totals->levels[i].count);
        else
            put_count(counters, spec->name, totals->counts[i]);
    }
}

static void put_routing(json_t *routing, const struct run *run, const struct totals *totals)
{
    put_ratio(routing, "table_size_mean", totals->table_size.sum, totals->table_size.count);
    put_ratio(routing, "memory_bytes_mean", totals->memory_bytes.sum, totals->memory_bytes.count);
    put_counters(put_object(routing, "counters"), run, totals);
}

static bool is_netem(const struct run_conditions *conditions)
{
    return strcmp(conditions->medium, "netem") == 0;
}

static json_t *list_not_modelled(const struct run_conditions *conditions)
{
    json_t *list = json_array();
    for (size_t i = 0; is_netem(conditions) && netem_not_modelled[i]; i++)
        json_array_append_new(list, json_string(netem_not_modelled[i]));
    return list;
}

static void put_radio(json_t *radio, const struct radio_record *record, bool netem)
{
    static const enum drop_reason causes[] = {
        DROP_OUT_OF_RANGE, DROP_LINK_LOSS, DROP_CORRUPTED, DROP_COLLISION,
        DROP_QUEUE_FULL,   DROP_NODE_DOWN, DROP_LINK_CUT,  DROP_NEXT_HOP_STOPPED};
    put_count(radio, "tx_frames", record->sent);
    put_count(radio, "rx_frames", record->received);
    put_count(radio, "retries", record->retries);
    json_t *drops = put_object(radio, "drops");
    for (size_t i = 0; i < COUNT_OF(causes); i++)
        put_count(drops, drop_reason_name(causes[i]), record->missed[causes[i]]);
    if (netem) {
        put(radio, "retries", json_null());
        put(drops, drop_reason_name(DROP_COLLISION), json_null());
    }
}

static void put_host(json_t *host, const struct run *run, const struct run_conditions *conditions)
{
    const struct host_report *report = &conditions->host;
    const struct counters *counters = counters_of(run);
    double frames = (double)(counters->totals.radio.sent + counters->totals.radio.received);
    double allowed = conditions->clock == SESSION_CLOCK_REAL ? HOST_DROPPED_SHARE_MAX * frames : 0;
    bool kept_frames = (double)counters->host_dropped <= allowed;
    bool kept_time = !(report->lag_ms_p99 > HOST_LAG_MS_MAX);
    static const char *const clocks[] = {[SESSION_CLOCK_VIRTUAL] = "virtual",
                                         [SESSION_CLOCK_STEP] = "step",
                                         [SESSION_CLOCK_REAL] = "real"};
    put(host, "clock", json_string(clocks[conditions->clock]));
    put(host, "delays_include_machine", json_boolean(conditions->clock == SESSION_CLOCK_REAL));
    put_real(host, "setup_s", report->setup_s);
    put_real(host, "teardown_s", report->teardown_s);
    put_real(host, "wall_s", report->wall_s);
    put_real(host, "cpu_s", report->cpu_s);
    put_real(host, "speed_mean", report->speed_mean);
    put_real(host, "lag_ms_p99", report->lag_ms_p99);
    put_real(host, "link_update_ms_p99", is_netem(conditions) ? report->link_update_ms_p99 : NAN);
    put_real(host, "link_update_ms_max", is_netem(conditions) ? report->link_update_ms_max : NAN);
    put_real(host, "memory_per_node_bytes", report->memory_per_node_bytes);
    put_count(host, "dropped_frames", counters->host_dropped);
    put(host, "valid",
        json_boolean(kept_frames && kept_time && conditions->outcome != SESSION_FAILED));
}

static json_t *build(const struct run *run, const struct run_conditions *conditions,
                     const struct tally *tally, bool whole)
{
    struct totals totals = counters_so_far(counters_of(run));
    json_t *summary = json_object();
    put_count(summary, "format", SUMMARY_FORMAT);
    put(summary, "version", json_string(HOPYARD_VERSION));
    json_t *name = json_string(run_scenario(run)->name);
    put(summary, "scenario", name ? name : json_null());
    put(summary, "protocol", json_string(run_protocol(run)->name));
    const struct plugin *plugin = plugin_of(run_protocol(run));
    json_t *path = plugin ? json_string(plugin->path) : NULL;
    put(summary, "plugin", path ? path : json_null());
    put(summary, "engine", json_string(conditions->engine));
    put(summary, "medium", json_string(conditions->medium));
    put(summary, "not_modelled", list_not_modelled(conditions));
    put_count(summary, "seed", run_scenario(run)->seed);
    put_count(summary, "nodes", run_scenario(run)->nodes.count);
    put_real(summary, "duration_s", nanos_to_seconds(totals.time));
    put_count(summary, "ttl", run_ttl(run));
    put(summary, "complete", json_boolean(conditions->outcome == SESSION_COMPLETE));
    put_data(put_object(summary, "data"), run, &SCOPE_WHOLE_RUN, *tally);
    put_tcp(put_object(summary, "tcp"), scenario_count_tcp_flows(run_scenario(run)),
            goodput_of_run(run));
    put(summary_find(summary, "tcp"), "congestion", list_congestion(run));
    put_control(put_object(summary, "control"), run, &totals);
    if (whole) {
        put_data_details(summary_find(summary, "data"), run, &SCOPE_WHOLE_RUN, tally);
        json_t *routing = put_object(summary, "routing");
        put_real(routing, "convergence_s",
                 convergence_time(run) == NEVER ? NAN : nanos_to_seconds(convergence_time(run)));
        const char *clusters = clusters_source(run);
        put(routing, "clusters", clusters ? json_string(clusters) : json_null());
        put(routing, "one_cluster",
            clusters ? json_boolean(clusters_stayed_one(run)) : json_null());
        put_routing(routing, run, &totals);
    }
    put_count(put_object(summary, "links"), "changes", totals.link_changes);
    put_radio(put_object(summary, "radio"), &totals.radio, is_netem(conditions));
    put_host(put_object(summary, "host"), run, conditions);
    return summary;
}

json_t *summary_build(const struct run *run, const struct run_conditions *conditions)
{
    struct tally tally = archive_of(run) ? archive_of(run)->data : (struct tally){0};
    tally_add_scope(&tally, ledger_of(run), &SCOPE_WHOLE_RUN);
    return build(run, conditions, &tally, true);
}

json_t *summary_build_interim(const struct run *run, const struct run_conditions *conditions,
                              const struct tally *tally)
{
    return build(run, conditions, tally, false);
}

/* An archive has totals by flow but not by time, so a window that reaches into it has no data. */
static void put_data_part(json_t *part, const struct run *run, const struct scope *scope)
{
    struct tally tally = {0};
    if (!scope_has_window(scope))
        tally = archive_flow(archive_of(run), scope->flow);
    else if (scope->from < (nanos)counters_of(run)->first_second * SECOND)
        return;
    tally_add_scope(&tally, ledger_of(run), scope);
    put_data(put_object(part, "data"), run, scope, tally);
    put_data_details(summary_find(part, "data"), run, scope, &tally);
}

json_t *summary_build_part(const struct run *run, const json_t *summary, const struct scope *scope)
{
    if (scope->flow == EVERY_FLOW && !scope_has_window(scope))
        return json_deep_copy(summary);
    json_t *part = json_object();
    put_data_part(part, run, scope);
    if (!scope_has_window(scope))
        put_tcp(put_object(part, "tcp"), flow_is_tcp(run_flow(run, scope->flow)),
                goodput_of_flow(run, scope->flow));
    if (scope->flow != EVERY_FLOW)
        return part;
    struct run_conditions conditions = {.medium =
                                            json_string_value(summary_find(summary, "medium"))};
    struct totals totals = counters_within(counters_of(run), scope);
    put_control(put_object(part, "control"), run, &totals);
    put_routing(put_object(part, "routing"), run, &totals);
    put_count(put_object(part, "links"), "changes", totals.link_changes);
    put_radio(put_object(part, "radio"), &totals.radio, is_netem(&conditions));
    return part;
}

bool summary_save(const json_t *summary, const char *folder, const char *name, struct error *error)
{
    struct output_file file;
    if (!output_file_open(&file, folder, name, error))
        return false;
    json_dumpf(summary, file.stream, SUMMARY_JSON_FLAGS);
    fputc('\n', file.stream);
    return output_file_commit(&file, error);
}

json_t *summary_find(const json_t *summary, const char *path)
{
    for (;;) {
        size_t length = strcspn(path, ".");
        json_t *value = json_object_getn(summary, path, length);
        if (!value || !path[length])
            return value;
        summary = value;
        path += length + 1;
    }
}

double summary_number(const json_t *summary, const char *path)
{
    const json_t *value = summary_find(summary, path);
    if (json_is_boolean(value))
        return json_is_true(value);
    return json_is_number(value) ? json_number_value(value) : NAN;
}
