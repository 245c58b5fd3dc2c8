#include "node/hold/timers.h"

#include <pthread.h>
#include <sys/mman.h>

#include "node/hold/turn.h"

enum {
    FIRST_ROOM = 16,
};

/* Mapped, because alarm() may be called where malloc() may not. */
static struct held_timer *timers;
static size_t count, room;
static nanos next = NEVER; /* or earlier */
static uint64_t fired;
static bool has_keeper;

/* A child inherits neither timers nor threads. */
static void forget(void)
{
    count = 0;
    next = NEVER;
    has_keeper = false;
}

__attribute__((constructor)) static void begin(void)
{
    pthread_atfork(NULL, NULL, forget);
}

static bool grow(void)
{
    size_t larger = MAX(2 * room, FIRST_ROOM), size = larger * sizeof *timers;
    void *moved =
        room ? mremap(timers, room * sizeof *timers, size, MREMAP_MAYMOVE)
             : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (moved == MAP_FAILED)
        return false;
    timers = moved;
    room = larger;
    return true;
}

struct held_timer *timers_add(struct held_timer timer)
{
    size_t number = 0;
    while (number < count && timers[number].kind != TIMER_FREE)
        number++;
    if (number == room && !grow())
        return NULL;
    count = MAX(count, number + 1);
    timer.due = NEVER;
    timers[number] = timer;
    return &timers[number];
}

struct held_timer *timers_get(size_t number)
{
    return number < count ? &timers[number] : NULL;
}

size_t timers_number(const struct held_timer *timer)
{
    return timer - timers;
}

static void *keep_time(UNUSED void *nothing)
{
    pthread_setname_np(pthread_self(), "hopyard-timers");
    turn_wait(&(struct wait){.deadline = NEVER, .signals = SIGNALS_PASS});
    return NULL;
}

/* A thread that only waits, for when all the others are blocked where the library cannot see. */
static void start_keeper(void)
{
    if (has_keeper)
        return;
    has_keeper = true;
    sigset_t all, before;
    sigfillset(&all);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    REAL(pthread_sigmask)(SIG_SETMASK, &all, &before);
    pthread_create(&(pthread_t){0}, &attributes, keep_time, NULL);
    REAL(pthread_sigmask)(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
}

struct itimerspec timers_read(const struct held_timer *timer)
{
    nanos left = timer->due - turn_take()->now;
    return (struct itimerspec){timespec_of_nanos(timer->interval),
                               timespec_of_nanos(timer->due == NEVER ? 0 : MAX(left, 1))};
}

int timers_set(struct held_timer *timer, bool absolute, const struct itimerspec *value,
               struct itimerspec *old)
{
    if (!timespec_is_valid(&value->it_value) || !timespec_is_valid(&value->it_interval))
        return fail_with(EINVAL);
    nanos now = turn_take()->now, time = nanos_of_timespec(&value->it_value);
    nanos interval = nanos_of_timespec(&value->it_interval);
    if (old)
        *old = timers_read(timer);
    timer->interval = interval;
    timer->due = !time ? NEVER : absolute ? time - timer->clock_start : now + time;
    next = MIN(next, timer->due);
    timers_fire(now);
    if (time)
        start_keeper();
    return 0;
}

nanos timers_next(void)
{
    return next;
}

uint64_t timers_fired(void)
{
    return fired;
}

/* A timer's signal or thread may set timers, or fire them, before this returns. */
void timers_fire(nanos now)
{
    if (now < next)
        return;
    for (size_t i = 0; i < count; i++) {
        struct held_timer *timer = &timers[i];
        if (timer->kind == TIMER_FREE || timer->due > now)
            continue;
        nanos times = timer->interval ? 1 + (now - timer->due) / timer->interval : 1;
        timer->due = timer->interval ? timer->due + times * timer->interval : NEVER;
        fired++;
        timer->fire(timer, times);
    }
    next = NEVER;
    for (size_t i = 0; i < count; i++)
        if (timers[i].kind != TIMER_FREE)
            next = MIN(next, timers[i].due);
}
