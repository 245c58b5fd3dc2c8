#include "emulator/engine/netns/keeper_program.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/linux/sysctl.h"
#include "emulator/engine/netns/hold/hold.h"
#include "emulator/engine/netns/inside.h"
#include "emulator/engine/netns/keeper.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "node/hopd/hosting.h"

/* The keeper's later children belong in its own PID namespace again. */
static void return_home(void)
{
    int cause = errno;
    int own = open("/proc/self/ns/pid", O_RDONLY | O_CLOEXEC);
    setns(own, CLONE_NEWPID);
    descriptor_close(&own);
    errno = cause;
}

/* It keeps the namespace alive, and has the kernel bury the orphans there. */
static _Noreturn void become_first_process(pid_t first_pid)
{
    prctl(PR_SET_NAME, "hopyard-node");
    signal(SIGCHLD, SIG_IGN);
    if (first_pid > 2)
        sysctl_write("kernel/ns_last_pid", first_pid - 1);
    descriptor_close_from(STDERR_FILENO);
    for (;;)
        pause();
}

int keeper_program_create_home(const struct keeper_message *request, struct error *error)
{
    int ready[2] = {-1, -1}, home = -1;
    pid_t pid = pipe2(ready, O_CLOEXEC) == 0 && unshare(CLONE_NEWPID) == 0 ? fork() : -1;
    if (pid == 0)
        become_first_process(request->first_pid);
    if (pid > 0)
        home = open("/proc/self/ns/pid_for_children", O_RDONLY | O_CLOEXEC);
    if (home < 0)
        namespaces_explain(error, "create a node's PID namespace", errno);
    return_home();
    descriptor_close(&ready[1]);
    while (read(ready[0], &(char){0}, 1) > 0)
        continue;
    descriptor_close(&ready[0]);
    return home;
}

static void restore_signals(void)
{
    sigset_t none;
    sigemptyset(&none);
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

/* Ends the list at its empty word, and returns what follows. */
static char **end_list(char **list)
{
    while (**list)
        list++;
    *list = NULL;
    return list + 1;
}

static _Noreturn void become_program(const struct keeper_message *request, char **words)
{
    const int *descriptors = request->descriptors;
    char *work_folder = words[0], *node = words[1], *node_folder = words[2];
    char **covers = words + 3, **environment = end_list(covers), **command = end_list(environment);
    setsid();
    restore_signals();
    dup2(descriptors[KEEPER_RUN_OUTPUT], STDOUT_FILENO);
    dup2(descriptors[KEEPER_RUN_OUTPUT], STDERR_FILENO);
    close(HOSTING_CHANNEL_FD);
    close(HOSTING_MEMORY_FD);
    inside_furnish(node, descriptors[KEEPER_RUN_HOSTS]);
    inside_cover(node_folder, covers);
    setenv("HOPYARD_NODE", node, true);
    for (; *environment; environment++)
        putenv(*environment);
    if (*work_folder && chdir(work_folder) < 0) {
        perror(work_folder);
        _exit(EXIT_CANNOT_RUN);
    }
    if (descriptors[KEEPER_RUN_INVITATION] >= 0)
        hold_enter(descriptors[KEEPER_RUN_INVITATION]);
    inside_execute(command);
}

pid_t keeper_program_start(struct keeper_message *request, struct error *error)
{
    pid_t pid = setns(request->descriptors[KEEPER_RUN_HOME], CLONE_NEWPID) == 0 ? fork() : -1;
    if (pid == 0)
        become_program(request, keeper_message_words(request).items);
    return_home();
    if (pid < 0)
        namespaces_explain(error, "start a process", errno);
    return pid;
}
