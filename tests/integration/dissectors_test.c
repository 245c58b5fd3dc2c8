/* Wireshark's own dissectors and ours, against what the observer counted. */
#include <criterion/criterion.h>
#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

#include "base/wire.h"
#include "emulator/medium/frame.h"
#include "tests/support/reference.h"
#include "tests/support/subjects.h"

/* Clusters that drift apart, broadcasts that are lost, and a crash provoke the rarer messages. */
static const char restless[] =
    "duration: 50s\n"
    "cluster-size: 6\n"
    "radio: {profile: 80211b, loss: 5%}\n"
    "groups:\n"
    "  - {name: west, count: 9, area: {width: 450, height: 300},\n"
    "     mobility: &drive {model: random-waypoint, speed: 5..20}}\n"
    "  - {name: middle, count: 6, area: {x: 350, width: 450, height: 300},\n"
    "     mobility: *drive}\n"
    "  - {name: east, count: 9, area: {x: 700, width: 450, height: 300},\n"
    "     mobility: *drive}\n"
    "traffic: [{from: west, to: east, count: 3, start: 15s..18s,\n"
    "           size: exp(40), interval: 1s}]\n"
    "options:\n"
    "  hi-aodv: {lower-bound: 3, upper-bound: 6}\n"
    "  hi-tora: {lower-bound: 3, upper-bound: 6}\n"
    "  tora: {optimization: 1, optimization-period: 20s, offer-heights: false}\n"
    "events:\n"
    "  - {at: 22s, node-stop: middle-0}\n"
    "  - {at: 27s, node-start: middle-0}\n";

/* Two clusters that only a pair of one-way links joins, for CBRP to search across. */
static const char one_way_island[] =
    "nodes: [{name: a}, {name: b},\n"
    "        {name: c}, {name: d}]\n"
    "links: [{between: [a, b]}, {between: [c, d]}, {from: a, to: c}, {from: d, to: b}]\n";

/* Hi-DSR's errors need a longer chain of clusters. A destination stops, and then the chain breaks.
 */
static const char breaking_chain[] =
    "duration: 30s\n"
    "groups: [{name: n, count: 18, area: {width: 3600, height: 1}, placement: grid}]\n"
    "traffic: [{from: n-0, to: n-17, start: 15s, interval: 1s},\n"
    "          {from: n-0, to: n-15, start: 20s, interval: 100ms}]\n"
    "events: [{at: 18s, node-stop: n-17}, {at: 23s, link-down: [n-11, n-12]}]\n"
    "options: {hi-dsr: {lower-bound: 3, upper-bound: 5}}\n";

/* What only other implementations send, or a network of hundreds. The last has a sample below. */
static const char never_sent[] = " OTHER MID HNA GATEWAYS ";

enum column {
    LAYERS,
    MESSAGES,
    FLOW,
    OLSR_TYPES,
    AODV_TYPE,
    DSR_OPTIONS,
    DESTINATION,
    SEVERITIES,
    COLUMN_COUNT,
};

#define COLUMNS                                                                        \
    "-eframe.protocols", "-ehopyard.message", "-ehopyard.flow", "-eolsr.message_type", \
        "-eaodv.type", "-edsr.option.type", "-eip.dst", "-e_ws.expert.severity"

/* A copy that is installed for this user would clash with the one under test. */
#define TSHARK(...)                                                                             \
    tshark(ARGUMENTS("env", scratch_format("HOME=%s", scratch_folder()), "tshark", "-n", "-X",  \
                     scratch_format("lua_script:%s", built_program("hopyard.lua")), "-Tfields", \
                     __VA_ARGS__))

enum {
    SEVERITY_WARNING = 0x600000,
};

TestSuite(dissectors, .init = reference_require_tshark);

static char *tshark(const char *const *arguments)
{
    struct command *command = command_execute(arguments);
    cr_assert(command->status == 0 && !strstr(command->err, "Lua"), "%.2000s", command->err);
    return (char *)command->out;
}

static json_t *capture(const char *protocol)
{
    const char *scenario =
        scratch_format("%s%s", restless, strcmp(protocol, "cbrp") == 0 ? one_way_island : "");
    /* With the destinations gone, TORA has routes to erase. */
    for (int i = 0; i < 9 && strstr(protocol, "tora"); i++)
        scenario = scratch_format("%s  - {at: 23s, node-stop: east-%d}\n", scenario, i);
    if (strcmp(protocol, "hi-dsr") == 0)
        scenario = breaking_chain;
    struct command *run =
        command_execute(HOPYARD("run", scratch_write("s.yaml", scenario), "-p", protocol,
                                "--engine=sim", "--pcap", "--set=drain=0", "-oout"));
    cr_assert_eq(run->status, 0, "%s", run->err);
    return scratch_read_json("out/summary.json");
}

static void count(json_t *counts, const char *name)
{
    json_int_t before = json_integer_value(json_object_get(counts, name));
    json_object_set_new(counts, name, json_integer(before + 1));
}

/* Returns whether the frame had any. Wireshark numbers those of RFC 3626, 3561 and 4728. */
static bool count_messages(json_t *counts, char **cells)
{
    static const char *const olsr[] = {"OTHER", "HELLO", "TC", "MID", "HNA"};
    static const char *const aodv[] = {"HELLO", "RREQ", "RREP", "RERR", "RREP_ACK"};
    static const char *const dsr[] = {[1] = "RREQ", "RREP", "RERR", [32] = "ACK"};
    if (*cells[MESSAGES]) {
        for (char *name; (name = strsep(&cells[MESSAGES], ","));)
            count(counts, name);
    } else if (*cells[OLSR_TYPES]) {
        for (char *type; (type = strsep(&cells[OLSR_TYPES], ","));)
            count(counts, olsr[strtoul(type, NULL, 10) % COUNT_OF(olsr)]);
    } else if (*cells[AODV_TYPE]) {
        size_t type = strtoul(cells[AODV_TYPE], NULL, 10) % COUNT_OF(aodv);
        bool is_hello = type == 2 && strcmp(cells[DESTINATION], "255.255.255.255") == 0;
        count(counts, aodv[is_hello ? 0 : type]);
    } else if (*cells[DSR_OPTIONS] && !*cells[FLOW]) {
        for (char *type; (type = strsep(&cells[DSR_OPTIONS], ","));)
            if (strtoul(type, NULL, 10) < COUNT_OF(dsr))
                count(counts, dsr[strtoul(type, NULL, 10)]);
    } else {
        return false;
    }
    return true;
}

static bool has_fault(char *severities)
{
    for (char *severity; (severity = strsep(&severities, ","));)
        if (strtol(severity, NULL, 10) >= SEVERITY_WARNING)
            return true;
    return false;
}

CONFORMANCE(dissectors, tshark_decodes_every_packet_and_counts_as_the_summary_does)
{
    json_t *summary = capture(subject->name);
    json_t *counts = scratch_parse_json("{}");
    size_t control = 0;
    size_t data = 0;
    char *rest = TSHARK("-rout/pcap/air.pcapng", COLUMNS);
    for (char *line; (line = strsep(&rest, "\n")) && *line;) {
        char *cells[COLUMN_COUNT];
        for (size_t i = 0; i < COLUMN_COUNT; i++)
            cells[i] = strsep(&line, "\t");
        const char *frame =
            scratch_format("%s: frame %zu (%s)", subject->name, control + data + 1, cells[LAYERS]);
        cr_assert_not(has_fault(cells[SEVERITIES]), "%s is faulty", frame);
        cr_assert_null(strstr(cells[LAYERS], ":data"), "%s needs a dissector in tools/wireshark",
                       frame);
        bool is_control = count_messages(counts, cells);
        cr_assert_neq(is_control, *cells[FLOW] != '\0', "%s must be control or data", frame);
        control += is_control;
        data += !is_control;
    }
    cr_expect_gt(data, 0, "%s", subject->name);
    cr_expect_eq(control, json_number_at(summary, "control.tx_packets"), "%s", subject->name);
    cr_expect_eq(control + data, json_number_at(summary, "radio.tx_frames"), "%s", subject->name);
    for (const char *const *type = protocol_find(subject->name)->message_types; *type; type++) {
        double sent = json_number_at(summary, scratch_format("control.by_type.%s.packets", *type));
        double seen = json_number_value(json_object_get(counts, *type));
        cr_expect_eq(seen, sent, "%s %s: %.0f of %.0f", subject->name, *type, seen, sent);
        cr_expect(sent > 0 || strstr(never_sent, scratch_format(" %s ", *type)),
                  "the scenario provokes no %s from %s", *type, subject->name);
        json_object_del(counts, *type);
    }
    cr_expect_eq(json_object_size(counts), 0, "%s: a message has another name", subject->name);
}

/* ---- Datagrams made by hand, from the manual's tables ---- */

struct sample {
    uint16_t port;
    const char *hex;
};

static void dump_datagram(pcap_dumper_t *file, uint16_t port, const uint8_t *payload, size_t size)
{
    uint8_t frame[FRAME_SIZE_MAX] = {0};
    wire_store16(frame + ETHERNET_HEADER_SIZE - 2, ETHERTYPE_IPV4);
    struct ip_packet ip = {.source = 0x0a000001,
                           .destination = 0x0a000002,
                           .ttl = IP_DEFAULT_TTL,
                           .source_port = port,
                           .destination_port = port,
                           .payload = payload,
                           .payload_size = size};
    uint32_t length = ETHERNET_HEADER_SIZE + ip_build_udp(frame + ETHERNET_HEADER_SIZE, &ip);
    pcap_dump((u_char *)file, &(struct pcap_pkthdr){.caplen = length, .len = length}, frame);
}

static const struct sample samples[] = {
    /* MEMBERS from cluster 3: view 4 holds 10.0.0.5 and 10.0.0.14. */
    {6980, "01000003 0029 0001 82 86 0025 0a000001 01 00 0007"
           "0004 0a000005 11223344 00000000 ffffffff 0a000005 02 8040"},
    /* GATEWAYS from cluster 3: view 6 is two hops away, through 10.0.0.2. */
    {6980, "01000003 0023 0001 84 86 001f 0a000001 01 00 0007"
           "00 0006 0a000005 11223344 0a000002 01 02 01 00"},
    /* A hello from 10.0.0.1, a dominator, with a short address for 10.0.1.2. */
    {6690, "01 00 0a000001 0009 03 aa 00 00 00 00 00 0001 00000000 0a000001 0a000001 00000000"
           "00 01 01 0001 0a000001 00 80 0102"},
    /* A RREQ for 10.0.0.9, to the cluster 10.0.0.7. */
    {6541, "06 10 0a000001 0001 0a000007 03"
           "01 000000 00000001 0a000009 00000000 0a000001 00000001"},
    /* A CLUSTERMEMBER at depth 2 that has heard 10.0.0.4. */
    {6540, "01 00 01 02 00 0005 0003 0a000007 0a000002 01 0001 0a000004"},
    {6539, "82"},
    {9, "00000007 0000002a 0000"},
};

/* With `damaged`, each sample that has a length of its own is one byte short, then one too long. */
static void write_samples(bool damaged)
{
    pcap_t *format = pcap_open_dead(DLT_EN10MB, UINT16_MAX);
    pcap_dumper_t *file = pcap_dump_open(format, scratch_path("samples.pcap"));
    for (const struct sample *sample = samples; sample < samples + COUNT_OF(samples); sample++) {
        uint8_t bytes[100] = {0};
        size_t size = 0;
        for (const char *hex = sample->hex; *(hex += strspn(hex, " ")); hex += 2)
            bytes[size++] = strtoul((char[]){hex[0], hex[1], '\0'}, NULL, 16);
        if (!damaged) {
            dump_datagram(file, sample->port, bytes, size);
        } else if (sample->port != 9 && sample->port != 6541) {
            dump_datagram(file, sample->port, bytes, size - 1);
            dump_datagram(file, sample->port, bytes, size + 1);
        }
    }
    pcap_dump_close(file);
    pcap_close(format);
}

Test(dissectors, fields_have_the_values_that_the_manual_gives_them)
{
    write_samples(false);
    const char *rows =
        TSHARK("-rsamples.pcap", "-Eseparator=;", "-e_ws.col.Info", "-edeferred.view",
               "-edeferred.member", "-evsr.role", "-evsr.neighbour", "-ehi_aodv.receiver",
               "-eaodv.dest_ip", "-ehi_aodv.depth", "-ehi_aodv.heard", "-e_ws.expert.severity");
    cr_expect_str_eq(rows, "MEMBERS;4;10.0.0.5,10.0.0.14;;;;;;;\n"
                           "GATEWAYS;6;;;;;;;;\n"
                           "HELLO;;;3;10.0.1.2;;;;;\n"
                           "RREQ;;;;;10.0.0.7;10.0.0.9;;;\n"
                           "CLUSTERMEMBER;;;;;;;2;10.0.0.4;\n"
                           "LINK_PROBE;;;;;;;;;\n"
                           "flow 7, packet 42;;;;;;;;;\n");
}

Test(dissectors, a_datagram_that_is_a_byte_short_or_long_is_malformed)
{
    write_samples(true);
    const char *filter = "deferred.malformed || vsr.malformed || hi_aodv.malformed";
    cr_expect_eq(lines_in(TSHARK("-rsamples.pcap", "-Y", filter, "-eframe.number")), 8);
}
