#include <signal.h>
#include <threads.h>

#include "tests/held/subject.h"

static void act_sleep(void)
{
    MUST(sleep(LONG_S) == 0);
}

static void act_usleep(void)
{
    MUST(usleep(LONG_MS * 1000) == 0);
}

static void act_nanosleep(void)
{
    MUST(nanosleep(LONG_TIMESPEC, NULL) == 0);
}

static void act_clock_nanosleep(void)
{
    MUST(clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, long_after(CLOCK_REALTIME), NULL) == 0);
}

static void act_thrd_sleep(void)
{
    MUST(thrd_sleep(LONG_TIMESPEC, NULL) == 0);
}

static void act_interrupted_sleep(void)
{
    struct timespec left;
    catch_signal(SIGALRM, SA_RESTART);
    alarm(LONG_S);
    MUST(nanosleep(&(struct timespec){LONG_S + 3, 0}, &left) < 0 && errno == EINTR);
    MUST(left.tv_sec == 3 && signals_caught == 1);
}

static void act_ignored_signal(void)
{
    signal(SIGALRM, SIG_IGN);
    alarm(1);
    MUST(sleep(LONG_S) == 0);
}

static sigset_t block_alarm(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGALRM);
    sigprocmask(SIG_BLOCK, &set, NULL);
    catch_signal(SIGALRM, 0);
    return set;
}

static void act_sigtimedwait(void)
{
    sigset_t set = block_alarm();
    MUST(sigtimedwait(&set, NULL, LONG_TIMESPEC) < 0 && errno == EAGAIN);
}

static void act_sigwait(void)
{
    sigset_t set = block_alarm();
    int number;
    alarm(LONG_S);
    MUST(sigwait(&set, &number) == 0 && number == SIGALRM && !signals_caught);
}

static void act_sigsuspend(void)
{
    sigset_t set = block_alarm();
    sigemptyset(&set);
    raise(SIGALRM);
    MUST(sigsuspend(&set) < 0 && signals_caught == 1);
    alarm(LONG_S);
    MUST(sigsuspend(&set) < 0 && signals_caught == 2);
}

const struct act sleep_acts[] = {ACT(sleep),
                                 ACT(usleep),
                                 ACT(nanosleep),
                                 ACT(clock_nanosleep),
                                 ACT(thrd_sleep),
                                 ACT(interrupted_sleep),
                                 ACT(ignored_signal),
                                 ACT(sigtimedwait),
                                 ACT(sigwait),
                                 ACT(sigsuspend),
                                 {0}};
