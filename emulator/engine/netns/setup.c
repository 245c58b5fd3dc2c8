#include "emulator/engine/netns/setup.h"

#include <dirent.h>
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <linux/netlink.h>
#include <stdio.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/text.h"
#include "emulator/engine/netns/foreign.h"
#include "emulator/engine/netns/kernel/namespaces.h"

enum {
    SPARE_DESCRIPTORS = 24,
    /* With netem, the hub also sees each frame at every port through which it leaves. */
    NETEM_RING_FACTOR = 8,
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

static void list_members(struct netns *netns)
{
    const struct session *session = netns->session;
    size_t node_count = netns->scenario->nodes.count;
    netns->member_count = session->run_count * node_count;
    netns->networks = memory_alloc(NULL, session->run_count * sizeof *netns->networks);
    netns->members = memory_alloc(NULL, netns->member_count * sizeof *netns->members);
    for (size_t i = 0; i < session->run_count; i++)
        netns->networks[i] =
            (struct network){netns, session->runs[i], .members = &netns->members[i * node_count]};
    for (uint32_t port = 0; port < netns->member_count; port++) {
        struct member *member = &netns->members[port];
        *member = (struct member){.network = &netns->networks[port / node_count],
                                  .node = port % node_count,
                                  .port = port,
                                  .traffic = -1,
                                  .channel = -1};
        route_table_init(&member->routes);
        watch_init_member(member);
    }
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

static bool check_descriptors(const struct netns *netns, struct error *error)
{
    size_t needed = SPARE_DESCRIPTORS + count_open_files();
    for (size_t i = 0; i < netns->member_count; i++) {
        const struct run *run = netns->members[i].network->run;
        needed += 2 + run_is_endpoint(run, netns->members[i].node) +
                  !!scenario_daemon_of(run_protocol(run));
    }
    needed += 3 * netns->session->run_count * scenario_count_tcp_flows(netns->scenario);
    struct rlimit files = {0};
    getrlimit(RLIMIT_NOFILE, &files);
    return files.rlim_cur >= needed ||
           error_set(error,
                     "%zu nodes need %zu open files, and the limit is %llu; raise `ulimit -Hn`",
                     netns->member_count, needed, (unsigned long long)files.rlim_cur);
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
    netns->memory->link_feedback = netns->scenario->radio.link_feedback && !netns->session->netem;
    for (size_t i = 0; i < netns->member_count; i++)
        netns->members[i].slot = &netns->memory->slots[i];
    return true;
}

static bool build_hub(struct netns *netns, struct error *error)
{
    int file = memfd_create("hopyard", MFD_CLOEXEC);
    bool built =
        share_memory(netns, file, error) &&
        keeper_start(&netns->keeper, file, &netns->hub.socket, error) &&
        hub_open(&netns->hub, netns->member_count * (netns->session->netem ? NETEM_RING_FACTOR : 1),
                 error);
    descriptor_close(&file);
    if (!built)
        return false;
    netns->poller = epoll_create1(EPOLL_CLOEXEC);
    netns->reactor = epoll_create1(EPOLL_CLOEXEC);
    return (netns->poller >= 0 && netns->reactor >= 0) ||
           namespaces_explain(error, "create an epoll set", errno);
}

static bool build_netem(struct netns *netns, struct error *error)
{
    int route, filter, hub = netns->hub.socket;
    if (!keeper_open_socket(&netns->keeper, hub, AF_NETLINK, SOCK_RAW, NETLINK_ROUTE, &route,
                            error))
        return false;
    if (!keeper_open_socket(&netns->keeper, hub, AF_NETLINK, SOCK_RAW, NETLINK_NETFILTER, &filter,
                            error)) {
        close(route);
        return error_prefix(error, "--medium netem needs nftables");
    }
    netns->netem = netem_open(netns->session, route, filter, &netns->queue, &netns->lag, error);
    return netns->netem;
}

static bool build_members(struct netns *netns)
{
    struct session *session = netns->session;
    nanos next_progress = stopwatch_now() + SESSION_PROGRESS_INTERVAL;
    for (size_t i = 0; i < netns->member_count; i++) {
        struct member *member = &netns->members[i];
        if (!member_create(member) ||
            (netns->netem && !netem_add_port(netns->netem, member->port, &netns->failure)) ||
            (!member->foreign && !member_spawn(member)))
            return false;
        /* If a protocol cannot run here, its first daemon shows it. */
        if (member->node == 0 && !member->foreign && !member_await_ready(member, true))
            return false;
        if (stopwatch_now() < next_progress)
            continue;
        if (!session->progress(session->context, 0, 0))
            return error_set(&netns->failure, "interrupted");
        next_progress = stopwatch_now() + SESSION_PROGRESS_INTERVAL;
    }
    for (size_t i = 0; i < netns->member_count; i++)
        if (!netns->members[i].foreign && !member_await_ready(&netns->members[i], true))
            return false;
    /* Other people's daemons do not wait for the clock, so they start as late as they can. */
    for (size_t i = 0; i < netns->member_count; i++)
        if (netns->members[i].foreign && !member_spawn(&netns->members[i]))
            return false;
    return !netns->netem || netem_start(netns->netem, &netns->failure);
}

bool setup_build(struct netns *netns, struct session *session)
{
    *netns = (struct netns){.session = session,
                            .scenario = run_scenario(session->runs[0]),
                            .hub.socket = -1,
                            .poller = -1,
                            .reactor = -1,
                            .hosts = -1};
    list_members(netns);
    netns->hopd = setup_find_hopd(&netns->failure);
    return netns->hopd && foreign_check_programs(session, &netns->failure) &&
           check_descriptors(netns, &netns->failure) && build_hub(netns, &netns->failure) &&
           (!session->netem || build_netem(netns, &netns->failure)) && build_members(netns);
}

double setup_demolish(struct netns *netns)
{
    /* Letting go of the namespaces together, and last, lets the kernel free them in one batch. */
    double processor_time = keeper_stop(&netns->keeper);
    netem_close(netns->netem);
    hub_close(&netns->hub);
    arrivals_discard(netns);
    descriptor_close(&netns->poller);
    descriptor_close(&netns->reactor);
    descriptor_close(&netns->hosts);
    for (size_t i = 0; i < netns->member_count; i++)
        member_destroy(&netns->members[i]);
    if (netns->memory)
        munmap(netns->memory, netns->memory_size);
    memory_free(netns->members);
    memory_free(netns->networks);
    memory_free(netns->hopd);
    return processor_time;
}
