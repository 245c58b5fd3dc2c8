#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/wait.h>

#include "tests/held/subject.h"

#define SLEEP "/bin/sleep", "500"

static int status_of(pid_t child)
{
    int status;
    MUST(child > 0 && waitpid(child, &status, 0) == child);
    return status;
}

static void act_fork(void)
{
    pid_t child = fork();
    if (child == 0)
        _exit((int)sleep(LONG_S));
    siginfo_t news;
    MUST(waitid(P_PID, child, &news, WEXITED) == 0 && news.si_pid == child);
}

static void act_empty_environment(void)
{
    pid_t child = fork();
    if (child == 0)
        _exit(execle("/bin/sleep", SLEEP, NULL, (char *[]){NULL}));
    MUST(status_of(child) == 0);
}

static void act_posix_spawn(void)
{
    pid_t child;
    MUST(posix_spawn(&child, "/bin/sleep", NULL, NULL, (char *[]){SLEEP, NULL}, NULL) == 0);
    MUST(status_of(child) == 0);
}

static void act_system(void)
{
    MUST(system("sleep 250 & wait; sleep 250") == 0);
}

static void act_popen(void)
{
    char line[8];
    FILE *pipe = popen("sleep 500; echo late | cat", "r");
    MUST(pipe && fgets(line, sizeof line, pipe) && !strcmp(line, "late\n") && pclose(pipe) == 0);
}

static void act_alarm_through_exec(void)
{
    pid_t child = fork();
    if (child == 0) {
        alarm(LONG_S);
        _exit(execl("/bin/sleep", "sleep", "900", NULL));
    }
    MUST(WTERMSIG(status_of(child)) == SIGALRM);
}

static void act_signals(void)
{
    static const int numbers[] = {SIGTERM, SIGKILL};
    for (size_t i = 0; i < COUNT_OF(numbers); i++) {
        pid_t child = fork();
        if (child == 0)
            _exit(pause());
        MUST(kill(child, SIGSTOP) == 0 && sleep(LONG_S / 2) == 0 && kill(child, SIGCONT) == 0);
        MUST(kill(child, numbers[i]) == 0 && WTERMSIG(status_of(child)) == numbers[i]);
    }
}

static void act_orphan(void)
{
    int ends[2];
    MUST(pipe(ends) == 0);
    if (fork() == 0)
        _exit(daemon(true, true) || sleep(LONG_S) || write(ends[1], "", 1) != 1);
    MUST(read(ends[0], &(char){0}, 1) == 1);
}

const struct act child_acts[] = {ACT(fork),  ACT(empty_environment),  ACT(posix_spawn), ACT(system),
                                 ACT(popen), ACT(alarm_through_exec), ACT(signals),     ACT(orphan),
                                 {0}};
