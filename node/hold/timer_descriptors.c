/* A timerfd is the kernel's, but is never set. The library writes its count. */
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/timerfd.h>

#include "node/hold/polls.h"
#include "node/hold/timers.h"
#include "node/hold/turn.h"

/* From <linux/timerfd.h>, which clashes with libc's headers. */
#define SET_TICKS _IOW('T', 0, uint64_t)

static bool is_timer(int descriptor)
{
    return KERNEL(timerfd_gettime, descriptor, &(struct itimerspec){0}) == 0;
}

static void add_ticks(struct held_timer *timer, uint64_t times)
{
    uint64_t unread = 0;
    /* The program may have closed it, and opened something else. */
    if (!is_timer(timer->descriptor)) {
        timer->kind = TIMER_FREE;
        return;
    }
    if (descriptor_is_ready(timer->descriptor, POLLIN))
        KERNEL(read, timer->descriptor, &unread, sizeof unread);
    times += unread;
    /* A kernel without that request gets a real time-out, which the controller reports. */
    if (KERNEL(ioctl, timer->descriptor, SET_TICKS, &times) < 0)
        KERNEL(timerfd_settime, timer->descriptor, 0, &(struct itimerspec){{0}, {0, 1}}, NULL);
}

static struct held_timer *find_timer(int descriptor)
{
    struct held_timer *timer;
    for (size_t i = 0; (timer = timers_get(i)); i++)
        if (timer->kind == TIMER_DESCRIPTOR && timer->descriptor == descriptor)
            return timer;
    return NULL;
}

static struct held_timer *add_timer(int descriptor, clockid_t clock)
{
    struct held_timer *stale = find_timer(descriptor);
    if (stale)
        stale->kind = TIMER_FREE;
    return timers_add((struct held_timer){TIMER_DESCRIPTOR, .clock_start = clock_start(clock),
                                          .fire = add_ticks, .descriptor = descriptor});
}

static clockid_t clock_of(int descriptor)
{
    char path[48], text[256] = "";
    snprintf(path, sizeof path, "/proc/self/fdinfo/%d", descriptor);
    int file = open(path, O_RDONLY | O_CLOEXEC);
    KERNEL(read, file, text, sizeof text - 1);
    close(file);
    const char *field = strstr(text, "clockid:");
    return field ? (clockid_t)strtol(field + strlen("clockid:"), NULL, 10) : CLOCK_MONOTONIC;
}

/* Also one that was inherited or copied. */
static struct held_timer *provide_timer(int descriptor)
{
    turn_take();
    if (!is_timer(descriptor))
        return NULL;
    struct held_timer *timer = find_timer(descriptor);
    return timer ? timer : add_timer(descriptor, clock_of(descriptor));
}

HELD(int, timerfd_create, clockid_t clock, int flags)
{
    turn_take();
    int descriptor = REAL(timerfd_create)(clock, flags);
    if (descriptor >= 0)
        add_timer(descriptor, clock);
    return descriptor;
}

HELD(int, timerfd_settime, int descriptor, int flags, const struct itimerspec *value,
     struct itimerspec *old)
{
    struct held_timer *timer = provide_timer(descriptor);
    /* That also clears its count. */
    if (!timer || KERNEL(timerfd_settime, descriptor, flags, no_time(), NULL) < 0)
        return -1;
    return timers_set(timer, flags & TFD_TIMER_ABSTIME, value, old);
}

HELD(int, timerfd_gettime, int descriptor, struct itimerspec *value)
{
    turn_spin();
    const struct held_timer *timer = provide_timer(descriptor);
    if (timer)
        *value = timers_read(timer);
    return timer ? 0 : -1;
}
