/* Keeps the daemons and the clock in step, from what the daemons publish in their slots. */
#include "emulator/engine/netns/netns.h"

/* An alarm that is later than this, in real time, was set before the clock's rate rose. */
#define ALARM_TOLERANCE (500 * MICROSECOND)
/* Time for which the controller itself was suspended is not the daemons' fault. */
#define INTERVAL_MAX (100 * MILLISECOND)

static void wake_if_due(void *context)
{
    struct member *member = context;
    if (member->slot->alarm != 0 && member->slot->deadline <= member->network->netns->queue.now)
        member_wake(member);
}

void watch_init_member(struct member *member)
{
    timer_init(&member->wake, wake_if_due, member);
}

static nanos oldest_work(const struct member *member)
{
    nanos deadline = member->slot->deadline;
    nanos input_since = member->slot->input_since;
    return MIN(deadline, input_since);
}

/* For a daemon with work that is due by `soon`. */
static void see_to_waking(struct member *member, nanos real, nanos now, nanos soon)
{
    struct netns *netns = member->network->netns;
    nanos alarm = member->slot->alarm;
    nanos deadline = member->slot->deadline;
    if (alarm <= real + ALARM_TOLERANCE)
        return;
    /* Input wakes a daemon by itself, unless the kernel threw it away. */
    if (deadline <= now || member->slot->input_since < now - PACER_TOLERANCE / 2)
        member_wake(member);
    else if (deadline <= soon &&
             alarm - ALARM_TOLERANCE > shared_clock_when(&netns->memory->clock, deadline))
        timer_set(&netns->queue, &member->wake, deadline);
}

static void check_for_freeze(struct member *member, nanos due, nanos now, nanos interval)
{
    bool stuck = due <= now && due == member->overdue_since;
    member->overdue_since = due;
    member->overdue_for = stuck ? member->overdue_for + interval : 0;
    if (member->overdue_for < DAEMON_PATIENCE)
        return;
    struct error error;
    error_set(&error, "its daemon has been frozen for %.0f s", nanos_to_seconds(DAEMON_PATIENCE));
    member_fail(member, &error);
}

nanos watch_members(struct netns *netns, nanos real)
{
    const struct shared_clock *clock = &netns->memory->clock;
    nanos now = shared_clock_at(clock, real);
    nanos soon = now + (nanos)(2 * PACER_INTERVAL * netns->pacer.rate);
    nanos interval = MIN(real - netns->watched, INTERVAL_MAX);
    nanos oldest = timer_queue_next(&netns->queue);
    netns->watched = real;
    for (size_t i = 0; i < netns->member_count; i++) {
        struct member *member = &netns->members[i];
        nanos due = member_is_running(member) ? oldest_work(member) : NEVER;
        if (due > soon)
            continue;
        oldest = MIN(oldest, due);
        see_to_waking(member, real, now, soon);
        check_for_freeze(member, due, now, interval);
    }
    return pacer_update(&netns->pacer, stopwatch_now(), oldest);
}

/* A daemon that is stuck has not recorded what it missed, which is at least this much. */
static void record_backlog(struct lag *lag, const struct member *member, nanos end, nanos now)
{
    const struct protocol *protocol = run_protocol(member->network->run);
    nanos tick =
        protocol_tick(protocol, scenario_config(member->network->netns->scenario, protocol));
    for (nanos due = oldest_work(member); due < end; due = tick ? due + tick : end)
        lag_record(lag, now - due);
}

nanos watch_lag(const struct netns *netns)
{
    nanos now = shared_clock_now(&netns->memory->clock);
    struct lag daemons = {0};
    for (size_t i = 0; i < netns->member_count; i++) {
        const struct member *member = &netns->members[i];
        lag_merge(&daemons, &member->slot->lag);
        if (member_is_running(member))
            record_backlog(&daemons, member, netns->queue.now, now);
    }
    nanos own = lag_quantile(&netns->lag, 0.99);
    nanos theirs = lag_quantile(&daemons, 0.99);
    return MAX(own, theirs);
}
