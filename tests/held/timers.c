#include <semaphore.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/time.h>
#include <sys/timerfd.h>

#include "tests/held/subject.h"

#define EVERY_FIFTH (&(struct itimerspec){{LONG_S / 5, 0}, {LONG_S / 5, 0}})

static void act_alarm(void)
{
    catch_signal(SIGALRM, 0);
    MUST(alarm(9) == 0 && alarm(LONG_S) == 9 && pause() < 0 && signals_caught == 1);
}

/* stdio reads by itself, so the library cannot see this thread wait. */
static void act_alarm_in_stdio(void)
{
    catch_signal(SIGALRM, 0);
    alarm(LONG_S);
    MUST(fgetc(fdopen(silent_pipe(), "r")) == EOF && errno == EINTR);
}

static void act_setitimer(void)
{
    struct itimerval left;
    catch_signal(SIGALRM, 0);
    setitimer(ITIMER_REAL, &(struct itimerval){{LONG_S / 5, 0}, {LONG_S / 5, 0}}, NULL);
    while (signals_caught < 5)
        pause();
    setitimer(ITIMER_REAL, &(struct itimerval){0}, &left);
    MUST(left.it_value.tv_sec == LONG_S / 5);
}

static void act_timer_signal(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGRTMIN);
    sigprocmask(SIG_BLOCK, &set, NULL);
    struct sigevent event = {{.sival_int = 42}, SIGRTMIN, .sigev_notify = SIGEV_SIGNAL};
    timer_t timer;
    siginfo_t details;
    MUST(timer_create(CLOCK_MONOTONIC, &event, &timer) == 0);
    MUST(timer_settime(timer, 0, EVERY_FIFTH, NULL) == 0 && sleep(LONG_S) == 0);
    MUST(sigwaitinfo(&set, &details) == SIGRTMIN && details.si_value.sival_int == 42);
    MUST(details.si_code == SI_TIMER && timer_getoverrun(timer) == 4 && timer_delete(timer) == 0);
}

static void post(union sigval value)
{
    sem_post(value.sival_ptr);
}

static void act_timer_thread(void)
{
    static sem_t done;
    sem_init(&done, false, 0);
    struct sigevent event = {{.sival_ptr = &done}, .sigev_notify = SIGEV_THREAD};
    event.sigev_notify_function = post;
    timer_t timer;
    MUST(timer_create(CLOCK_REALTIME, &event, &timer) == 0);
    struct itimerspec value = {.it_value = *long_after(CLOCK_REALTIME)};
    MUST(timer_settime(timer, TIMER_ABSTIME, &value, NULL) == 0 && sem_wait(&done) == 0);
}

static void act_timerfd_count(void)
{
    int timer = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK);
    uint64_t count;
    MUST(timerfd_settime(timer, 0, EVERY_FIFTH, NULL) == 0 && sleep(LONG_S) == 0);
    MUST(read(timer, &count, sizeof count) == sizeof count && count == 5);
    MUST(read(timer, &count, sizeof count) < 0 && errno == EAGAIN);
    close(timer);
}

static void act_timerfd_in_epoll(void)
{
    int timer = dup(timerfd_create(CLOCK_REALTIME, 0)), set = epoll_create1(0);
    struct epoll_event event = {.events = EPOLLIN};
    struct itimerspec value = {.it_value = *long_after(CLOCK_REALTIME)};
    MUST(timerfd_settime(timer, TFD_TIMER_ABSTIME, &value, NULL) == 0);
    MUST(timerfd_gettime(timer, &value) == 0 && value.it_value.tv_sec == LONG_S);
    MUST(epoll_ctl(set, EPOLL_CTL_ADD, timer, &event) == 0 && epoll_wait(set, &event, 1, -1) == 1);
}

const struct act timer_acts[] = {
    ACT(alarm),        ACT(alarm_in_stdio), ACT(setitimer),        ACT(timer_signal),
    ACT(timer_thread), ACT(timerfd_count),  ACT(timerfd_in_epoll), {0}};
