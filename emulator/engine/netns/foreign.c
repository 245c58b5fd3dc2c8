/* The folder, the log and the process of someone else's daemon. */
#include "emulator/engine/netns/foreign.h"

#include <errno.h>
#include <linux/rtnetlink.h>
#include <netlink/cache.h>
#include <netlink/socket.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/output_file.h"
#include "base/text.h"
#include "emulator/engine/netns/ending.h"
#include "emulator/engine/netns/inside.h"
#include "emulator/engine/netns/interfaces.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/placeholders.h"
#include "emulator/engine/netns/program.h"

/* valgrind makes a program tens of times slower. */
#define WRAPPED_PATIENCE (30 * DAEMON_PATIENCE)

static bool is_missing(const char *program, const word_array *further)
{
    return !strchr(program, '{') && !inside_can_find(program, further);
}

static bool check_coverable(const struct scenario_daemon *daemon, const char *path,
                            struct error *error)
{
    return scenario_daemon_hides(daemon, path) || access(path, F_OK) == 0 ||
           error_set(error,
                     "the daemon %s cannot have its own %s, which this machine lacks; add a folder "
                     "above it to `private`",
                     daemon->protocol.name, path);
}

static bool check_daemon(const struct scenario_daemon *daemon, struct error *error)
{
    const char *name = daemon->protocol.name;
    ARRAY_EACH (command, &daemon->commands) {
        const char *program = command->items[0];
        if (!is_missing(program, &daemon->path) || scenario_daemon_sets(daemon, "PATH"))
            continue;
        return error_set(error,
                         "the daemon %s needs the program %s, which is not installed or not "
                         "executable%s%s",
                         name, program, daemon->package ? "; it is in Debian's package " : "",
                         daemon->package ? daemon->package : "");
    }
    ARRAY_EACH (folder, &daemon->private_folders)
        if (!check_coverable(daemon, *folder, error))
            return false;
    ARRAY_EACH (file, &daemon->files)
        if (file->name[0] == '/' && !check_coverable(daemon, file->name, error))
            return false;
    return true;
}

bool foreign_check_programs(const struct run *run, struct error *error)
{
    const struct scenario *scenario = run_scenario(run);
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        const word_array *wrap = &scenario_traits(scenario, node)->wrap;
        if (wrap->count && is_missing(wrap->items[0], NULL))
            return error_set(error,
                             "node %s is wrapped in %s, which is not installed or not executable",
                             scenario->nodes.items[node].name, wrap->items[0]);
    }
    ARRAY_EACH (protocol, run_protocols(run))
        if (scenario_daemon_of(*protocol) && !check_daemon(scenario_daemon_of(*protocol), error))
            return false;
    return true;
}

static bool create(struct member *member, struct error *error)
{
    const struct scenario_daemon *daemon = scenario_daemon_of(member->protocol);
    struct foreign *foreign = member->foreign = memory_alloc(NULL, sizeof *foreign);
    *foreign = (struct foreign){daemon, .route_news = -1, .routes_read = -1};
    map_init(&foreign->groups, NULL, sizeof(bool));
    struct keeper *keeper = &member->netns->keeper;
    int inside = nl_socket_get_fd(member->netlink);
    struct veth_plan veths = interfaces_plan(member);
    struct sockaddr_nl changes = {.nl_family = AF_NETLINK,
                                  .nl_groups = RTMGRP_IPV4_ROUTE | RTMGRP_IPV4_RULE};
    return program_prepare(member, error) &&
           keeper_admit_daemon(keeper, inside, &veths, daemon->ipv6, error) &&
           keeper_open_socket(keeper, inside, AF_NETLINK, SOCK_RAW, NETLINK_ROUTE,
                              &foreign->route_news, error) &&
           (bind(foreign->route_news, (struct sockaddr *)&changes, sizeof changes) == 0 ||
            namespaces_explain(error, "follow a node's routes", errno));
}

static void forget_commands(struct foreign *foreign)
{
    ARRAY_EACH (ended, &foreign->endings)
        descriptor_close(ended);
    ARRAY_FREE(&foreign->endings);
}

static void destroy(struct member *member)
{
    if (!member->foreign)
        return;
    descriptor_close(&member->foreign->route_news);
    nl_cache_free(member->foreign->rules);
    forget_commands(member->foreign);
    map_free(&member->foreign->groups);
    memory_free(member->foreign);
    member->foreign = NULL;
}

/* One with an absolute name is to stand in for the machine's. */
static bool write_file(const struct member *member, const char *folder,
                       const struct daemon_file *spec, struct error *error)
{
    char *path =
        text_format("%s/%s%s", folder, spec->name[0] == '/' ? PRIVATE_FOLDER : "", spec->name);
    char *parent = path_folder(path),
         *text = placeholders_fill_file(
             &(struct placeholders){member->netns->scenario, member->node, folder}, spec->text);
    struct output_file file;
    bool opened = folder_create(parent, error) && output_file_open_path(&file, path, error);
    if (opened)
        fputs(text, file.stream);
    memory_free(text);
    memory_free(parent);
    memory_free(path);
    return opened && output_file_commit(&file, error);
}

static bool fill_folder(const struct member *member, const char *folder, struct error *error)
{
    const struct scenario_daemon *daemon = member->foreign->daemon;
    ARRAY_EACH (own, &daemon->private_folders) {
        char *path = text_format("%s/" PRIVATE_FOLDER "%s", folder, *own);
        bool created = folder_create(path, error);
        memory_free(path);
        if (!created)
            return false;
    }
    ARRAY_EACH (file, &daemon->files)
        if (!write_file(member, folder, file, error))
            return false;
    return true;
}

/* The member's channel is the set of them all. */
static bool start_commands(struct member *member, const char *folder, int log, struct error *error)
{
    struct foreign *foreign = member->foreign;
    bool wrapped = scenario_traits(member->netns->scenario, member->node)->wrap.count;
    nanos patience = wrapped ? WRAPPED_PATIENCE : DAEMON_PATIENCE;
    int all = epoll_create1(EPOLL_CLOEXEC);
    bool started = all >= 0 || namespaces_explain(error, "create an epoll set", errno);
    for (size_t i = 0; started && i < foreign->daemon->commands.count; i++) {
        struct program program = {&foreign->daemon->commands.items[i],
                                  folder,
                                  log,
                                  ending_key(member, i),
                                  foreign->daemon,
                                  patience};
        int ended = -1;
        started =
            program_start(member, &program, &ended, i ? &(pid_t){0} : &member->pid, error) &&
            (epoll_ctl(all, EPOLL_CTL_ADD, ended, &(struct epoll_event){.events = EPOLLIN}) == 0 ||
             namespaces_explain(error, "watch a process", errno));
        ARRAY_PUSH(NULL, &foreign->endings, ended);
    }
    if (!started)
        descriptor_close(&all);
    member->channel.descriptor = all;
    return started;
}

static bool launch(struct member *member, struct error *error)
{
    member->ready = true;
    map_clear(&member->foreign->groups);
    forget_commands(member->foreign);
    char *folder = program_folder(member);
    int log = program_open_log(member, error);
    bool started = log >= 0 && fill_folder(member, folder, error) &&
                   start_commands(member, folder, log, error);
    descriptor_close(&log);
    memory_free(folder);
    return started;
}

static void hear(struct member *member)
{
    if (poll(&(struct pollfd){member->channel.descriptor, POLLIN, 0}, 1, 0) > 0)
        member_mourn(member);
}

const struct daemon_ops foreign_daemon = {
    .create = create,
    .destroy = destroy,
    .launch = launch,
    .hear = hear,
    .read_routes = foreign_read_routes,
    .answer_frame = foreign_answer_frame,
};
