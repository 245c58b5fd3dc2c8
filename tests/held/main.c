/* Usage: subject FAMILY [ACT]. Performs them, and prints how long each took. */
#include <signal.h>
#include <string.h>

#include "tests/held/subject.h"

static const struct {
    const char *name;
    const struct act *acts;
} families[] = {
    {"clocks", clock_acts},   {"sleeps", sleep_acts},   {"polls", poll_acts},
    {"sockets", socket_acts}, {"timers", timer_acts},   {"locks", lock_acts},
    {"threads", thread_acts}, {"children", child_acts}, {"random", random_acts},
    {"escapes", escape_acts},
};

volatile int signals_caught;

static void count_signal(UNUSED int number)
{
    signals_caught++;
}

void catch_signal(int number, int flags)
{
    signals_caught = 0;
    sigaction(number, &(struct sigaction){.sa_handler = count_signal, .sa_flags = flags}, NULL);
}

const struct timespec *long_after(clockid_t clock)
{
    static _Thread_local struct timespec time;
    clock_gettime(clock, &time);
    time.tv_sec += LONG_S;
    return &time;
}

int silent_pipe(void)
{
    int ends[2];
    MUST(pipe(ends) == 0);
    return ends[0];
}

static double seconds(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

int main(int count, char **arguments)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    for (size_t i = 0; i < COUNT_OF(families) && count > 1; i++) {
        if (strcmp(families[i].name, arguments[1]) != 0)
            continue;
        for (const struct act *act = families[i].acts; act->name; act++) {
            if (count > 2 && strcmp(act->name, arguments[2]) != 0)
                continue;
            double start = seconds();
            act->perform();
            printf("%s took %.3f\n", act->name, seconds() - start);
        }
    }
    return 0;
}
