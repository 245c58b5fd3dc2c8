/* The controller's side of the keeper. */
#include "emulator/engine/netns/keeper.h"

#include <errno.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "emulator/engine/netns/keeper_protocol.h"
#include "emulator/engine/netns/kernel/namespaces.h"

enum {
    ROUND_MS = 100,
    PATIENCE_ROUNDS = 300,
    NODES_WORTH_WORKING_AHEAD = 16,
};

static bool explain_silence(struct error *error)
{
    if (errno == EPIPE)
        return error_set(error, "the process that keeps the namespaces was killed");
    return namespaces_explain(error, "talk to the process that keeps the namespaces", errno);
}

/*
 * True if the keeper speaks, or goes, in good time. That is counted in rounds, so that time for
 * which the controller was suspended too does not count. A keeper that was stopped is resumed:
 * unlike a daemon, it is no part of what is measured.
 */
static bool await_keeper(const struct keeper *keeper)
{
    for (int round = 0; round < PATIENCE_ROUNDS; round++) {
        if (poll(&(struct pollfd){keeper->socket, POLLIN, 0}, 1, ROUND_MS) > 0)
            return true;
        kill(keeper->speaker ? keeper->speaker : -keeper->pid, SIGCONT);
    }
    return false;
}

static bool await_reply(struct keeper *keeper, struct keeper_message *reply, struct error *error)
{
    if (!await_keeper(keeper)) {
        kill(keeper->pid, SIGKILL);
        return error_set(error, "the process that keeps the namespaces has frozen");
    }
    if (!keeper_message_receive(keeper->socket, reply))
        return explain_silence(error);
    return !reply->failed || error_set(error, "%.*s", (int)reply->text_size, reply->text);
}

/* Replaces the request with its reply. */
static bool ask(struct keeper *keeper, struct keeper_message *message, struct error *error)
{
    if (!keeper_message_send(keeper->socket, message))
        return explain_silence(error);
    return await_reply(keeper, message, error);
}

bool keeper_start(struct keeper *keeper, int memory, int *hub, struct error *error)
{
    int ends[2];
    *keeper = (struct keeper){.socket = -1, .nursery = -1};
    if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) < 0)
        return namespaces_explain(error, "create a socket pair", errno);
    socket_set(ends[0], SOL_SOCKET, SO_PASSCRED, 1);
    signal(SIGCHLD, SIG_DFL); /* if it came ignored, the processor time would be lost */
    pid_t pid = fork();
    if (pid == 0)
        keeper_main(ends[1], memory);
    int cause = errno;
    close(ends[1]);
    if (pid < 0) {
        close(ends[0]);
        return namespaces_explain(error, "start a process", cause);
    }
    *keeper = (struct keeper){.pid = pid, .socket = ends[0], .nursery = -1};
    struct keeper_message greeting = {0};
    if (!await_reply(keeper, &greeting, error))
        return false;
    keeper->speaker = greeting.pid;
    *hub = greeting.descriptors[0];
    return true;
}

static nanos nanos_of(struct timeval time)
{
    return time.tv_sec * SECOND + time.tv_usec * MICROSECOND;
}

double keeper_stop(struct keeper *keeper)
{
    if (!keeper->pid)
        return 0;
    shutdown(keeper->socket, SHUT_WR);
    if (!await_keeper(keeper))
        kill(keeper->pid, SIGKILL);
    descriptor_close(&keeper->socket);
    descriptor_close(&keeper->nursery);
    struct rusage usage = {0};
    int status = -1;
    for (bool gone = false; !gone;) {
        pid_t waited = wait4(keeper->pid, &status, WUNTRACED, &usage);
        gone = waited < 0 ? errno != EINTR : !WIFSTOPPED(status);
        if (!gone)
            kill(keeper->pid, SIGCONT);
    }
    keeper->pid = 0;
    return status ? NAN : nanos_to_seconds(nanos_of(usage.ru_utime) + nanos_of(usage.ru_stime));
}

bool keeper_expect_nodes(struct keeper *keeper, uint32_t count, uint8_t ttl, struct error *error)
{
    struct keeper_message message = {.verb = KEEPER_EXPECT_NODES, .count = count, .ttl = ttl};
    return count < NODES_WORTH_WORKING_AHEAD || ask(keeper, &message, error);
}

bool keeper_create_node(struct keeper *keeper, const struct veth_plan *veths, uint8_t ttl,
                        int *netlink, struct error *error)
{
    struct keeper_message message = {.verb = KEEPER_CREATE_NODE, .veths = *veths, .ttl = ttl};
    if (!ask(keeper, &message, error))
        return false;
    *netlink = message.descriptors[0];
    return true;
}

bool keeper_open_socket(struct keeper *keeper, int inside, int domain, int type, int protocol,
                        int *socket, struct error *error)
{
    struct keeper_message message = {.verb = KEEPER_OPEN_SOCKET,
                                     .socket = {domain, type, protocol},
                                     .descriptors = {inside},
                                     .descriptor_count = 1};
    if (!ask(keeper, &message, error))
        return false;
    *socket = message.descriptors[0];
    return true;
}

static bool ask_to_start(struct keeper *keeper, struct keeper_message *message, char *const *words,
                         int *descriptor, pid_t *pid, struct error *error)
{
    for (; *words; words++) {
        size_t size = strlen(*words) + 1;
        if (size > sizeof message->text - message->text_size)
            return error_set(error, "a command line is longer than %zu bytes",
                             sizeof message->text);
        memcpy(message->text + message->text_size, *words, size);
        message->text_size += size;
    }
    if (!ask(keeper, message, error))
        return false;
    *descriptor = message->descriptors[0];
    *pid = message->pid;
    return true;
}

bool keeper_spawn(struct keeper *keeper, uint32_t port, int netlink, int output,
                  char *const *arguments, int *channel, pid_t *pid, struct error *error)
{
    struct keeper_message message = {.verb = KEEPER_SPAWN,
                                     .port = port,
                                     .descriptors = {netlink, output},
                                     .descriptor_count = output < 0 ? 1 : 2};
    return ask_to_start(keeper, &message, arguments, channel, pid, error);
}

bool keeper_create_home(struct keeper *keeper, pid_t first_pid, int *home, struct error *error)
{
    struct keeper_message message = {.verb = KEEPER_CREATE_HOME, .first_pid = first_pid};
    if (!ask(keeper, &message, error))
        return false;
    *home = message.descriptors[0];
    return true;
}

bool keeper_run(struct keeper *keeper, uint32_t key, const int descriptors[KEEPER_RUN_DESCRIPTORS],
                char *const *words, int *ended, pid_t *pid, struct error *error)
{
    struct keeper_message message = {
        .verb = KEEPER_RUN, .port = key, .descriptor_count = KEEPER_RUN_DESCRIPTORS};
    memcpy(message.descriptors, descriptors, KEEPER_RUN_DESCRIPTORS * sizeof *descriptors);
    message.descriptor_count -= descriptors[KEEPER_RUN_INVITATION] < 0;
    return ask_to_start(keeper, &message, words, ended, pid, error);
}

bool keeper_signal(struct keeper *keeper, uint32_t key, int signal, struct process_state *state,
                   struct error *error)
{
    struct keeper_message message = {.verb = KEEPER_SIGNAL, .port = key, .signal = signal};
    if (!ask(keeper, &message, error))
        return false;
    *state = message.process;
    return true;
}

bool keeper_admit_daemon(struct keeper *keeper, int netlink, const struct veth_plan *veths,
                         bool ipv6, struct error *error)
{
    struct keeper_message message = {.verb = KEEPER_ADMIT_DAEMON,
                                     .veths = *veths,
                                     .wants_ipv6 = ipv6,
                                     .descriptors = {netlink},
                                     .descriptor_count = 1};
    return ask(keeper, &message, error);
}

bool keeper_adopt(struct keeper *keeper, uint32_t port, pid_t inside, pid_t *pid,
                  struct error *error)
{
    struct keeper_message message = {.verb = KEEPER_ADOPT, .port = port, .child = inside};
    bool adopted = ask(keeper, &message, error);
    *pid = message.pid;
    return adopted;
}

bool keeper_reap(struct keeper *keeper, uint32_t port, int *status, struct error *error)
{
    struct keeper_message message = {.verb = KEEPER_REAP, .port = port};
    if (!ask(keeper, &message, error))
        return false;
    *status = message.process.status;
    return true;
}
