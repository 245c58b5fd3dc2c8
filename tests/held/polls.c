#include <poll.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/select.h>

#include "tests/held/subject.h"

/* With a count that the compiler does not know, a fortified build calls __poll_chk. */
static volatile nfds_t one = 1;

static void act_poll(void)
{
    MUST(poll(NULL, 0, LONG_MS) == 0);
}

static void act_fortified_poll(void)
{
    struct pollfd source = {silent_pipe(), POLLIN, 0};
    MUST(poll(&source, one, LONG_MS) == 0);
}

static void act_ppoll(void)
{
    struct pollfd source = {silent_pipe(), POLLIN, 0};
    MUST(ppoll(&source, one, LONG_TIMESPEC, NULL) == 0);
}

static void act_select(void)
{
    int ends[2], silent = silent_pipe();
    MUST(pipe(ends) == 0);
    if (fork() == 0)
        _exit(sleep(LONG_S) || write(ends[1], "", 1) != 1);
    fd_set readable;
    FD_ZERO(&readable);
    FD_SET(silent, &readable);
    FD_SET(ends[0], &readable);
    struct timeval limit = {LONG_S + 2, 0};
    MUST(select(FD_SETSIZE, &readable, NULL, NULL, &limit) == 1 && limit.tv_sec == 2);
    MUST(FD_ISSET(ends[0], &readable) && !FD_ISSET(silent, &readable));
}

static void act_pselect(void)
{
    sigset_t all, none;
    sigfillset(&all);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &all, NULL);
    catch_signal(SIGALRM, SA_RESTART);
    alarm(LONG_S);
    MUST(pselect(0, NULL, NULL, NULL, NULL, &none) < 0 && errno == EINTR && signals_caught);
    sigprocmask(SIG_SETMASK, &none, &all);
    MUST(sigismember(&all, SIGALRM));
}

static void act_epoll_wait(void)
{
    MUST(epoll_wait(epoll_create1(0), &(struct epoll_event){0}, 1, LONG_MS) == 0);
}

static void act_epoll_pwait(void)
{
    MUST(epoll_pwait(epoll_create1(0), &(struct epoll_event){0}, 1, LONG_MS, NULL) == 0);
}

static void act_closed_descriptors(void)
{
    closefrom(STDERR_FILENO + 1);
    MUST(poll(NULL, 0, LONG_MS) == 0);
}

const struct act poll_acts[] = {
    ACT(poll),    ACT(fortified_poll), ACT(ppoll),       ACT(select),
    ACT(pselect), ACT(epoll_wait),     ACT(epoll_pwait), ACT(closed_descriptors),
    {0}};
