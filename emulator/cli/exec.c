/* hopyard exec */
#include <errno.h>
#include <limits.h>
#include <linux/nsfs.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "emulator/cli/command.h"
#include "emulator/cli/job.h"
#include "emulator/cli/mesh_call.h"
#include "emulator/engine/netns/inside.h"
#include "emulator/live/registry.h"

static const struct usage usage = {
    "hopyard exec NAME NODE [-- COMMAND...]",
    "Runs a command, or else your shell, inside a node of a live mesh, and returns its exit "
    "status.\n"
    "The nodes' names resolve there. --hub in place of NODE is where the nodes' links meet.\n",
    NULL,
    2,
    INT_MAX,
    .flags_first = true};

enum enclosure {
    NETWORK,
    PROCESSES,
    HOSTS,
};

/* A mesh that root started has no user namespace of its own. */
static bool join_owner(int namespace)
{
    struct stat own, theirs;
    int owner = ioctl(namespace, NS_GET_USERNS);
    bool joined = owner >= 0 && fstat(owner, &theirs) == 0 &&
                  (stat("/proc/self/ns/user", &own) < 0 || own.st_ino == theirs.st_ino ||
                   setns(owner, CLONE_NEWUSER) == 0);
    descriptor_close(&owner);
    return joined;
}

/* With these, hopyard itself works inside, where the user's number may differ. */
static void set_environment(const char *mesh, const char *node)
{
    char *folder = registry_folder(&(struct error){0});
    if (folder)
        setenv(REGISTRY_VARIABLE, folder, true);
    memory_free(folder);
    setenv("HOPYARD_MESH", mesh, true);
    setenv("HOPYARD_NODE", node, true);
}

static _Noreturn void become_command(const struct letter *node, char *const *command)
{
    signal(SIGPIPE, SIG_DFL);
    signal(SIGXFSZ, SIG_DFL);
    inside_furnish(letter_text(node, "node"), node->descriptors[HOSTS]);
    const json_t *covers = json_object_get(node->body, "covers");
    word_array paths = {0};
    for (size_t i = 0; i <= json_array_size(covers); i++)
        ARRAY_PUSH(NULL, &paths, (char *)json_string_value(json_array_get(covers, i)));
    inside_cover(letter_text(node, "folder"), paths.items);
    inside_execute(command);
}

static int run_inside(const struct mesh_call *call, char *const *command)
{
    const struct letter *node = &call->reply;
    set_environment(call->name, letter_text(node, "node"));
    if (!join_owner(node->descriptors[NETWORK]) ||
        setns(node->descriptors[NETWORK], CLONE_NEWNET) < 0 ||
        setns(node->descriptors[PROCESSES], CLONE_NEWPID) < 0)
        return command_fail(EXIT_HOST_FAILED, "cannot enter the node: %s", strerror(errno));
    pid_t pid = job_fork();
    if (pid < 0)
        return command_fail(EXIT_HOST_FAILED, "cannot start a process in the node: %s",
                            strerror(errno));
    if (pid == 0)
        become_command(node, command);
    /* Any process that this one started now would be in the mesh, as a leak checker's would. */
    _exit(job_await(pid, call->connection));
}

int command_exec(int argc, char **argv)
{
    int status;
    if (!command_parse(&usage, NULL, argc, argv, &status))
        return status;
    char **words = argv + optind, **command = words + 2;
    if (strcmp(words[1], "--") == 0)
        return command_refuse_usage(&usage);
    command += *command && strcmp(*command, "--") == 0;
    char *shell = getenv("SHELL");
    char *interactive[] = {shell && *shell ? shell : "/bin/sh", NULL};

    struct mesh_call call = {.name = words[0], .patience = MESH_PATIENCE};
    json_t *request = json_pack("{ss ss sb}", "verb", "exec", "node", words[1], "hub",
                                strcmp(words[1], "--hub") == 0);
    status = mesh_call_report(&call, mesh_call_ask(&call, (struct letter){.body = request}));
    if (status == EXIT_OK)
        status = run_inside(&call, *command ? command : interactive);
    mesh_call_close(&call);
    return status;
}
