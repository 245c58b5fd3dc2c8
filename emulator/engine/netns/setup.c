#include "emulator/engine/netns/setup.h"

#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/linux/stopwatch.h"
#include "base/text.h"
#include "emulator/engine/netns/endpoint.h"
#include "emulator/engine/netns/foreign.h"
#include "emulator/engine/netns/interfaces.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/real.h"

enum {
    SPARE_DESCRIPTORS = 16,
    DESCRIPTORS_PER_RUN = 8,
};

char *setup_find_hopd(struct error *error)
{
    char self[PATH_MAX] = "";
    if (readlink("/proc/self/exe", self, sizeof self - 1) < 0) {
        error_set(error, "cannot find hopd without /proc/self/exe: %s", strerror(errno));
        return NULL;
    }
    char *path = text_format("%s/hopd", dirname(self));
    if (access(path, X_OK) == 0)
        return path;
    error_set(error, "cannot run %s: %s; hopd belongs beside hopyard, where `make` puts it", path,
              strerror(errno));
    memory_free(path);
    return NULL;
}

void setup_init(struct netns *netns, struct session *session, struct run *run)
{
    size_t count = run_scenario(run)->nodes.count;
    *netns = (struct netns){
        .session = session,
        .run = run,
        .scenario = run_scenario(run),
        .clock = session->clock == SESSION_CLOCK_STEP ? &step_clock : &real_clock,
        .fabric = session->netem ? &netem_fabric : &air_fabric,
        .hub = {.socket = -1, .node_count = (uint32_t)count},
        .has_ipv6_hosts = endpoint_needs_ipv6_hosts(run_scenario(run)),
        .reactor = -1,
        .hosts = -1,
        .members = memory_alloc(NULL, count * sizeof *netns->members),
        .member_count = count,
    };
    for (uint32_t node = 0; node < count; node++)
        member_init(&netns->members[node], netns, node);
}

/* Captures, for the most part. */
static size_t count_open_files(void)
{
    size_t count = 0;
    DIR *files = opendir("/proc/self/fd");
    if (!files)
        return 0;
    while (readdir(files))
        count++;
    closedir(files);
    return count;
}

static size_t count_descriptors(const struct netns *netns)
{
    size_t needed = DESCRIPTORS_PER_RUN + 3 * scenario_count_tcp_flows(netns->scenario);
    for (uint32_t node = 0; node < netns->member_count; node++) {
        const struct scenario_daemon *daemon = scenario_daemon_of(netns->members[node].protocol);
        needed +=
            2 + run_is_endpoint(netns->run, node) + (daemon ? 5 + 3 * daemon->commands.count : 0);
    }
    return needed;
}

bool setup_check_host(struct netns *meshes, size_t count)
{
    struct error error;
    size_t needed = SPARE_DESCRIPTORS + count_open_files();
    for (struct netns *netns = meshes; netns < meshes + count; netns++) {
        netns->hopd = setup_find_hopd(&error);
        if (!netns->hopd || !foreign_check_programs(netns->run, &error))
            return netns_fail(netns, &error);
        needed += count_descriptors(netns);
    }
    struct rlimit files = {0};
    getrlimit(RLIMIT_NOFILE, &files);
    if (files.rlim_cur >= needed)
        return true;
    error_set(&error, "%zu nodes need %zu open files, and the limit is %llu; raise `ulimit -Hn`",
              count * meshes->member_count, needed, (unsigned long long)files.rlim_cur);
    return netns_fail(meshes, &error);
}

static bool share_memory(struct netns *netns, int file, struct error *error)
{
    size_t size = sizeof *netns->memory + netns->member_count * sizeof *netns->memory->slots;
    void *memory = file < 0 || ftruncate(file, (off_t)size) < 0
                       ? MAP_FAILED
                       : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (memory == MAP_FAILED)
        return namespaces_explain(error, "create shared memory", errno);
    netns->memory = memory;
    netns->memory_size = size;
    snprintf(netns->memory->version, sizeof netns->memory->version, HOPYARD_VERSION);
    netns->memory->slot_size = sizeof *netns->memory->slots;
    netns->memory->seed = netns->scenario->seed;
    netns->memory->steps = netns->clock == &step_clock;
    netns->memory->end = NEVER;
    for (size_t i = 0; i < netns->member_count; i++)
        netns->members[i].slot = &netns->memory->slots[i];
    return true;
}

bool setup_begin(struct netns *netns)
{
    struct error error;
    int file = memfd_create("hopyard", MFD_CLOEXEC);
    bool built =
        share_memory(netns, file, &error) &&
        keeper_start(&netns->keeper, file, &netns->hub.socket, &error) &&
        keeper_expect_nodes(&netns->keeper, netns->member_count, run_ttl(netns->run), &error) &&
        hub_open(&netns->hub, netns->member_count * netns->fabric->sightings, &error) &&
        ((netns->reactor = epoll_create1(EPOLL_CLOEXEC)) >= 0 ||
         namespaces_explain(&error, "create an epoll set", errno)) &&
        netns->fabric->open(netns, &error);
    descriptor_close(&file);
    return built || netns_fail(netns, &error);
}

static bool build_member(struct member *member)
{
    if (!member_create(member))
        return false;
    /* If a protocol cannot run here, its first daemon shows it. */
    return !member->daemon->waits_to_start ||
           (member_launch(member) && (member->node > 0 || member_await_ready(member)));
}

bool setup_is_built(const struct netns *netns)
{
    return netns->set_up_steps == 2 * netns->member_count;
}

/* Every node is built before any daemon is awaited, so that they start meanwhile. */
bool setup_continue(struct netns *netns, nanos limit)
{
    for (; !netns->failed && !setup_is_built(netns) && stopwatch_now() < limit;
         netns->set_up_steps++) {
        struct member *member = &netns->members[netns->set_up_steps % netns->member_count];
        if (netns->set_up_steps < netns->member_count)
            build_member(member);
        else if (member->daemon->waits_to_start)
            member_await_ready(member);
    }
    return !netns->failed;
}

bool setup_finish(struct netns *netns)
{
    for (size_t i = 0; i < netns->member_count; i++)
        if (!netns->members[i].daemon->waits_to_start && !member_launch(&netns->members[i]))
            return false;
    struct error error;
    return !netns->fabric->start || netns->fabric->start(netns, &error) ||
           netns_fail(netns, &error);
}

double setup_demolish(struct netns *netns)
{
    /* Letting go of the namespaces together, and last, lets the kernel free them in one batch. */
    double processor_time = keeper_stop(&netns->keeper);
    if (netns->fabric->close)
        netns->fabric->close(netns);
    hub_close(&netns->hub);
    arrivals_discard(netns);
    arp_free(netns);
    descriptor_close(&netns->reactor);
    descriptor_close(&netns->hosts);
    for (size_t i = 0; i < netns->member_count; i++)
        member_destroy(&netns->members[i]);
    if (netns->memory)
        munmap(netns->memory, netns->memory_size);
    memory_free(netns->members);
    memory_free(netns->hopd);
    memory_free(netns->library);
    return processor_time;
}
