/* The inside of a hold. */
#pragma once

#include <sys/types.h>

#include "base/array.h"
#include "base/map.h"
#include "emulator/engine/netns/hold/hold.h"
#include "emulator/engine/netns/hold/listener.h"
#include "node/hold/page.h"

/* A program that was invited, with all that it starts. They share a seccomp filter. */
struct held_command {
    struct hold_terms terms;
    bool retired;
    int invitation; /* until it has entered */
    int listener;   /* of the filter, until they have all gone */
    int random;     /* the pipe that they have for /dev/urandom */
    bool wants_random;
    uint64_t seed;
    struct rng device;
    struct rng task_seeds;
    struct map starts; /* the digest of a program's name -> how many processes it has had */
    pid_t process;
};

/* A thread. Its numbers are those that the controller sees. */
struct task {
    pid_t id;
    pid_t process;
    uint32_t command; /* an index */
    bool has_library; /* known to, since its last exec */
    /* Otherwise it runs, or sleeps in the kernel where the library does not see it. */
    bool parked;
    bool refused_turn; /* its call had been interrupted */
    uint64_t call;     /* the one in which it is parked */
    bool ready;        /* it has work */
    bool stirred;      /* something has happened since it last looked */
    nanos deadline;
    nanos worked_at;
    bool may_have_offspring; /* that are not listed */
    bool stopped;
    bool has_strayed;  /* it has run, and sleeps without being parked */
    uint64_t switches; /* off a processor, when it was last seen asleep */
    struct rng random;
};

struct hold {
    struct hold_settings settings;
    int page_file;
    struct hold_page *page;
    nanos now; /* a program could overwrite the page's copies of these three */
    int64_t turn;
    uint64_t instant_count;
    struct rng aside; /* seeds what starts during a visit */
    ARRAY(struct held_command) commands;
    ARRAY(struct task) tasks; /* oldest first, which is the order of their turns */

    pid_t holder;      /* of the turn, or 0 */
    pid_t last_holder; /* likewise, but it stays */
    struct hold_terms culprit;
    int processor;  /* to which the tasks are tied, or -1 */
    bool doubt;     /* even a parked task may have been killed, stopped or continued */
    bool stops_own; /* a program has sent SIGSTOP, so a stopped task may be meant to be */
    bool suspended; /* a signal from outside has stopped a task */
    bool debugged;  /* a debugger from outside has stopped a task */
    bool strays;    /* a task has slept with the turn, and so may again */
    bool visited;   /* see hold_visit */
    bool worked;

    /* Of one serve. */
    enum hold_end end;
    struct error *error;
    struct vigil {
        nanos next_round; /* in real time */
        nanos work;       /* at the last round; -1 before the first */
        nanos worked_for, frozen_for;
    } vigil;
};

/* Ends the serve in this way. Returns false. */
#define HOLD_STOP(hold, how, ...) ((hold)->end = (how), error_set((hold)->error, __VA_ARGS__))

static inline void hold_stir(struct hold *hold)
{
    hold->worked = true;
    ARRAY_EACH (task, &hold->tasks)
        task->stirred = true;
}

/* Whether it is known without asking the kernel that all rest. */
static inline bool hold_is_parked(const struct hold *hold)
{
    ARRAY_EACH (task, &hold->tasks)
        if (!task->parked)
            return false;
    return !hold->doubt;
}

/* Its holder will have to ask again, at its next call to the library. */
static inline void hold_withdraw_turn(struct hold *hold)
{
    hold->page->turn = ++hold->turn;
    hold->holder = 0;
}

/* ---- calls.c. False ends the serve. ---- */

/* Answers or notes the calls that come within `limit`. `heard` says whether any did. */
bool calls_listen(struct hold *hold, nanos limit, bool *heard);

void calls_give_turn(struct hold *hold, struct task *task);

/* ---- tasks.c ---- */

/* Adds it if it is new, which moves the others. */
struct task *tasks_provide(struct hold *hold, pid_t id, uint32_t command);

/* Lists the threads and children that the listed tasks have started. */
void tasks_discover(struct hold *hold);

/* Whether the kernel says that there was a moment at which all of them slept. */
bool tasks_rest(struct hold *hold);

/* The processor time of the living processes, and of the children that they have waited for. */
nanos tasks_work(const struct hold *hold);

/* ---- escapes.c. These return false if the task's program cannot be held, and say why. ---- */

bool escapes_check_library(struct hold *hold, struct task *task);
bool escapes_check_language(struct hold *hold, const struct task *task);
bool escapes_report(struct hold *hold, const struct task *task, const char *deed, const char *call);

/* ---- entrance.c ---- */

/* Takes in a command whose invitation has become readable. */
bool entrance_admit(struct hold *hold, struct held_command *command);
