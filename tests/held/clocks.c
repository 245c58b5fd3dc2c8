#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/times.h>
#include <sys/timex.h>

#include "tests/held/subject.h"

static long on(clockid_t clock)
{
    struct timespec time;
    MUST(clock_gettime(clock, &time) == 0);
    return time.tv_sec;
}

/* Past the library, as libc's own code and a sanitiser's ask. */
static long from_kernel(void)
{
    struct timespec time = {0};
#ifdef __x86_64__
    long number = SYS_clock_gettime;
    __asm__ volatile("syscall"
                     : "+a"(number)
                     : "D"(CLOCK_REALTIME), "S"(&time)
                     : "rcx", "r11", "memory");
#else
    syscall(SYS_clock_gettime, CLOCK_REALTIME, &time);
#endif
    return time.tv_sec;
}

static void act_read(void)
{
    struct timeval day;
    struct timespec standard, raw;
    struct timex state = {0};
    struct sysinfo facts;
    sleep(7);
    gettimeofday(&day, NULL);
    timespec_get(&standard, TIME_UTC);
    syscall(SYS_clock_gettime, CLOCK_REALTIME, &raw);
    adjtimex(&state);
    sysinfo(&facts);
    const long calendar[] = {day.tv_sec,        standard.tv_sec,   raw.tv_sec,
                             state.time.tv_sec, on(CLOCK_TAI),     on(CLOCK_REALTIME_COARSE),
                             from_kernel(),     on(CLOCK_REALTIME)};
    const long uptime[] = {on(CLOCK_MONOTONIC_RAW), on(CLOCK_MONOTONIC_COARSE), on(CLOCK_BOOTTIME),
                           facts.uptime, times(&(struct tms){0}) / sysconf(_SC_CLK_TCK)};
    for (size_t i = 0; i < COUNT_OF(calendar); i++)
        MUST(calendar[i] == time(NULL));
    for (size_t i = 0; i < COUNT_OF(uptime); i++)
        MUST(uptime[i] == on(CLOCK_MONOTONIC));
    printf("calendar %ld, uptime %ld\n", calendar[0], uptime[0]);
}

static void act_compute(void)
{
    struct rusage usage;
    for (volatile int i = 0; i < 20000000; i++)
        continue;
    getrusage(RUSAGE_SELF, &usage);
    MUST(clock() == 0 && usage.ru_utime.tv_usec == 0);
}

static void act_spin(void)
{
    for (time_t start = time(NULL); time(NULL) < start + 2;)
        continue;
}

static void act_spin_on_work(void)
{
    for (clock_t start = clock(); clock() < start + CLOCKS_PER_SEC;)
        continue;
}

/* The kernel itself would refuse this time as invalid. */
static void act_set(void)
{
    MUST(syscall(SYS_clock_settime, CLOCK_REALTIME, &(struct timespec){0, -1}) < 0 &&
         errno == EPERM);
}

const struct act clock_acts[] = {ACT(set),  ACT(read),         ACT(compute),
                                 ACT(spin), ACT(spin_on_work), {0}};
