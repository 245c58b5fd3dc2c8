#include "tests/netem/fixture.h"

#include <math.h>
#include <pcap/pcap.h>

#include "base/wire.h"
#include "emulator/run/engine.h"

struct command *bench_start(const char *yaml)
{
    scratch_write("lab.yaml", yaml);
    return command_spawn(HOPYARD("run", "lab.yaml", "--medium", "netem", "-o", "out", "--pcap"),
                         NULL);
}

json_t *bench_finish(struct command *run)
{
    cr_assert_eq(command_wait(run)->status, 0, "%s", run->err);
    json_t *summary = scratch_read_json("out/summary.json");
    lab_check_accounts(summary);
    cr_expect_eq(json_number_at(summary, "host.dropped_frames"), 0, "%s", run->out);
    return summary;
}

json_t *bench_run(const char *yaml)
{
    return bench_finish(bench_start(yaml));
}

double bench_flow(unsigned flow, const char *column)
{
    return lab_cell("out/flows.csv", flow, column);
}

void bench_expect_share(double count, double trials, double share, const char *what)
{
    double bound = 5 * sqrt(trials * share * (1 - share));
    cr_log_info("%s: %.0f of %.0f, expected %.0f +- %.0f", what, count, trials, trials * share,
                bound);
    cr_expect_leq(fabs(count - trials * share), bound, "%s: %.0f of %.0f", what, count, trials);
}

sighting_array bench_read_capture(const char *node, uint32_t flow)
{
    char trouble[PCAP_ERRBUF_SIZE];
    pcap_t *file =
        pcap_open_offline(scratch_path(scratch_format("out/pcap/%s.pcap", node)), trouble);
    cr_assert(file, "%s", trouble);
    sighting_array sightings = {0};
    struct pcap_pkthdr *header;
    const uint8_t *bytes;
    while (pcap_next_ex(file, &header, &bytes) == 1) {
        struct ip_packet ip;
        if (ip_parse(bytes + ETHERNET_HEADER_SIZE, header->caplen - ETHERNET_HEADER_SIZE, &ip) &&
            ip.destination_port == TRAFFIC_PORT && wire_load32(ip.payload) == flow)
            ARRAY_PUSH(
                NULL, &sightings,
                (struct sighting){wire_load32(ip.payload + 4),
                                  (double)header->ts.tv_sec + 1e-6 * (double)header->ts.tv_usec});
    }
    pcap_close(file);
    return sightings;
}
