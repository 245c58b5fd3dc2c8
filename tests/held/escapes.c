/* What the library cannot hold. */
#include <linux/if_packet.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>

#include "tests/held/subject.h"

/* Too short for anyone to find the thread asleep. */
#define MOMENT (&(struct timespec){0, 1})

static void act_nothing(void)
{
}

static void act_nanosleep(void)
{
    syscall(SYS_nanosleep, MOMENT, NULL);
}

static void act_ppoll(void)
{
    syscall(SYS_ppoll, NULL, 0, MOMENT, NULL, 0);
}

static void act_epoll_pwait(void)
{
    syscall(SYS_epoll_pwait, -1, NULL, 1, 1, NULL, 0);
}

static void act_timerfd_settime(void)
{
    syscall(SYS_timerfd_settime, timerfd_create(CLOCK_MONOTONIC, 0), 0,
            &(struct itimerspec){.it_value = *MOMENT}, NULL);
}

static void act_setitimer(void)
{
    setitimer(ITIMER_PROF, &(struct itimerval){.it_value = {LONG_S, 0}}, NULL);
}

static void act_zero_time_out(void)
{
    MUST(syscall(SYS_ppoll, NULL, 0, &(struct timespec){0}, NULL, 0) == 0);
}

static void act_packet_ring(void)
{
    struct tpacket_req ring = {0};
    setsockopt(-1, SOL_PACKET, PACKET_RX_RING, &ring, sizeof ring);
}

static void act_lost_environment(void)
{
    clearenv();
    MUST(system("exit") == 0);
}

static void act_endless_loop(void)
{
    for (volatile bool going = true; going;)
        continue;
}

const struct act escape_acts[] = {ACT(nothing),
                                  ACT(nanosleep),
                                  ACT(ppoll),
                                  ACT(epoll_pwait),
                                  ACT(timerfd_settime),
                                  ACT(setitimer),
                                  ACT(zero_time_out),
                                  ACT(packet_ring),
                                  ACT(lost_environment),
                                  ACT(endless_loop),
                                  {0}};
