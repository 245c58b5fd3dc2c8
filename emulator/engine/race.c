#include "emulator/engine/race.h"

#include <pthread.h>

#include "base/linux/stopwatch.h"

/* The speed shown is an average over about this much real time. */
#define SPEED_MEMORY SECOND
/* Under a speed limit a turn is this short in real time, so that the run is seen to flow. */
#define PACED_TURN (20 * MILLISECOND)

enum {
    EVENTS_BETWEEN_LOOKS = 16, /* at the real time */
};

void race_turn_queue(const struct run *run, struct timer_queue *queue, nanos until, nanos limit,
                     const bool *failed)
{
    for (unsigned count = 1; !*failed && timer_queue_step(queue, until - 1); count++) {
        until = MIN(until, run_deadline(run));
        nanos late = count % EVENTS_BETWEEN_LOOKS ? -1 : stopwatch_now() - limit;
        /* It stops within an instant only if that shows no sign of ending. */
        if (late >= (timer_queue_next(queue) > queue->now ? 0 : SESSION_PROGRESS_INTERVAL))
            break;
    }
    if (!*failed)
        queue->now = MAX(MIN(timer_queue_next(queue), until), queue->now);
}

struct turn {
    const struct race *race;
    void *engine;
    nanos until, limit;
    pthread_t thread;
    bool on_thread;
    bool sound;
};

static void *take_turn(void *context)
{
    struct turn *turn = context;
    turn->sound = turn->race->advance(turn->engine, turn->until, turn->limit);
    return NULL;
}

bool race_take_turn(const struct race *race, nanos until, nanos limit)
{
    size_t count = race->session->run_count;
    struct turn *turns = memory_alloc(NULL, count * sizeof *turns);
    for (size_t i = 0; i < count; i++) {
        turns[i] = (struct turn){race, race->lanes[i].engine,
                                 MIN(until, run_deadline(race->session->runs[i])), .limit = limit};
        turns[i].on_thread = i && pthread_create(&turns[i].thread, NULL, take_turn, &turns[i]) == 0;
    }
    bool sound = true;
    for (size_t i = 0; i < count; i++) {
        if (turns[i].on_thread)
            pthread_join(turns[i].thread, NULL);
        else
            take_turn(&turns[i]);
        sound &= turns[i].sound;
    }
    memory_free(turns);
    return sound;
}

struct standing {
    nanos last, first; /* the scenario times of the lanes behind and ahead */
    bool over;
};

static struct standing find_standing(const struct race *race)
{
    nanos last = NEVER, first = 0;
    for (size_t i = 0; i < race->session->run_count; i++) {
        nanos now = race->lanes[i].queue->now;
        if (now < run_deadline(race->session->runs[i]))
            last = MIN(last, now);
        first = MAX(first, now);
    }
    return (struct standing){MIN(last, first), first, .over = last == NEVER};
}

static bool is_paced(const struct session *session)
{
    return session->speed > 0 && session->clock != SESSION_CLOCK_REAL;
}

/*
 * A lane stops work at the end of the interval, so any further time went on waiting for threads,
 * which a shorter stride would not save.
 */
nanos race_adapt_stride(nanos covered, nanos took, bool arrived)
{
    nanos working =
        MIN(took, arrived ? SESSION_PROGRESS_INTERVAL / 4 * 3 : SESSION_PROGRESS_INTERVAL);
    double stride = (double)covered / (double)working * SESSION_PROGRESS_INTERVAL;
    return (nanos)CLAMP(stride, MILLISECOND, (double)NEVER / 4);
}

/* Lanes stay within about a turn of each other, so that they can be watched and compared. */
static nanos choose_stride(const struct session *session, nanos adapted)
{
    double stride = (double)NEVER / 2;
    if (session->run_count > 1 && session->clock != SESSION_CLOCK_REAL)
        stride = (double)adapted;
    if (is_paced(session))
        stride = MIN(stride, MAX(session->speed * PACED_TURN, 1));
    return (nanos)stride;
}

/* Returns early for a signal, or for something that the next turn is to attend to. */
static void wait_until(const struct race *race, nanos limit)
{
    struct timespec due = timespec_of(limit);
    if (race->attend)
        race->attend(race->lanes[0].engine, limit);
    else
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
}

struct pace {
    nanos now;     /* in scenario time */
    nanos due;     /* the real time before which the next turn would break the speed limit */
    nanos running; /* real time, pauses aside */
    nanos stride;
    double speed;
};

static bool take_paced_turn(const struct race *race, struct pace *pace)
{
    const struct session *session = race->session;
    nanos started = stopwatch_now();
    nanos until = MIN(pace->now + choose_stride(session, pace->stride),
                      session->pauses ? session->pause_at : NEVER);
    bool sound = race_take_turn(race, until, started + SESSION_PROGRESS_INTERVAL);
    nanos now = find_standing(race).last, took = MAX(stopwatch_now() - started, 1);
    double covered = (double)(now - pace->now);
    pace->stride = race_adapt_stride(now - pace->now, took, now >= until);
    if (is_paced(session))
        took = MAX(took, (nanos)(covered / session->speed));
    pace->now = now;
    pace->due = started + took;
    pace->running += took;
    pace->speed += (covered / (double)took - pace->speed) * (double)took /
                   (double)MAX(MIN(pace->running, SPEED_MEMORY), took);
    return sound;
}

enum session_outcome race_run(const struct race *race)
{
    struct session *session = race->session;
    struct pace pace = {.stride = MILLISECOND};
    bool sound = true, wanted = true;
    for (nanos report = stopwatch_now() + SESSION_PROGRESS_INTERVAL; sound && wanted;) {
        bool early = stopwatch_now() < pace.due;
        if (!early && find_standing(race).over)
            break;
        if (early || session_is_paused(session, pace.now)) {
            wait_until(race, early ? pace.due : report);
            sound = !race->attend || race->advance(race->lanes[0].engine, 0, 0);
        } else {
            sound = take_paced_turn(race, &pace);
        }
        nanos real = stopwatch_now();
        if (real >= report || !sound || session_is_interrupted(session) || session->attendant)
            wanted = session->progress(session->context, pace.now, pace.speed);
        if (real >= report)
            report = real + SESSION_PROGRESS_INTERVAL;
    }
    session->host.speed_mean = (double)pace.now / (double)MAX(pace.running, 1);
    if (sound && find_standing(race).over) {
        session->progress(session->context, pace.now, pace.speed);
        return SESSION_COMPLETE;
    }
    if (sound && session->run_count > 1) /* so that the runs of a comparison end together */
        race_take_turn(race, find_standing(race).first,
                       stopwatch_now() + SESSION_PROGRESS_INTERVAL);
    /* A signal that was sent to the daemons too is an interruption, not their failure. */
    return wanted ? SESSION_FAILED : SESSION_INTERRUPTED;
}
