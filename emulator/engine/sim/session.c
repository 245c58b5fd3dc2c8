/* Runs a session in virtual time. Each run has its own queue, so none can affect another. */
#include "base/linux/stopwatch.h"
#include "emulator/engine/race.h"
#include "emulator/engine/sim/heap.h"
#include "emulator/engine/sim/sim.h"

/* How often, in real time, the heap is looked at. */
#define STINT (10 * MILLISECOND)

struct simulation {
    struct timer_queue queue;
    struct sim *sim;
    struct heap heap;
};

static bool advance(void *engine, nanos until, nanos limit)
{
    struct simulation *simulation = engine;
    struct run *run = simulation->sim->run;
    for (nanos real; simulation->queue.now < MIN(until, run_deadline(run)) &&
                     (real = stopwatch_now()) < limit;) {
        heap_advise(&simulation->heap);
        race_turn_queue(run, &simulation->queue, until, MIN(limit, real + STINT), &(bool){false});
    }
    return true;
}

enum session_outcome sim_run_session(struct session *session, UNUSED struct error *error)
{
    size_t count = session->run_count;
    struct simulation *simulations = memory_alloc(NULL, count * sizeof *simulations);
    struct race race = {session, memory_alloc(NULL, count * sizeof *race.lanes),
                        .advance = advance};
    for (size_t i = 0; i < count; i++) {
        simulations[i].sim = sim_new(session->runs[i], &simulations[i].queue, 0);
        race.lanes[i] = (struct lane){&simulations[i], &simulations[i].queue};
    }
    struct host_report *host = &session->host;
    *host = HOST_REPORT_UNKNOWN;
    host->setup_s = nanos_to_seconds(stopwatch_now() - session->started);
    enum session_outcome outcome = race_run(&race);
    nanos ended = stopwatch_now();

    for (size_t i = 0; i < count; i++) {
        sim_free(simulations[i].sim);
        timer_queue_free(&simulations[i].queue);
    }
    memory_free(race.lanes);
    memory_free(simulations);
    nanos gone = stopwatch_now();
    host->teardown_s = nanos_to_seconds(gone - ended);
    host->wall_s = nanos_to_seconds(gone - session->started);
    host->cpu_s = nanos_to_seconds(stopwatch_read(CLOCK_PROCESS_CPUTIME_ID));
    return outcome;
}
