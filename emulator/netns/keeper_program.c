#include "emulator/netns/keeper_program.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "emulator/netns/inside.h"
#include "emulator/netns/namespaces.h"
#include "node/linux/hosting.h"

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

/* Returns only on failure. */
static void become_program(const struct keeper_message *request, char *const *words)
{
    setsid();
    restore_signals();
    dup2(request->descriptors[1], STDOUT_FILENO);
    dup2(request->descriptors[1], STDERR_FILENO);
    close(HOSTING_CHANNEL_FD);
    close(HOSTING_MEMORY_FD);
    inside_furnish(words[WORD_NODE], request->descriptors[2]);
    setenv("HOPYARD_NODE", words[WORD_NODE], true);
    if (!*words[WORD_FOLDER] || chdir(words[WORD_FOLDER]) == 0)
        inside_execute(words + WORD_PROGRAM);
}

static pid_t launch(const struct keeper_message *request, char *const *words, const int *news,
                    struct error *error)
{
    pid_t pid = fork();
    if (pid == 0) {
        become_program(request, words);
        _exit(write(news[1], &errno, sizeof errno) > 0 ? 127 : 126);
    }
    int cause = errno;
    close(news[1]);
    if (pid < 0) {
        namespaces_explain(error, "start a process", cause);
    } else if (read(news[0], &cause, sizeof cause) > 0) {
        error_set(error, "cannot run %s: %s", words[WORD_PROGRAM], strerror(cause));
        pid = -1;
    }
    close(news[0]);
    return pid;
}

pid_t keeper_program_start(struct keeper_message *request, struct error *error)
{
    int news[2];
    if (pipe2(news, O_CLOEXEC) < 0) {
        namespaces_explain(error, "create a pipe", errno);
        return -1;
    }
    word_array words = keeper_message_words(request);
    pid_t pid = launch(request, words.items, news, error);
    ARRAY_FREE(&words);
    return pid;
}
