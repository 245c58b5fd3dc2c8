#include "emulator/cli/job.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "emulator/cli/command.h"

static const int relayed[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2, SIGALRM};

static pid_t child;
/*
 * A shell cannot do job control from a process group that lies outside its PID namespace, so at a
 * terminal the child gets a group of its own. In a pipeline it stays with the other commands.
 */
static bool has_own_group;

static bool is_in_foreground(void)
{
    return tcgetpgrp(STDIN_FILENO) == getpgrp();
}

static void give_terminal(pid_t group)
{
    void (*before)(int) = signal(SIGTTOU, SIG_IGN);
    tcsetpgrp(STDIN_FILENO, group);
    signal(SIGTTOU, before);
}

/* What the terminal sends to a shared group has reached the child already. */
static void relay(int number, siginfo_t *origin, UNUSED void *context)
{
    if (has_own_group || origin->si_code != SI_KERNEL)
        kill(child, number);
}

pid_t job_fork(void)
{
    sigset_t all, before;
    sigfillset(&all);
    sigprocmask(SIG_BLOCK, &all, &before);
    signal(SIGCHLD, SIG_DFL);
    has_own_group = isatty(STDOUT_FILENO) && is_in_foreground();
    child = fork();
    int cause = errno;
    if (child == 0)
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    if (child == 0 && has_own_group && setpgid(0, 0) == 0)
        give_terminal(getpid());
    for (size_t i = 0; child > 0 && i < COUNT_OF(relayed); i++)
        sigaction(relayed[i],
                  &(struct sigaction){.sa_sigaction = relay, .sa_flags = SA_SIGINFO | SA_RESTART},
                  NULL);
    sigprocmask(SIG_SETMASK, &before, NULL);
    errno = cause;
    return child;
}

static void stop_with_child(pid_t pid, bool *holds_terminal)
{
    if (*holds_terminal)
        give_terminal(getpgrp());
    kill(0, SIGTSTP);
    *holds_terminal = is_in_foreground();
    if (*holds_terminal)
        give_terminal(pid);
    kill(-pid, SIGCONT);
}

int job_await(pid_t pid, int lifeline)
{
    bool holds_terminal = has_own_group;
    int status = 0;
    while (waitpid(pid, &status, has_own_group ? WUNTRACED : 0) == pid && WIFSTOPPED(status))
        if (poll(&(struct pollfd){lifeline, POLLIN, 0}, 1, 0) == 0)
            stop_with_child(pid, &holds_terminal);
    if (holds_terminal)
        give_terminal(getpgrp());
    return WIFSIGNALED(status) ? EXIT_SIGNAL_BASE + WTERMSIG(status) : WEXITSTATUS(status);
}
