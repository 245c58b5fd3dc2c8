#include "emulator/observe/capture_limits.h"

#include <string.h>

#include "base/nearest.h"

static bool choose_nodes(struct sieve *sieve, const struct scenario *scenario, const char *name,
                         struct error *error)
{
    uint32_t node = scenario_find_node(scenario, name);
    if (node != NO_NODE) {
        sieve->nodes[node] = true;
        return true;
    }
    struct nearest nearest = {.word = name};
    ARRAY_EACH (group, &scenario->groups) {
        if (strcmp(group->name, name) == 0) {
            memset(sieve->nodes + group->first, true, group->count);
            return true;
        }
        nearest_offer(&nearest, group->name);
    }
    ARRAY_EACH (known, &scenario->nodes)
        nearest_offer(&nearest, known->name);
    return error_set(error, "cannot capture at \"%s\": there is no such node or group; %s", name,
                     nearest_hint(&nearest).text);
}

bool sieve_compile(struct sieve *sieve, const char *filter, struct error *error)
{
    pcap_t *format = pcap_open_dead(DLT_EN10MB, UINT16_MAX);
    if (!format)
        return error_set(error, "libpcap is out of memory");
    bool ok = pcap_compile(format, &sieve->program, filter, true, PCAP_NETMASK_UNKNOWN) == 0 ||
              error_set(error, "the capture filter \"%s\": %s", filter, pcap_geterr(format));
    pcap_close(format);
    return ok;
}

bool sieve_init(struct sieve *sieve, const struct scenario *scenario,
                const struct capture_limits *limits, struct error *error)
{
    size_t count = scenario->nodes.count;
    *sieve = (struct sieve){memory_alloc(NULL, count * sizeof(bool)), .node_count = count};
    memset(sieve->nodes, !limits->names.count, count);
    bool ok = !limits->filter || sieve_compile(sieve, limits->filter, error);
    ARRAY_EACH (name, &limits->names)
        ok = ok && choose_nodes(sieve, scenario, *name, error);
    if (!ok)
        sieve_free(sieve);
    return ok;
}

void sieve_free(struct sieve *sieve)
{
    pcap_freecode(&sieve->program);
    memory_free(sieve->nodes);
    *sieve = (struct sieve){0};
}

bool capture_check_limits(const struct scenario *scenario, const struct capture_limits *limits,
                          struct error *error)
{
    struct sieve sieve;
    bool ok = sieve_init(&sieve, scenario, limits, error);
    sieve_free(&sieve);
    return ok;
}

bool sieve_matches(const struct sieve *sieve, const struct frame *frame)
{
    struct pcap_pkthdr header = {.caplen = frame->size, .len = frame->size};
    return !sieve->program.bf_insns || pcap_offline_filter(&sieve->program, &header, frame->bytes);
}
