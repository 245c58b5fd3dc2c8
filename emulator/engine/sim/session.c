/* Runs a session in virtual time. Each run has its own queue, so none can affect another. */
#include "emulator/engine/session.h"

#include <math.h>

#include "base/linux/stopwatch.h"
#include "emulator/engine/sim/heap.h"
#include "emulator/engine/sim/sim.h"

/* Runs take turns of this much scenario time: long enough to keep each one in the cache. */
#define TURN (250 * MILLISECOND)

struct lane {
    struct timer_queue queue;
    struct sim *sim;
};

/* At a fixed speed a turn is short in real time, so that the run is seen to flow. */
static nanos turn_length(double speed)
{
    return speed > 0 ? MIN(TURN, (nanos)(speed * SESSION_PROGRESS_INTERVAL / 2)) : TURN;
}

/* Returns the scenario time reached. */
static nanos race(struct session *session, struct lane *lanes)
{
    nanos now = 0;
    nanos reported = 0;
    nanos reported_real = stopwatch_now();
    nanos started = reported_real;
    struct heap heap = {0};
    while (now < session_deadline(session)) {
        heap_advise(&heap);
        now = MIN(now + turn_length(session->speed), session_deadline(session));
        if (session->speed > 0) {
            struct timespec due = timespec_of(started + (nanos)((double)now / session->speed));
            clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
        }
        for (size_t i = 0; i < session->run_count; i++) {
            timer_queue_run(&lanes[i].queue, now - 1);
            lanes[i].queue.now = now;
        }
        nanos real = stopwatch_now();
        if (real - reported_real < SESSION_PROGRESS_INTERVAL)
            continue;
        double speed = (double)(now - reported) / (double)(real - reported_real);
        if (!session->progress(session->context, now, speed))
            break;
        reported = now;
        reported_real = real;
    }
    return now;
}

enum session_outcome sim_run_session(struct session *session, UNUSED struct error *error)
{
    struct lane *lanes = memory_alloc(NULL, session->run_count * sizeof *lanes);
    for (size_t i = 0; i < session->run_count; i++)
        lanes[i].sim = sim_new(session->runs[i], &lanes[i].queue, 0);

    session->host.lag_ms_p99 = NAN;
    nanos ready = stopwatch_now();
    nanos reached = race(session, lanes);
    bool complete = reached >= session_deadline(session);
    nanos ended = stopwatch_now();

    for (size_t i = 0; i < session->run_count; i++) {
        sim_free(lanes[i].sim);
        timer_queue_free(&lanes[i].queue);
    }
    memory_free(lanes);
    nanos gone = stopwatch_now();
    session->host = (struct host_report){
        .setup_s = nanos_to_seconds(ready - session->started),
        .teardown_s = nanos_to_seconds(gone - ended),
        .wall_s = nanos_to_seconds(gone - session->started),
        .cpu_s = nanos_to_seconds(stopwatch_read(CLOCK_PROCESS_CPUTIME_ID)),
        .speed_mean = (double)reached / (double)MAX(ended - ready, 1),
        .lag_ms_p99 = NAN,
        .memory_per_node_bytes = NAN,
    };
    return complete ? SESSION_COMPLETE : SESSION_INTERRUPTED;
}
