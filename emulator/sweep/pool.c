#include "emulator/sweep/pool.h"

#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/linux/stopwatch.h"
#include "emulator/sweep/statistics.h"
#include "emulator/sweep/worker.h"

#define SHOW_INTERVAL (250 * MILLISECOND)

struct slot {
    pid_t worker;
    struct sweep_run *run;
    nanos began;
    struct error *failure; /* shared with the worker: why the run could not be recorded */
};

struct state {
    const struct pool *pool;
    sweep_run_array pending;
    size_t started;
    ARRAY(struct slot) slots;
    struct sample *times; /* of the runs of each variant at each point */
    struct sample all_times;
    size_t unsound;
    sigset_t awaited, before;
    bool broken;
};

static struct sample *times_of(const struct state *state, const struct sweep_run *run)
{
    return &state->times[run->variant * state->pool->sweep->plan.point_count + run->point];
}

static void note_end(struct state *state, const struct sweep_run *run)
{
    if (!run_status_is_sound(run->record.status)) {
        state->unsound += run->record.status != RUN_MISSING;
        return;
    }
    sample_add(times_of(state, run), run->record.wall_s);
    sample_add(&state->all_times, run->record.wall_s);
}

/* A run takes about as long as its like with other seeds did. */
static double expect_seconds(const struct state *state, const struct sweep_run *run)
{
    const struct sample *own = times_of(state, run);
    return own->count ? own->mean : state->all_times.mean;
}

static double estimate_seconds_left(const struct state *state)
{
    if (state->all_times.count == 0)
        return NAN;
    double sum = 0, longest = 0;
    ARRAY_EACH (slot, &state->slots) {
        double left =
            expect_seconds(state, slot->run) - nanos_to_seconds(stopwatch_now() - slot->began);
        sum += fmax(left, 0);
        longest = fmax(longest, left);
    }
    for (size_t i = state->started; i < state->pending.count; i++) {
        double whole = expect_seconds(state, state->pending.items[i]);
        sum += whole;
        longest = fmax(longest, whole);
    }
    return fmax(sum / (double)state->pool->jobs, longest);
}

static void show(const struct state *state, const struct sweep_run *ended)
{
    size_t total = state->pool->sweep->runs.count;
    struct pool_progress progress = {
        .done = total - (state->pending.count - state->started) - state->slots.count,
        .total = total,
        .running = state->slots.count,
        .unsound = state->unsound,
        .seconds_left = estimate_seconds_left(state),
        .ended = ended,
    };
    state->pool->show(state->pool->context, &progress);
}

static void become_worker(const struct pool *pool, const struct sweep_run *run,
                          struct error *failure)
{
    const struct sweep *sweep = pool->sweep;
    struct work work = {sweep->options,
                        sweep->folder,
                        run->name,
                        sweep_identity(sweep, run).snapshot,
                        text_format("seed=%" PRIu64, run->seed),
                        sweep_build(sweep, run)};
    close(pool->lock);
    struct error error;
    if (!worker_do(&work, &(int){0}, &error))
        *failure = error;
    _exit(0);
}

static void start_next(struct state *state, struct error *error)
{
    struct sweep_run *run = state->pending.items[state->started];
    struct error *failure = worker_share(sizeof *failure);
    pid_t worker = failure ? worker_fork(&state->before) : -1;
    if (worker == 0)
        become_worker(state->pool, run, failure);
    if (worker < 0) {
        state->broken = !error_set(error, "cannot start a run: %s", strerror(errno));
        worker_unshare(failure, sizeof *failure);
        return;
    }
    state->started++;
    ARRAY_PUSH(NULL, &state->slots, (struct slot){worker, run, stopwatch_now(), failure});
}

static void reap(struct state *state, struct error *error)
{
    for (size_t i = state->slots.count; i-- > 0;) {
        struct slot slot = state->slots.items[i];
        if (waitpid(slot.worker, NULL, WNOHANG) != slot.worker)
            continue;
        ARRAY_REMOVE(&state->slots, i);
        sweep_read_record(state->pool->sweep, slot.run);
        if (*slot.failure->text) {
            record_free(&slot.run->record);
            state->broken = !error_set(
                error, "the sweep stopped, as a run could not be recorded: %s", slot.failure->text);
        }
        worker_unshare(slot.failure, sizeof *slot.failure);
        note_end(state, slot.run);
        if (slot.run->record.status != RUN_MISSING)
            show(state, slot.run);
    }
}

static void conduct(struct state *state, int *stopped_by, struct error *error)
{
    for (;;) {
        while (!*stopped_by && !state->broken && state->started < state->pending.count &&
               state->slots.count < state->pool->jobs)
            start_next(state, error);
        if (state->slots.count == 0)
            return;
        if (!*stopped_by)
            show(state, NULL);
        int number = sigtimedwait(&state->awaited, NULL, &(struct timespec){0, SHOW_INTERVAL});
        if (number > 0 && number != SIGCHLD) {
            *stopped_by = number;
            ARRAY_EACH (slot, &state->slots)
                kill(slot->worker, SIGTERM);
        }
        reap(state, error);
    }
}

bool pool_run(const struct pool *pool, int *stopped_by, struct error *error)
{
    const struct plan *plan = &pool->sweep->plan;
    struct state state = {
        .pool = pool,
        .pending = sweep_list_pending(pool->sweep),
        .times = memory_alloc(NULL, plan->variants.count * plan->point_count * sizeof *state.times),
    };
    ARRAY_EACH (run, &pool->sweep->runs)
        if (record_is_final(&run->record))
            note_end(&state, run);
    *stopped_by = 0;
    worker_block_signals(&state.awaited, &state.before);
    conduct(&state, stopped_by, error);
    sigprocmask(SIG_SETMASK, &state.before, NULL);
    ARRAY_FREE(&state.pending);
    ARRAY_FREE(&state.slots);
    memory_free(state.times);
    return !state.broken;
}
