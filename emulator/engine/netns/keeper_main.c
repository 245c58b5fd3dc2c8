/* The keeper's own side. */
#include <errno.h>
#include <fcntl.h>
#include <netlink/socket.h>
#include <poll.h>
#include <sched.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "emulator/engine/netns/keeper_program.h"
#include "emulator/engine/netns/keeper_protocol.h"
#include "emulator/engine/netns/keeper_stock.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "node/hopd/hosting.h"

/* Newer than RHEL 8's first headers, and the same on all architectures that are still made. */
#ifndef SYS_pidfd_open
#define SYS_pidfd_open 434
#endif

enum {
    /* Where a daemon's channel goes, so that no daemon can inherit this socket. */
    CONTROLLER = HOSTING_CHANNEL_FD,
};

struct process {
    pid_t pid;
    bool ended;
    int status;
};

struct estate {
    struct nl_sock *hub;
    struct stock stock;
    int last_status;      /* of any child that has ended */
    struct map processes; /* port or key -> struct process */
};

static void enclose(struct keeper_message *reply, int descriptor)
{
    reply->descriptors[reply->descriptor_count++] = descriptor;
}

/* Sends the reply, or `failure` if that is not NULL, and closes the reply's descriptors. */
static void answer(struct keeper_message *reply, const struct error *failure)
{
    struct error unsent;
    if (!failure && !keeper_message_send(CONTROLLER, reply)) {
        namespaces_explain(&unsent, "pass a socket to the controller", errno);
        failure = &unsent;
    }
    if (failure) {
        struct keeper_message refusal = {.failed = true, .text_size = strlen(failure->text)};
        memcpy(refusal.text, failure->text, refusal.text_size);
        keeper_message_send(CONTROLLER, &refusal);
    }
    keeper_message_close(reply);
}

static bool enter_node(int netlink, struct error *error)
{
    int namespace = veth_namespace_of(netlink);
    bool entered = (namespace >= 0 && setns(namespace, CLONE_NEWNET) == 0) ||
                   namespaces_explain(error, "enter a network namespace", errno);
    descriptor_close(&namespace);
    return entered;
}

static bool create_node(struct estate *estate, const struct keeper_message *request,
                        struct keeper_message *reply, struct error *error)
{
    int inside = stock_take(&estate->stock, request->ttl, error);
    if (inside < 0)
        return false;
    enclose(reply, inside);
    struct nl_sock *node = veth_adopt_socket(fcntl(inside, F_DUPFD_CLOEXEC, 0), error);
    bool created = node && veth_create(estate->hub, node, &request->veths, error);
    nl_socket_free(node);
    return created;
}

static bool open_socket(const struct keeper_message *request, struct keeper_message *reply,
                        struct error *error)
{
    if (!enter_node(request->descriptors[0], error))
        return false;
    int opened = socket(request->socket.domain, request->socket.type | SOCK_CLOEXEC,
                        request->socket.protocol);
    enclose(reply, opened);
    return opened >= 0 || namespaces_explain(error, "open a socket", errno);
}

/* Returns 0 or an errno. */
static int launch(struct keeper_message *request, int channel, pid_t *pid)
{
    word_array arguments = keeper_message_words(request);
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, channel, HOSTING_CHANNEL_FD);
    for (int stream = STDOUT_FILENO; request->descriptor_count > 1 && stream <= STDERR_FILENO;
         stream++)
        posix_spawn_file_actions_adddup2(&files, request->descriptors[1], stream);
    sigset_t all, none;
    sigfillset(&all);
    sigemptyset(&none);
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigdefault(&attributes, &all);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);

    int cause = posix_spawnp(pid, request->text, &files, &attributes, arguments.items, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    ARRAY_FREE(&arguments);
    return cause;
}

static bool spawn(struct estate *estate, struct keeper_message *request,
                  struct keeper_message *reply, struct error *error)
{
    int ends[2];
    if (!enter_node(request->descriptors[0], error))
        return false;
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0)
        return namespaces_explain(error, "create a socket pair", errno);
    enclose(reply, ends[0]);
    int cause = launch(request, ends[1], &reply->pid);
    close(ends[1]);
    if (cause == EAGAIN || cause == ENOMEM)
        return namespaces_explain(error, "start a daemon", cause);
    if (cause)
        return error_set(error, "cannot run %s: %s", request->text, strerror(cause));
    *(struct process *)map_put(&estate->processes, request->port, NULL) =
        (struct process){.pid = reply->pid};
    return true;
}

static bool run(struct estate *estate, struct keeper_message *request, struct keeper_message *reply,
                struct error *error)
{
    if (!enter_node(request->descriptors[0], error))
        return false;
    reply->pid = keeper_program_start(request, error);
    if (reply->pid < 0)
        return false;
    *(struct process *)map_put(&estate->processes, request->port, NULL) =
        (struct process){.pid = reply->pid};
    enclose(reply, (int)syscall(SYS_pidfd_open, reply->pid, 0));
    if (reply->descriptors[0] < 0 && errno == ENOSYS)
        return error_set(error, "running other programs in a node needs Linux 5.3 or later");
    return reply->descriptors[0] >= 0 || namespaces_explain(error, "watch a process", errno);
}

/* As the first process, the keeper inherits every orphan in the nodes. */
static void collect_ended(struct estate *estate)
{
    int status;
    for (pid_t pid; (pid = waitpid(-1, &status, WNOHANG)) > 0; estate->last_status = status)
        MAP_EACH (struct process, process, &estate->processes)
            if (process->pid == pid && !process->ended)
                *process = (struct process){pid, true, status};
}

static bool signal_program(struct estate *estate, const struct keeper_message *request,
                           struct keeper_message *reply, struct error *error)
{
    collect_ended(estate);
    const struct process *process = map_get(&estate->processes, request->port);
    if (!process)
        return error_set(error, "a daemon's process is missing");
    bool has_group = kill(-process->pid, request->signal) == 0;
    /* One that has only just been started leads no group yet. */
    if (!has_group && !process->ended)
        kill(process->pid, request->signal);
    reply->process =
        (struct process_state){process->ended, process->status, has_group || !process->ended};
    return true;
}

static bool reap(struct estate *estate, const struct keeper_message *request,
                 struct keeper_message *reply, struct error *error)
{
    struct process *process = map_get(&estate->processes, request->port);
    if (process)
        kill(-process->pid, SIGKILL);
    if (!process || (!process->ended && (kill(process->pid, SIGKILL) < 0 ||
                                         waitpid(process->pid, &process->status, 0) < 0)))
        return error_set(error, "a daemon's process is missing");
    reply->process.status = process->status;
    map_remove(&estate->processes, request->port);
    return true;
}

static bool adopt(struct estate *estate, const struct keeper_message *request,
                  struct keeper_message *reply)
{
    bool collected = kill(request->child, 0) < 0;
    *(struct process *)map_put(&estate->processes, request->port, NULL) =
        (struct process){request->child, collected, estate->last_status};
    reply->pid = collected ? 0 : request->child;
    return true;
}

static bool carry_out(struct estate *estate, struct keeper_message *request,
                      struct keeper_message *reply, struct error *error)
{
    switch (request->verb) {
    case KEEPER_CREATE_NODE:
        return create_node(estate, request, reply, error);
    case KEEPER_SPAWN:
        return spawn(estate, request, reply, error);
    case KEEPER_EXPECT_NODES:
        return stock_order(&estate->stock, request->count, request->ttl, error);
    case KEEPER_ADOPT:
        return adopt(estate, request, reply);
    case KEEPER_RUN:
        return run(estate, request, reply, error);
    case KEEPER_CREATE_HOME:
        enclose(reply, keeper_program_create_home(request, error));
        return reply->descriptors[0] >= 0;
    case KEEPER_SIGNAL:
        return signal_program(estate, request, reply, error);
    case KEEPER_OPEN_SOCKET:
        return open_socket(request, reply, error);
    case KEEPER_ADMIT_DAEMON:
        return enter_node(request->descriptors[0], error) &&
               namespaces_admit_daemon(&request->veths, request->wants_ipv6, error);
    case KEEPER_REAP:
        break;
    }
    return reap(estate, request, reply, error);
}

static void await_request(struct estate *estate, int deaths)
{
    struct pollfd sources[] = {{CONTROLLER, POLLIN, 0}, {deaths, POLLIN, 0}};
    while (poll(sources, COUNT_OF(sources), -1) > 0 && !sources[0].revents)
        if (read(deaths, &(struct signalfd_siginfo){0}, sizeof(struct signalfd_siginfo)) > 0)
            collect_ended(estate);
}

static void serve(struct estate *estate)
{
    sigset_t child;
    sigemptyset(&child);
    sigaddset(&child, SIGCHLD);
    sigprocmask(SIG_BLOCK, &child, NULL);
    int deaths = signalfd(-1, &child, SFD_CLOEXEC);
    struct keeper_message request;
    while (keeper_message_receive(CONTROLLER, &request)) {
        struct keeper_message reply = {0};
        struct error error;
        bool done = carry_out(estate, &request, &reply, &error);
        keeper_message_close(&request);
        answer(&reply, done ? NULL : &error);
        await_request(estate, deaths);
    }
}

static bool open_hub(struct estate *estate, struct keeper_message *greeting, struct error *error)
{
    estate->stock.owns_proc = namespaces_mount_proc();
    if (!namespaces_make_hub(error))
        return false;
    estate->hub = veth_open_socket(error);
    if (!estate->hub)
        return false;
    int hub = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
    enclose(greeting, hub);
    if (hub < 0 && errno == EAFNOSUPPORT)
        return error_set(error, "this kernel has no packet sockets; try `sudo modprobe af_packet`");
    return hub >= 0 || namespaces_explain(error, "open a packet socket", errno);
}

static _Noreturn void keep(void)
{
    struct estate estate = {0};
    map_init(&estate.processes, NULL, sizeof(struct process));
    struct keeper_message greeting = {0};
    struct error error;
    bool opened = open_hub(&estate, &greeting, &error);
    answer(&greeting, opened ? NULL : &error);
    if (opened)
        serve(&estate);

    /* Leaving would kill them too, but their processor time would not be counted. */
    if (getpid() == 1)
        kill(-1, SIGKILL);
    while (wait(NULL) > 0)
        continue;
    _exit(0);
}

/* Gives up the controller's descriptors, and its process group, to which Ctrl-C is sent. */
static void detach(int socket, int memory)
{
    setpgid(0, 0);
    signal(SIGINT, SIG_IGN);
    signal(SIGTERM, SIG_IGN);
    signal(SIGHUP, SIG_IGN);
    prctl(PR_SET_NAME, "hopyard-keeper");
    socket = fcntl(socket, F_DUPFD, HOSTING_MEMORY_FD + 1);
    memory = fcntl(memory, F_DUPFD, HOSTING_MEMORY_FD + 1);
    int nothing = open("/dev/null", O_RDWR);
    dup2(nothing, STDIN_FILENO);
    dup2(nothing, STDOUT_FILENO);
    if (dup2(socket, CONTROLLER) < 0 || dup2(memory, HOSTING_MEMORY_FD) < 0)
        _exit(1);
    descriptor_close_from(HOSTING_MEMORY_FD + 1);
}

_Noreturn void keeper_main(int socket, int memory)
{
    detach(socket, memory);
    struct error error;
    if (namespaces_enter(&error)) {
        /* Only a child can be in the new PID namespace. This process stays, to link the two,
         * and its network namespace is the hub: a way in for nsenter. */
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        pid_t pid = fork();
        if (pid == 0) {
            prctl(PR_SET_PDEATHSIG, SIGKILL);
            keep();
        }
        if (pid > 0) {
            close(CONTROLLER);
            int status;
            _exit(waitpid(pid, &status, 0) < 0 || status != 0);
        }
        namespaces_explain(&error, "start a process", errno);
    }
    answer(&(struct keeper_message){0}, &error);
    _exit(1);
}
