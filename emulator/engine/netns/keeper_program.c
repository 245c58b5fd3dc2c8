#include "emulator/engine/netns/keeper_program.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "emulator/engine/netns/inside.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "node/hopd/hosting.h"

enum word {
    WORD_FOLDER,
    WORD_NODE,
    WORD_PROGRAM,
};

static void restore_signals(void)
{
    sigset_t none;
    sigemptyset(&none);
    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

static _Noreturn void become_program(const struct keeper_message *request, char *const *words)
{
    setsid();
    restore_signals();
    dup2(request->descriptors[1], STDOUT_FILENO);
    dup2(request->descriptors[1], STDERR_FILENO);
    close(HOSTING_CHANNEL_FD);
    close(HOSTING_MEMORY_FD);
    inside_furnish(words[WORD_NODE], request->descriptors[2]);
    setenv("HOPYARD_NODE", words[WORD_NODE], true);
    if (*words[WORD_FOLDER] && chdir(words[WORD_FOLDER]) < 0) {
        perror(words[WORD_FOLDER]);
        _exit(EXIT_CANNOT_RUN);
    }
    inside_execute(words + WORD_PROGRAM);
}

pid_t keeper_program_start(struct keeper_message *request, struct error *error)
{
    pid_t pid = fork();
    if (pid == 0)
        become_program(request, keeper_message_words(request).items);
    if (pid < 0)
        namespaces_explain(error, "start a process", errno);
    return pid;
}
