#include "emulator/engine/netns/holding.h"

#include <poll.h>

#include "emulator/engine/netns/checks.h"
#include "emulator/engine/netns/kernel/readiness.h"
#include "emulator/engine/netns/step.h"

/* Daemons that all started in one instant would send together for ever, as real ones never do. */
#define START_SPACING (2 * MILLISECOND)

enum {
    START_SLOTS = 500,
};

static bool goes_on(void *context)
{
    const struct member *member = context;
    return member->holding->dismissed || !session_is_interrupted(member->netns->session);
}

static bool await_links(void *member, struct error *error)
{
    return readiness_await(((struct member *)member)->netlink, error);
}

static void ring(void *member)
{
    step_attend(member);
}

static bool create(struct member *member, struct error *error)
{
    struct netns *netns = member->netns;
    if (!netns->library && !(netns->library = hold_find_library(error)))
        return false;
    struct rng chance = rng_stream(netns->scenario->seed, "held programs", member->node);
    struct hold_settings settings = {rng_next(&chance), netns->library, goes_on, await_links,
                                     member};
    struct hold *hold = hold_create(&settings, error);
    if (!hold)
        return false;
    member->holding = memory_alloc(NULL, sizeof *member->holding);
    *member->holding = (struct holding){.hold = hold};
    timer_init(&member->holding->timer, ring, member);
    return true;
}

static nanos choose_start(struct member *member, uint32_t key)
{
    nanos now = member->netns->queue.now;
    if (key != member->node || now > 0)
        return now;
    struct rng chance = rng_stream(member->netns->scenario->seed, "daemon's start", member->node);
    return member->node % START_SLOTS * START_SPACING + (nanos)rng_below(&chance, START_SPACING);
}

bool holding_invite(struct member *member, uint32_t key, nanos patience, int *invitation,
                    struct error *error)
{
    *invitation = -1;
    if (member->netns->clock != &step_clock)
        return true;
    if (!member->holding && !create(member, error))
        return false;
    if (!await_links(member, error))
        return false;
    member->netns->screens = true;
    struct holding *holding = member->holding;
    struct hold_terms terms = {key, choose_start(member, key), patience};
    *invitation = hold_invite(holding->hold, terms, error);
    return *invitation >= 0;
}

bool holding_give_up(struct member *member, const char *reason)
{
    struct error error;
    error_set(&error, "%s", reason);
    member->netns->escaped |= !member->netns->failed;
    return member_fail(member, &error);
}

static void take_verdict(struct member *member, enum hold_end end, const struct error *error)
{
    uint32_t culprit = hold_culprit(member->holding->hold);
    if (end == HOLD_ESCAPED)
        holding_give_up(member, error->text);
    else if (end == HOLD_RESTLESS && culprit != member->node &&
             checks_cut_short(member->netns, culprit, error->text))
        return;
    else if (end != HOLD_RESTED)
        member_fail(member, error);
}

void holding_await_news(struct member *member, int descriptor)
{
    struct patience patience = {0};
    while (poll(&(struct pollfd){descriptor, POLLIN, 0}, 1,
                SESSION_PROGRESS_INTERVAL / MILLISECOND) <= 0 &&
           member_keep_patience(member, &patience, "a program has not finished ending"))
        continue;
}

static void notice_death(struct member *member)
{
    if (!member_is_running(member) || !hold_count(member->holding->hold, member->node).ended)
        return;
    holding_await_news(member, member->channel.descriptor);
    member->daemon->hear(member);
}

static bool follow_up(struct member *member, enum hold_end end, const struct error *error)
{
    struct netns *netns = member->netns;
    struct holding *holding = member->holding;
    bool worked = end != HOLD_RESTED || hold_has_worked(holding->hold);
    take_verdict(member, end, error);
    if (netns->failed)
        return false;
    if (worked) {
        checks_follow(member);
        notice_death(member);
    }
    nanos deadline = hold_deadline(holding->hold);
    if (deadline == NEVER)
        timer_cancel(&netns->queue, &holding->timer);
    else if (!timer_is_set(&holding->timer) || holding->timer.due != deadline)
        timer_set(&netns->queue, &holding->timer, deadline);
    return worked;
}

static bool has_programs(const struct member *member)
{
    return member->holding && !member->netns->failed && !hold_is_empty(member->holding->hold);
}

bool holding_serve(struct member *member)
{
    struct error error;
    return has_programs(member) &&
           follow_up(member, hold_serve(member->holding->hold, member->netns->queue.now, &error),
                     &error);
}

bool holding_visit(struct member *member)
{
    struct error error;
    return has_programs(member) &&
           follow_up(member, hold_visit(member->holding->hold, &error), &error);
}

bool holding_put_off(struct member *sender, const struct hub_frame *frame)
{
    struct holding *holding = sender->holding;
    if (!holding || !holding->visited || sender->daemon->serve ||
        hold_deadline(holding->hold) == NEVER)
        return false;
    struct hub_frame copy = *frame;
    copy.bytes = memory_copy(NULL, frame->bytes, frame->size);
    ARRAY_PUSH(NULL, &holding->put_off, copy);
    return true;
}

void holding_forget_frames(struct member *member)
{
    ARRAY_EACH (frame, &member->holding->put_off)
        memory_free((void *)frame->bytes);
    ARRAY_FREE(&member->holding->put_off);
}

void holding_retire(struct member *member, uint32_t key)
{
    if (!member->holding)
        return;
    hold_retire(member->holding->hold, key);
    if (key == member->node)
        holding_forget_frames(member);
}

bool holding_dismiss(struct member *member, nanos grace, struct error *error)
{
    if (!member->holding || member->netns->escaped)
        return true;
    struct hold *hold = member->holding->hold;
    nanos now = member->netns->queue.now, end = now + grace;
    member->holding->dismissed = true;
    hold_doubt(hold);
    for (; now <= end; now = hold_deadline(hold))
        if (hold_serve(hold, now, error) != HOLD_RESTED)
            return false;
    return true;
}

void holding_destroy(struct member *member)
{
    if (!member->holding)
        return;
    holding_forget_frames(member);
    hold_destroy(member->holding->hold);
    memory_free(member->holding);
}
