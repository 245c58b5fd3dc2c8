/* One instant of a node: turns are given out until nobody wants one. */
#include <limits.h>
#include <poll.h>
#include <unistd.h>

#include "base/linux/processor.h"
#include "base/linux/stopwatch.h"
#include "base/quantity.h"
#include "emulator/engine/netns/hold/proc.h"
#include "emulator/engine/netns/hold/state.h"

/*
 * How long to wait for a call before asking the kernel. Most turns end in a call, and a wait that
 * is longer than the kernel's tick needs no timer of its own.
 */
#define TRUSTING_WAIT (12 * MILLISECOND)
#define FIRST_WAIT (50 * MICROSECOND)
#define LONGEST_WAIT (2 * MILLISECOND)
#define ROUND (100 * MILLISECOND)

enum {
    /* A program that is not stopped is waiting for the kernel, whose locks the whole host shares.
     */
    KERNELS_LEEWAY = 60,
};

static bool blame(struct hold *hold, const char *deed)
{
    return HOLD_STOP(hold, HOLD_RESTLESS, "%s %s for %s", proc_name(hold->last_holder).text, deed,
                     quantity_format(QUANTITY_TIME, nanos_to_seconds(hold->culprit.patience)).text);
}

/* Counted in work and in rounds, so that neither a busy host nor a suspended controller counts. */
static bool keep_vigil(struct hold *hold)
{
    struct vigil *vigil = &hold->vigil;
    nanos real = stopwatch_now();
    if (real < vigil->next_round)
        return true;
    if (hold->settings.goes_on && !hold->settings.goes_on(hold->settings.context))
        return HOLD_STOP(hold, HOLD_FAILED, "interrupted");
    nanos work = tasks_work(hold), idleness = hold->suspended ? ROUND : ROUND / KERNELS_LEEWAY;
    vigil->worked_for += vigil->work < 0 ? 0 : MAX(work - vigil->work, 0);
    vigil->frozen_for = work != vigil->work || hold->debugged ? 0 : vigil->frozen_for + idleness;
    vigil->work = work;
    vigil->next_round = real + ROUND;
    if (MAX(vigil->worked_for, vigil->frozen_for) < hold->culprit.patience)
        return true;
    ARRAY_EACH (task, &hold->tasks)
        if (!escapes_check_library(hold, task))
            return false;
    if (vigil->frozen_for >= hold->culprit.patience && !hold->suspended)
        return HOLD_STOP(hold, HOLD_FAILED, "%s is stuck in the kernel",
                         proc_name(hold->last_holder).text);
    return blame(hold, vigil->frozen_for >= hold->culprit.patience
                           ? "has frozen"
                           : "never rests: it has computed");
}

/* The kernel has said that all rest. */
static bool accept_rest(struct hold *hold)
{
    hold->strays |= hold->holder != 0;
    hold->doubt = false;
    hold_withdraw_turn(hold);
    ARRAY_EACH (task, &hold->tasks) {
        if (!task->parked && task->has_strayed)
            hold_stir(hold);
        task->may_have_offspring = task->has_strayed = false;
        /* A debugger stops a program before its libraries are loaded. */
        if (!task->parked && !task->stopped && !escapes_check_library(hold, task))
            return false;
    }
    return true;
}

/* Waits until every task is parked, asleep or gone. */
static bool settle(struct hold *hold)
{
    for (nanos wait = 0; !hold_is_parked(hold);) {
        bool heard, trusts = hold->holder && !hold->strays;
        if (!calls_listen(hold, trusts ? TRUSTING_WAIT : wait, &heard) || !keep_vigil(hold))
            return false;
        wait = heard ? 0 : CLAMP(2 * wait, FIRST_WAIT, LONGEST_WAIT);
        if (heard || !tasks_rest(hold))
            continue;
        /* One may be asleep in a call that has just come. */
        if (!calls_listen(hold, 0, &heard))
            return false;
        if (!heard)
            return accept_rest(hold);
    }
    return true;
}

/* Whole pages, so that what a reader gets does not depend on when the pipe was filled. */
static bool refill_random(struct hold *hold)
{
    bool refilled = false;
    ARRAY_EACH (command, &hold->commands) {
        for (char bytes[PIPE_BUF]; command->wants_random; refilled = true) {
            struct rng drawn = command->device;
            hold_draw(&drawn, bytes, sizeof bytes);
            command->wants_random = write(command->random, bytes, sizeof bytes) > 0;
            if (command->wants_random)
                command->device = drawn;
        }
    }
    if (refilled)
        hold_stir(hold);
    return refilled;
}

static int urgency(const struct hold *hold, const struct task *task)
{
    return !task->parked ? 0 : task->ready ? 3 : task->stirred ? 2 : task->deadline <= hold->now;
}

static struct task *choose(const struct hold *hold)
{
    struct task *chosen = NULL;
    int most = 0;
    ARRAY_EACH (task, &hold->tasks) {
        if (urgency(hold, task) > most) {
            most = urgency(hold, task);
            chosen = task;
        }
    }
    return chosen;
}

static bool give_turns(struct hold *hold)
{
    while (settle(hold)) {
        if (refill_random(hold))
            continue;
        struct task *task = choose(hold);
        if (!task)
            return true;
        calls_give_turn(hold, task);
    }
    return false;
}

static bool admit(struct hold *hold, struct held_command *command)
{
    hold->culprit = command->terms;
    while (poll(&(struct pollfd){command->invitation, POLLIN, 0}, 1, ROUND / MILLISECOND) <= 0)
        if (!keep_vigil(hold))
            return false;
    return entrance_admit(hold, command) && give_turns(hold);
}

static void follow_processor(struct hold *hold)
{
    int processor = sched_getcpu();
    if (processor == hold->processor)
        return;
    hold->processor = processor;
    ARRAY_EACH (task, &hold->tasks)
        processor_tie(task->id, processor);
}

static enum hold_end run_instant(struct hold *hold, struct error *error)
{
    follow_processor(hold);
    hold->error = error;
    hold->end = HOLD_RESTED;
    hold->vigil = (struct vigil){stopwatch_now() + ROUND, .work = -1};
    hold_stir(hold);
    hold->worked = hold->page->has_sent = false;
    bool going = give_turns(hold);
    ARRAY_EACH (command, &hold->commands)
        if (going && command->invitation >= 0 && command->terms.start <= hold->now)
            going = admit(hold, command);
    return hold->end;
}

enum hold_end hold_serve(struct hold *hold, nanos now, struct error *error)
{
    struct hold_page *page = hold->page;
    hold->instant_count += !hold->instant_count || now != hold->now;
    struct hold_instant *instant = &page->instants[(hold->instant_count - 1) % HOLD_INSTANTS];
    *instant = (struct hold_instant){now, NEVER};
    page->instant_count = hold->instant_count;
    page->now = hold->now = now;
    enum hold_end end = run_instant(hold, error);
    instant->calendar = stopwatch_read(CLOCK_REALTIME);
    return end;
}

enum hold_end hold_visit(struct hold *hold, struct error *error)
{
    struct hold_page *page = hold->page;
    page->standing = hold->visited = true;
    enum hold_end end = run_instant(hold, error);
    page->standing = hold->visited = false;
    page->now = hold->now;
    return end;
}
